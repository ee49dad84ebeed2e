/*
 * Comparisons for qsort, and what is built on them. Only items that are the same may compare equal,
 * since each C library leaves equal ones in an order of its own.
 */
#ifndef PRIVTM_SUPPORT_ORDER_H
#define PRIVTM_SUPPORT_ORDER_H

#include <stdint.h>
#include <stdlib.h>

static inline int compare_words(const void *left, const void *right)
{
    const uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

static inline int compare_reals(const void *left, const void *right)
{
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

/* Sorts the values, of which there is at least one. */
static inline double median_of(double *values, size_t count)
{
    qsort(values, count, sizeof *values, compare_reals);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

#endif
