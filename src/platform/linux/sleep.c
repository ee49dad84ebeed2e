/* Sleeping on a word, by futex. */
#include "platform/wait.h"

#include <errno.h>
#include <limits.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* From <linux/futex.h>, which a musl toolchain need not have. */
enum { FUTEX_WAIT = 0, FUTEX_WAKE = 1, FUTEX_WAIT_BITSET = 9, FUTEX_WAKE_BITSET = 10 };
enum { FUTEX_PRIVATE_FLAG = 128 };

/* Unlike nanosleep, this is no cancellation point. The caller's errno survives it. */
static void futex(_Atomic uint32_t *word, int operation, uint32_t value,
                  const struct timespec *timeout, uint32_t bits)
{
    const int saved = errno;
    syscall(SYS_futex, word, operation | FUTEX_PRIVATE_FLAG, value, timeout, NULL, bits);
    errno = saved;
}

void ptm_sleep_while(_Atomic uint32_t *word, uint32_t expected, uint32_t microseconds)
{
    const struct timespec timeout = {microseconds / 1000000, (long)(microseconds % 1000000) * 1000};
    futex(word, FUTEX_WAIT, expected, &timeout, 0);
}

void ptm_wake_all(_Atomic uint32_t *word)
{
    futex(word, FUTEX_WAKE, INT_MAX, NULL, 0);
}

void ptm_sleep_for_turn(_Atomic uint32_t *word, uint32_t expected, uint32_t ticket)
{
    futex(word, FUTEX_WAIT_BITSET, expected, NULL, UINT32_C(1) << ticket % 32);
}

void ptm_wake_turn(_Atomic uint32_t *word, uint32_t ticket)
{
    futex(word, FUTEX_WAKE_BITSET, INT_MAX, NULL, UINT32_C(1) << ticket % 32);
}
