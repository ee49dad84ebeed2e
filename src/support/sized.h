/* Public structs that begin with their size, and so may come from an older or newer header. */
#ifndef PRIVTM_SUPPORT_SIZED_H
#define PRIVTM_SUPPORT_SIZED_H

#include <privtm/status.h>

#include <string.h>

static inline ptm_status sized_check(const void *theirs, size_t *size)
{
    memcpy(size, theirs, sizeof *size);
    if (*size < sizeof *size || *size > 65536)
        return ptm_fail(PTM_INVALID, "a struct's size member is wrong: start from its _INIT macro");
    return PTM_OK;
}

/* Copies the caller's options, which may be NULL. Members that they lack become zero. */
static inline ptm_status sized_read(void *ours, size_t our_size, const void *theirs)
{
    memset(ours, 0, our_size);
    if (!theirs)
        return PTM_OK;
    size_t size;
    if (sized_check(theirs, &size) != PTM_OK)
        return PTM_INVALID;
    for (size_t at = our_size; at < size; at++)
        if (((const char *)theirs)[at] != 0)
            return ptm_fail(PTM_INVALID, "an option is set that this release does not have");
    memcpy(ours, theirs, size < our_size ? size : our_size);
    return PTM_OK;
}

/* Fills as much of the caller's struct as it has, and keeps its size. */
static inline ptm_status sized_write(void *theirs, const void *ours, size_t our_size)
{
    size_t size;
    if (!theirs)
        return ptm_fail(PTM_INVALID, "the struct to fill is NULL");
    if (sized_check(theirs, &size) != PTM_OK)
        return PTM_INVALID;
    memset(theirs, 0, size);
    memcpy(theirs, ours, size < our_size ? size : our_size);
    memcpy(theirs, &size, sizeof size);
    return PTM_OK;
}

#endif
