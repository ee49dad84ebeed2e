/*
 * How `auto` chooses between parallel and serial execution: a pure function of what was measured.
 *
 * Aborts alone do not tell: short transactions that only share cache lines also run faster one
 * thread at a time. So it tries the other mode for one window now and then, keeps the faster, and
 * waits longer after each trial that lost.
 *
 * After a change the data is still in the caches where the old mode left it. So a trial goes on, in
 * ever longer windows, for as long as its rate is moving toward the opposite verdict.
 *
 * A serial trial idles every other core. So with more than two it starts shorter and comes seldom,
 * unless many transactions abort.
 */
#ifndef PRIVTM_RUNTIME_MODE_H
#define PRIVTM_RUNTIME_MODE_H

#include <stdbool.h>
#include <stdint.h>

enum { WINDOW_NANOSECONDS = 500000 };

typedef enum run_mode {
    MODE_SOLE_THREAD, /* One thread owns the domain, until a second appears. */
    MODE_PARALLEL,
    MODE_SERIAL, /* Threads own it in turns, because that measured faster. */
} run_mode;

/* Work is counted in calls, short commits and the items of ranges. */
typedef struct mode_window {
    uint64_t nanoseconds;
    uint64_t work;
    uint64_t aborts;
    uint64_t least_work; /* Of any active thread. */
    uint32_t active_threads;
} mode_window;

typedef struct mode_memory {
    uint32_t trial_windows; /* 0 unless the current mode is on trial. */
    uint32_t windows;       /* Since the last trial. */
    uint32_t doublings;     /* Of the wait for the next. */
    uint32_t halvings;      /* Of the windows of this trial. */
    double rate_to_beat, last_rate;
} mode_memory;

run_mode ptm_mode_next(mode_memory *memory, run_mode current, const mode_window *window);

/* The change could not be made. A trial then counts as lost, and a way back is soon tried again. */
void ptm_mode_note_refusal(mode_memory *memory);

/* The next window is the usual length, doubled this often. */
static inline uint32_t window_doublings(const mode_memory *memory)
{
    return memory->trial_windows ? memory->trial_windows - 1 : 0;
}

static inline uint64_t window_length(const mode_memory *memory)
{
    return (uint64_t)WINDOW_NANOSECONDS << window_doublings(memory) >> memory->halvings;
}

#endif
