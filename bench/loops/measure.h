/* What the measurements share. A failure ends the program. */
#ifndef PRIVTM_BENCH_MEASURE_H
#define PRIVTM_BENCH_MEASURE_H

#include <privtm/domain.h>

enum { MOST_ROUNDS = 999 };

void require(bool condition, const char *failure);
void require_ok(ptm_status status);
void *allocate(size_t count, size_t size) __attribute__((malloc, returns_nonnull));
ptm_domain *fresh_domain(void);
void sleep_for(double seconds);

/* Long enough that the library's idle workers stop spinning. */
void let_workers_sleep(void);

double median(const double *values, size_t count);
double median_ratio(const double *over, const double *under, size_t count);

/* Prints the median and the range of some results of cache_line_trip. */
void print_trips(const double *trips, size_t count);

#endif
