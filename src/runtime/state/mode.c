#include "runtime/state/mode.h"

#include "support/basics.h"

enum {
    FIRST_WAIT_WINDOWS = 2,
    MOST_DOUBLINGS = 9,
    MOST_SERIAL_DOUBLINGS = 6, /* To stay serial wrongly costs all the other cores. */
    MOST_TRIAL_WINDOWS = 4,
    FEW_THREADS = 2,
    FEWEST_DOUBLINGS_WITH_MANY = 5,
    HALVINGS_WITH_MANY = 2,
    /* With more time than this for each piece of work, synchronization is not what costs. */
    LONG_WORK_NANOSECONDS = 2000,
    /* A thread whose calls take longer would keep the others waiting beyond its turn. */
    LONGEST_CALL_NANOSECONDS = 50000,
};

/* Parallel scales and serial does not, so serial must win clearly. */
static const double SERIAL_HANDICAP = 1.05;
static const double CLEAR_LOSS = 0.8, NEW_WORK = 3;
/* Of perfect scaling: beyond this, parallel has so little to lose that serial cannot catch up. */
static const double GOOD_SCALING = 0.8;

/* What a warm cache can add to a serial rate, at most. */
static const double MOST_WARMING = 4;

static bool many_abort(const mode_window *window)
{
    return window->aborts * 4 > window->work;
}

static bool serial_may_win(const mode_window *window)
{
    return window->nanoseconds < window->least_work * LONGEST_CALL_NANOSECONDS &&
           (many_abort(window) ||
            window->nanoseconds * window->active_threads < window->work * LONG_WORK_NANOSECONDS);
}

static bool trial_goes_on(const mode_memory *memory, run_mode tried, double rate, uint32_t threads)
{
    const double gap = memory->rate_to_beat - rate;
    if (memory->trial_windows == MOST_TRIAL_WINDOWS)
        return false;
    /* The next window is twice as long, so it may close twice what the last one did. */
    if (memory->trial_windows > 1)
        return gap > 0 ? 2 * (rate - memory->last_rate) > gap
                       : tried == MODE_PARALLEL && 2 * (rate - memory->last_rate) < gap;
    if (tried == MODE_SERIAL)
        return gap > 0 &&
               memory->rate_to_beat < LESSER(GOOD_SCALING * threads, MOST_WARMING) * rate;
    /* The other threads have to wake, and the owner's cache has yet to lose its lines to them. */
    return rate > CLEAR_LOSS * memory->rate_to_beat &&
           rate < GOOD_SCALING * threads * memory->rate_to_beat;
}

/* A trial that took longer or lost by more was dearer, so the next waits longer. */
static void lose_trial(mode_memory *memory, bool clearly)
{
    memory->doublings = LESSER(memory->doublings + (clearly ? 3 : 1) + window_doublings(memory),
                               (uint32_t)MOST_DOUBLINGS);
    memory->trial_windows = memory->windows = memory->halvings = 0;
}

void ptm_mode_note_refusal(mode_memory *memory)
{
    if (memory->trial_windows != 0)
        lose_trial(memory, true);
    else
        memory->doublings = 0;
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
        /* The work itself may have got faster meanwhile, so the other mode soon gets its trial. */
        *memory = (mode_memory){.doublings = current == MODE_PARALLEL ? 3 : 0};
        return current;
    }
    if (memory->windows <= FIRST_WAIT_WINDOWS)
        memory->last_rate = rate;
    /* The program has gone on to other work, of which the last trial says nothing. */
    if (rate > NEW_WORK * memory->last_rate || rate * NEW_WORK < memory->last_rate)
        memory->doublings = 0;
    const bool idles_many = current == MODE_PARALLEL && window->active_threads > FEW_THREADS;
    const uint32_t doublings =
        current == MODE_SERIAL ? LESSER(memory->doublings, (uint32_t)MOST_SERIAL_DOUBLINGS)
        : idles_many && !many_abort(window)
            ? GREATER(memory->doublings, (uint32_t)FEWEST_DOUBLINGS_WITH_MANY)
            : memory->doublings;
    if (memory->windows < (uint32_t)FIRST_WAIT_WINDOWS << doublings) {
        memory->windows++;
        return current;
    }
    if (other == MODE_SERIAL && !serial_may_win(window))
        return current;
    memory->trial_windows = 1;
    memory->rate_to_beat = rate;
    memory->doublings = idles_many ? doublings : memory->doublings;
    memory->halvings = idles_many ? HALVINGS_WITH_MANY : 0;
    return other;
}
