/*
 * The threads that all loops share. A loop forms a team, and offers places in it. A thread of the
 * pool takes a place, works, leaves every domain, and waits for the next offer, or after a second
 * ends. The pool allocates nothing, so there is nothing to repair after fork.
 */
#ifndef PRIVTM_LOOPS_POOL_H
#define PRIVTM_LOOPS_POOL_H

#include "platform/thread.h"
#include "runtime/state/holdings.h"

/* `index` counts from 1, in order of arrival. The caller is 0. */
typedef void team_fn(void *arg, uint32_t index);

typedef struct team {
    team_fn *run;
    void *arg;
    holdings held;
    const struct team *outer; /* The one whose task started this loop. */
    thread_settings settings;
    /* These four are under the pool's lock. */
    uint32_t places;       /* For each of which a thread is on its way. */
    uint32_t spare_places; /* For the idle workers of outer loops. */
    uint32_t arrivals;
    struct team *next;
    bool listed;
    _Atomic uint32_t working;
} team;

/* From here to ptm_team_close, this thread counts as one of the team's, which holds `kinds`. */
void ptm_team_open(team *own, const ptm_domain *domain, uint32_t kinds, team_fn *run, void *arg);
void ptm_team_close(const team *own);

/* Returns how many threads will come. With `flexible`, others may come later, up to `wanted`. */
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
