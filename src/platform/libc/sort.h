/* qsort with an argument for the comparison, which each C library spells in its own way. */
#ifndef PRIVTM_PLATFORM_LIBC_SORT_H
#define PRIVTM_PLATFORM_LIBC_SORT_H

#include "platform/libc/system.h"

#include <stdlib.h>

typedef int comparison_fn(const void *left, const void *right, void *arg);

#ifdef BACK_END_LINUX
static inline void sort_with(void *items, size_t count, size_t size, comparison_fn *compare,
                             void *arg)
{
    qsort_r(items, count, size, compare, arg);
}
#else
static _Thread_local struct {
    comparison_fn *compare;
    void *arg;
} sorting;

static inline int compare_as_sorting(const void *left, const void *right)
{
    return sorting.compare(left, right, sorting.arg);
}

/* The comparison must not sort. */
static inline void sort_with(void *items, size_t count, size_t size, comparison_fn *compare,
                             void *arg)
{
    sorting.compare = compare;
    sorting.arg = arg;
    qsort(items, count, size, compare_as_sorting);
}
#endif

#endif
