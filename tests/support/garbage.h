/* Garbage that weighs much and costs nothing, and counts of how much of it is waiting. */
#ifndef PRIVTM_TESTS_GARBAGE_H
#define PRIVTM_TESTS_GARBAGE_H

#include "support/harness.h"

/* In megabytes: where one thread waits for readers, and an amount that is far beyond it. */
enum { MEGABYTE = 1 << 20, GARBAGE_LIMIT = 32, MUCH_GARBAGE = 160 };

extern _Atomic uint64_t megabytes_retired, megabytes_destroyed, largest_pile;

/* A set-up for cmocka: open_domain, with the counts at zero. */
int open_clean_domain(void **state);
#define GARBAGE_TEST(name) cmocka_unit_test_setup_teardown(name, open_clean_domain, close_domain)
void reset_garbage_counts(void);

/* The destructor of one megabyte, and a body that retires one. Neither uses its argument. */
void destroy_megabyte(void *unused);
void retire_megabyte(ptm_tx *tx, void *unused);

/* Notes that `retired` megabytes have been retired in all. */
void measure_pile(uint64_t retired);

/* Retires and counts that many megabytes, each in a transaction of its own. */
ptm_status make_garbage(ptm_domain *where, uint32_t megabytes);

/* A destructor or a handler that adds one to the _Atomic uint32_t at `counter`. */
void count_call(void *counter);

#endif
