/* Sleeping on a word, by WaitOnAddress. */
#include "platform/wait.h"

#include <windows.h>

static DWORD milliseconds_in(uint32_t microseconds)
{
    return (DWORD)(((uint64_t)microseconds + 999) / 1000);
}

static void sleep_on(_Atomic uint32_t *word, uint32_t expected, DWORD milliseconds)
{
    const DWORD saved = GetLastError();
    WaitOnAddress((void *)word, &expected, sizeof expected, milliseconds);
    SetLastError(saved);
}

void ptm_sleep_while(_Atomic uint32_t *word, uint32_t expected, uint32_t microseconds)
{
    sleep_on(word, expected, milliseconds_in(microseconds));
}

void ptm_wake_all(_Atomic uint32_t *word)
{
    WakeByAddressAll((void *)word);
}

/* A wake cannot choose its sleeper, so all look whether their turn has come. */
void ptm_sleep_for_turn(_Atomic uint32_t *word, uint32_t expected, uint32_t ticket)
{
    (void)ticket;
    sleep_on(word, expected, INFINITE);
}

void ptm_wake_turn(_Atomic uint32_t *word, uint32_t ticket)
{
    (void)ticket;
    ptm_wake_all(word);
}

/* Other waits end only at a tick of the clock, which may be 16 ms away. */
void ptm_nap(uint32_t microseconds)
{
    enum { HIGH_RESOLUTION = 2, TICKS_IN_MICROSECOND = 10 };
    const DWORD saved = GetLastError();
    const LARGE_INTEGER from_now = {.QuadPart = -(int64_t)microseconds * TICKS_IN_MICROSECOND};
    void *const timer = CreateWaitableTimerExW(NULL, NULL, HIGH_RESOLUTION, TIMER_ALL_ACCESS);
    if (timer && SetWaitableTimer(timer, &from_now, 0, NULL, NULL, FALSE))
        WaitForSingleObject(timer, INFINITE);
    else
        Sleep(milliseconds_in(microseconds));
    if (timer)
        CloseHandle(timer);
    SetLastError(saved);
}
