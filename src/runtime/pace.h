/*
 * How `auto` chooses between software and serial execution: a pure function of what was measured.
 *
 * Aborts alone do not tell: short transactions that only share cache lines also run faster one
 * thread at a time. So it tries the other pace for one window now and then, keeps the faster, and
 * waits twice as long after each trial that lost.
 */
#ifndef PRIVTM_RUNTIME_PACE_H
#define PRIVTM_RUNTIME_PACE_H

#include <stdbool.h>
#include <stdint.h>

typedef enum pace {
    PACE_SOLO, /* Serial, until a second thread appears. */
    PACE_SOFTWARE,
    PACE_SERIAL, /* Serial, because it measured faster. */
} pace;

typedef struct pace_window {
    uint64_t nanoseconds;
    uint64_t commits;
    uint64_t aborts;
    uint32_t active_threads;
} pace_window;

typedef struct pace_memory {
    bool on_trial;
    uint32_t windows;     /* Since the last trial. */
    uint32_t lost_trials; /* In a row. */
    double rate_to_beat;
} pace_memory;

pace ptm_pace_next(pace_memory *memory, pace current, const pace_window *window);

#endif
