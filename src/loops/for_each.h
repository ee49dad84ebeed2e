/* The loop under ptm_for_ranges, for other loops that go through the items of a batch themselves.
 */
#ifndef PRIVTM_LOOPS_FOR_EACH_H
#define PRIVTM_LOOPS_FOR_EACH_H

#include <privtm/tasks.h>

/* Between two calls of a progress function. */
enum { REPORT_NANOSECONDS = 50000000 };

/*
 * As ptm_range_fn, but if `items` is not NULL the batch is of pushed numbers: from items[begin] to
 * items[end - 1]. They stay where they are while the function pushes more.
 */
typedef ptm_status ptm_batch_fn(ptm_worker *worker, ptm_section *section, const uint64_t *items,
                                uint64_t begin, uint64_t end, void *arg);

/* Checks the user's options, and copies them. `threads` is 1 if the loop may have no more. */
ptm_status ptm_read_loop_options(ptm_for_each_options *chosen, const ptm_for_each_options *options);

/*
 * As ptm_for_ranges. A batch, like a range, may submit only once. `body` is the address of the
 * user's function, for loop_memory.h.
 */
ptm_status ptm_for_batches(uintptr_t body, ptm_domain *domain, uint64_t begin, uint64_t end,
                           ptm_batch_fn *run, void *arg, const ptm_for_each_options *options);

#endif
