/*
 * The threads that all loops share. A loop forms a team, and hires idle threads for it, oldest
 * first. So in loops that follow one another, a thread has the same index and hence the same data.
 *
 * A thread that has finished stays in its domains while it spins for the next offer. It leaves them
 * before it sleeps, and after a second it ends.
 */
#ifndef PRIVTM_LOOPS_POOL_H
#define PRIVTM_LOOPS_POOL_H

#include "platform/thread.h"
#include "runtime/state/holdings.h"

typedef struct pool_thread pool_thread;

/* `index` counts from 1. The caller is 0. */
typedef void team_fn(void *arg, uint32_t index);

typedef struct team {
    team_fn *run;
    void *arg;
    /* Optional: `arg` and its part of this array are what a thread should fetch first. */
    const void *parts;
    size_t part_size;
    uint32_t prompt;          /* Optional: threads beyond so many come only if the team lasts. */
    const struct team *outer; /* The one whose task started this loop. */
    /* These five are under the pool's lock. */
    pool_thread *hired;
    uint32_t spare_places; /* For the idle workers of outer loops. */
    uint32_t last_index;
    struct team *next;
    bool listed;
    _Atomic uint32_t guests; /* Workers of outer loops, in spare places. */
    holdings held;
    thread_settings settings; /* Last, since most of its mask is unused. */
} team;

/* From here to ptm_team_close, this thread counts as one of the team's, which holds `kinds`. */
void ptm_team_open(team *own, const ptm_domain *domain, uint32_t kinds, team_fn *run, void *arg);
void ptm_team_close(const team *own);

/*
 * Returns how many threads will come. With `flexible`, others may come later, up to `wanted`, and
 * the caller has read its affinity into the team's settings already.
 */
uint32_t ptm_team_hire(team *own, uint32_t wanted, bool flexible);

/* Withdraws the places that nobody has taken yet, and waits for the threads that did come. */
void ptm_team_dismiss(team *own);

/* For an idle worker: works in a loop that a task of this team has started. False if none has room.
 */
bool ptm_team_help_inner(const team *own);

/* Whether this thread works, perhaps through inner loops, for one that has a domain to itself. */
bool ptm_must_run_alone(void);

/* Ends the threads that are idle, and waits for them. */
void ptm_pool_stop(void);

/* For ON_EXIT. */
static inline void disband(team *const *helpers)
{
    ptm_team_dismiss(*helpers);
    ptm_team_close(*helpers);
}

#endif
