/*
 * Shares each phase of a round among threads. The loop's caller deals a run of positions to every
 * thread, which takes its own from the front and others' from the back. So a lane mostly stays with
 * one thread, and nobody waits for a thread that has taken nothing.
 */
#ifndef PRIVTM_LOOPS_LANE_CREW_H
#define PRIVTM_LOOPS_LANE_CREW_H

#include "loops/pool.h"

typedef void position_fn(thread_record *self, uint32_t position, void *arg);

/* The positions from its low half to before its high half. */
typedef struct crew_share {
    _Alignas(UNSHARED) _Atomic uint64_t positions;
} crew_share;

typedef struct lane_crew {
    ptm_domain *domain;
    position_fn *run;
    void *arg;
    crew_share *shares; /* NULL while the caller is alone. */
    uint32_t threads;
    _Alignas(UNSHARED) uint64_t dealt;
    bool rests; /* Its helpers do, since the caller has measured faster without them. */
    mode_memory memory;
    uint64_t window_started, window_work;
    _Alignas(UNSHARED) _Atomic uint64_t finished;
    _Alignas(UNSHARED) _Atomic bool over; /* Also once a task has ended its thread. */
    team helpers;
} lane_crew;

/* The caller has the domain to itself. It has no help until ptm_crew_hire, which may find none. */
void ptm_crew_open(lane_crew *crew, ptm_domain *domain, position_fn *run, void *arg);
void ptm_crew_hire(lane_crew *crew, uint32_t threads);

/* Runs the positions below `count`. False if one of them has ended its thread. */
bool ptm_crew_run(lane_crew *crew, thread_record *self, uint32_t count);

/* Follows a round of so many tasks. Like the policy `auto`, it now and then tries the other way. */
void ptm_crew_review(lane_crew *crew, uint64_t tasks);

/* Waits for the helpers to leave. The caller's team stays open. */
void ptm_crew_dismiss(lane_crew *crew);

static inline bool crew_has_help(const lane_crew *crew)
{
    return crew->threads > 1 && !crew->rests;
}

#endif
