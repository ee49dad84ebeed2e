/* A speculative phase of an ordered loop: several threads each claim one chunk after another. */
#ifndef PRIVTM_LOOPS_SPECULATION_H
#define PRIVTM_LOOPS_SPECULATION_H

#include "loops/pool.h"
#include "runtime/engines/chunk.h"

#include <privtm/ordered.h>

/* No garbage is destroyed and no handler runs during a phase, so it ends when this much is waiting.
 */
enum { MOST_BACKLOG = 4 << 20 };

typedef struct ordered_loop {
    ptm_domain *domain;
    ptm_iteration_fn *body;
    void *arg;
    ptm_ordered_options options;
    uint64_t phase_begin, phase_end;
    uint64_t deadline; /* For claiming chunks, in nanoseconds. */
    uint32_t largest_chunk;
    double iterations_a_commit; /* That take as long as its fixed cost. */
    _Atomic bool late;          /* No more are claimed. */
    chunk_order order;
    _Alignas(UNSHARED) _Atomic uint64_t claimed;
    _Atomic uint32_t chunk;
} ordered_loop;

/*
 * A team's function: runs iterations from `phase_begin` on. A worker's chunk is not empty
 * afterwards if it must be run directly.
 */
void ptm_speculation_reset(ordered_loop *loop);
team_fn ptm_speculate;

/* Whether a phase that began with this backlog should end as soon as it can. */
static inline bool phase_must_end(const thread_record *self, uint64_t backlog)
{
    return self->backlog - backlog > MOST_BACKLOG ||
           atomic_load_explicit(&domain_of(self)->impatient, memory_order_relaxed);
}

#endif
