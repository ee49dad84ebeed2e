#include "runtime/state/mode.h"

#include "support/basics.h"

enum {
    FIRST_WAIT_WINDOWS = 2,
    MOST_DOUBLINGS = 9,
    MOST_TRIAL_WINDOWS = 4,
    /* With more time than this for each piece of work, synchronization is not what costs. */
    LONG_WORK_NANOSECONDS = 1000,
    /* A thread whose calls take longer would keep the others waiting beyond its turn. */
    LONGEST_CALL_NANOSECONDS = 50000,
};

/* Parallel scales and serial does not, so serial must win clearly. */
static const double SERIAL_HANDICAP = 1.05;
static const double CLEAR_LOSS = 0.8, TREND = 1.03;
/* Of perfect scaling: beyond this, parallel has so little to lose that serial cannot catch up. */
static const double GOOD_SCALING = 0.85;

static bool serial_may_win(const mode_window *window)
{
    return window->nanoseconds < window->least_work * LONGEST_CALL_NANOSECONDS &&
           (window->aborts * 4 > window->work ||
            window->nanoseconds * window->active_threads < window->work * LONG_WORK_NANOSECONDS);
}

static bool trial_goes_on(const mode_memory *memory, run_mode tried, double rate, uint32_t threads)
{
    const bool wins = rate > memory->rate_to_beat;
    const double speed_up =
        tried == MODE_PARALLEL ? rate / memory->rate_to_beat : memory->rate_to_beat / rate;
    /* Serial only gains as the caches settle, and parallel only loses. */
    if (wins == (tried == MODE_SERIAL) || memory->trial_windows == MOST_TRIAL_WINDOWS ||
        speed_up > GOOD_SCALING * threads)
        return false;
    return memory->trial_windows == 1 || (tried == MODE_SERIAL ? rate > TREND * memory->last_rate
                                                               : rate * TREND < memory->last_rate);
}

/* A trial that took longer or lost by more was dearer, so the next waits longer. */
static void lose_trial(mode_memory *memory, bool clearly)
{
    memory->doublings = LESSER(memory->doublings + (clearly ? 3 : 1) + window_doublings(memory),
                               (uint32_t)MOST_DOUBLINGS);
    memory->trial_windows = memory->windows = 0;
}

void ptm_mode_forfeit_trial(mode_memory *memory)
{
    if (memory->trial_windows != 0)
        lose_trial(memory, true);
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
    if (memory->trial_windows != 0) {
        if (trial_goes_on(memory, current, rate, window->active_threads)) {
            memory->trial_windows++;
            memory->last_rate = rate;
            return current;
        }
        if (rate <= memory->rate_to_beat) {
            lose_trial(memory, rate < CLEAR_LOSS * memory->rate_to_beat);
            return other;
        }
        *memory = (mode_memory){.doublings = 1 + window_doublings(memory)};
        return current;
    }
    if (memory->windows < (uint32_t)FIRST_WAIT_WINDOWS << memory->doublings) {
        memory->windows++;
        return current;
    }
    if (other == MODE_SERIAL && !serial_may_win(window))
        return current;
    memory->trial_windows = 1;
    memory->rate_to_beat = rate;
    return other;
}
