/* Opening a file on behalf of a less trusted user. */
#ifndef CHRONOSYNC_COMMON_SAFE_OPEN_H
#define CHRONOSYNC_COMMON_SAFE_OPEN_H

/* As open, but fails with ELOOP at a symbolic link, anywhere on the way, that another user could
 * have put there. A link is followed only if it and its folder belong to root or to the caller, and
 * nobody else may write to that folder. */
int safe_open(const char *path, int flags);

#endif
