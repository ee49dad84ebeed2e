/* Waiting: spin briefly, then give the processor to whoever is being waited for. */
#ifndef PRIVTM_PLATFORM_WAIT_H
#define PRIVTM_PLATFORM_WAIT_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* Idles for `count` short pauses, each some tens of nanoseconds. */
void ptm_spin(uint32_t count);

/* One wait for a condition that nobody signals. Zero it, and call ptm_back_off between looks. */
typedef struct backoff {
    uint32_t rounds;
} backoff;

void ptm_back_off(backoff *wait);

/* For a thread that is known to be running, and whose delay would be ours: look often at first. */
static inline void wait_for_neighbour(backoff *wait, uint32_t spins)
{
    enum { EAGER_SPINS = 1000 };
    if (spins < EAGER_SPINS)
        ptm_spin(1);
    else
        ptm_back_off(wait);
}

/* Whether the wait has outlasted its spinning, so that a caller who can be woken should sleep. */
bool ptm_backoff_is_long(const backoff *wait);

/* Sleeps for about that long. No sleep here changes errno, or is a cancellation point. */
void ptm_nap(uint32_t microseconds);

/* Sleeps while `word` holds `expected`, for at most `microseconds`. It may return early. */
void ptm_sleep_while(_Atomic uint32_t *word, uint32_t expected, uint32_t microseconds);
void ptm_wake_all(_Atomic uint32_t *word);

/* The same without a time limit, where a wake is meant for the sleeper with one `ticket`. */
void ptm_sleep_for_turn(_Atomic uint32_t *word, uint32_t expected, uint32_t ticket);
void ptm_wake_turn(_Atomic uint32_t *word, uint32_t ticket);

#endif
