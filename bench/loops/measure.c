#include "measure.h"

#include "support/basics.h"

#include <stdio.h>

void require(bool condition, const char *failure)
{
    if (!condition) {
        fprintf(stderr, "%s\n", failure);
        exit(1);
    }
}

void require_ok(ptm_status status)
{
    if (status != PTM_OK)
        require(false, ptm_last_error());
}

void *allocate(size_t count, size_t size)
{
    const size_t bytes = (count * size / UNSHARED + 1) * UNSHARED;
    void *const block = aligned_alloc(UNSHARED, bytes);
    require(block != NULL, "out of memory");
    memset(block, 0, bytes);
    return block;
}

ptm_domain *fresh_domain(void)
{
    ptm_domain *domain = NULL;
    require_ok(ptm_domain_create(NULL, &domain));
    return domain;
}

void sleep_for(double seconds)
{
    const time_t whole = (time_t)seconds;
    nanosleep(&(struct timespec){whole, (long)((seconds - (double)whole) * 1e9)}, NULL);
}

void let_workers_sleep(void)
{
    sleep_for(0.005);
}

static int ascending(const void *left, const void *right)
{
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

double median(const double *values, size_t count)
{
    double *const sorted = memcpy(allocate(count, sizeof *values), values, count * sizeof *values);
    qsort(sorted, count, sizeof *sorted, ascending);
    const double middle = (sorted[(count - 1) / 2] + sorted[count / 2]) / 2;
    free(sorted);
    return middle;
}

double median_ratio(const double *over, const double *under, size_t count)
{
    double ratios[MOST_ROUNDS];
    for (size_t i = 0; i < count; i++)
        ratios[i] = over[i] / under[i];
    return median(ratios, count);
}

void print_trips(const double *trips, size_t count)
{
    double least = trips[0], most = trips[0];
    for (size_t i = 1; i < count; i++) {
        least = LESSER(least, trips[i]);
        most = GREATER(most, trips[i]);
    }
    printf("a cache line's trip takes %.0f ns (%.0f to %.0f)\n", median(trips, count) * 1e9,
           least * 1e9, most * 1e9);
}
