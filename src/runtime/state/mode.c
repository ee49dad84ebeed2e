#include "runtime/state/mode.h"

#include "support/basics.h"

enum {
    FIRST_WAIT_WINDOWS = 2,
    MOST_DOUBLINGS = 7,
    /* With more time than this for each piece of work, synchronization is not what costs. */
    LONG_WORK_NANOSECONDS = 1000,
    /* A thread whose calls take longer would keep the others waiting beyond its turn. */
    LONGEST_CALL_NANOSECONDS = 50000,
};

/* Parallel scales and serial does not, so serial must win clearly. */
static const double SERIAL_HANDICAP = 1.15;
static const double CLEAR_LOSS = 0.75;

static bool serial_may_win(const mode_window *window)
{
    return window->nanoseconds < window->least_work * LONGEST_CALL_NANOSECONDS &&
           (window->aborts * 4 > window->work ||
            window->nanoseconds * window->active_threads < window->work * LONG_WORK_NANOSECONDS);
}

run_mode ptm_mode_next(mode_memory *memory, run_mode current, const mode_window *window)
{
    if (current == MODE_SOLE_THREAD || (current == MODE_PARALLEL && window->active_threads <= 1)) {
        *memory = (mode_memory){0};
        return MODE_SOLE_THREAD;
    }
    const run_mode other = current == MODE_SERIAL ? MODE_PARALLEL : MODE_SERIAL;
    const double rate = (double)window->work / (double)window->nanoseconds /
                        (current == MODE_SERIAL ? SERIAL_HANDICAP : 1);
    if (memory->on_trial) {
        memory->on_trial = false;
        memory->windows = 0;
        if (rate > memory->rate_to_beat) {
            memory->doublings = 0;
            return current;
        }
        memory->doublings += rate < CLEAR_LOSS * memory->rate_to_beat ? 3 : 1;
        memory->doublings = LESSER(memory->doublings, (uint32_t)MOST_DOUBLINGS);
        return other;
    }
    if (memory->windows < (uint32_t)FIRST_WAIT_WINDOWS << memory->doublings) {
        memory->windows++;
        return current;
    }
    if (other == MODE_SERIAL && !serial_may_win(window))
        return current;
    memory->on_trial = true;
    memory->rate_to_beat = rate;
    return other;
}
