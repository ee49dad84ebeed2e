#include "runtime/pace.h"

enum {
    FIRST_WAIT_WINDOWS = 2,
    MOST_DOUBLINGS = 7,
    /* With more time than this for each commit, synchronization is not what costs. */
    LONG_TRANSACTION_NANOSECONDS = 2000,
};

/* Software scales and serial does not, so serial must win clearly. */
static const double SERIAL_HANDICAP = 1.15;

static bool serial_may_win(const pace_window *window)
{
    return window->aborts * 4 > window->commits ||
           window->nanoseconds * window->active_threads <
               window->commits * LONG_TRANSACTION_NANOSECONDS;
}

pace ptm_pace_next(pace_memory *memory, pace current, const pace_window *window)
{
    if (current == PACE_SOLO || (current == PACE_SOFTWARE && window->active_threads <= 1)) {
        *memory = (pace_memory){0};
        return PACE_SOLO;
    }
    const pace other = current == PACE_SERIAL ? PACE_SOFTWARE : PACE_SERIAL;
    const double rate = (double)window->commits / (double)window->nanoseconds /
                        (current == PACE_SERIAL ? SERIAL_HANDICAP : 1);
    if (memory->on_trial) {
        memory->on_trial = false;
        memory->windows = 0;
        if (rate > memory->rate_to_beat) {
            memory->lost_trials = 0;
            return current;
        }
        if (memory->lost_trials < MOST_DOUBLINGS)
            memory->lost_trials++;
        return other;
    }
    if (memory->windows < (uint32_t)FIRST_WAIT_WINDOWS << memory->lost_trials) {
        memory->windows++;
        return current;
    }
    if (other == PACE_SERIAL && !serial_may_win(window))
        return current;
    memory->on_trial = true;
    memory->rate_to_beat = rate;
    return other;
}
