/* The daemon's side of the page. It is no part of the shared library. */
#ifndef CHRONOSYNC_OUTPUT_PAGE_WRITER_H
#define CHRONOSYNC_OUTPUT_PAGE_WRITER_H

#include "common/error.h"
#include "lib/page.h"

struct page_writer;

/* Puts a new, world-readable file at `path`, holding `first`. It replaces only a page whose writer
 * is gone. Returns NULL on failure. */
struct page_writer *page_writer_create(const char *path, const struct forecast *first,
                                       struct error *error);

/* Tells the readers that no more will come, and removes the file. Accepts NULL. */
void page_writer_destroy(struct page_writer *writer);

void page_writer_store(struct page_writer *writer, const struct forecast *forecast);

/* If another program has cut the file short or written over it, fills it anew and returns true. */
bool page_writer_mend(struct page_writer *writer, const struct forecast *forecast);

#endif
