/* Keeps a process alive when the file under its page is cut short. The kernel raises SIGBUS at the
 * next access; the handler here puts zeros in the page's place, and the access goes on. Any other
 * SIGBUS gets the treatment that it had before. */
#ifndef CHRONOSYNC_LIB_MAPPING_H
#define CHRONOSYNC_LIB_MAPPING_H

#include "lib/page.h"

/* The first call installs the handler. Returns false without memory. */
bool mapping_protect(struct page *page);

/* Ends the protection, if there is any, and unmaps the page. */
void mapping_close(struct page *page);

#endif
