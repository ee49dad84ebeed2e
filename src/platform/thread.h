/* Starting a thread, and making it run as a new thread of some other one's would. */
#ifndef PRIVTM_PLATFORM_THREAD_H
#define PRIVTM_PLATFORM_THREAD_H

#include "platform/affinity.h"

#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>

#if defined(BACK_END_LINUX) && __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>

/* Whether the process is known to have no other thread. */
static inline bool is_only_thread(void)
{
    return __libc_single_threaded;
}
#else
static inline bool is_only_thread(void)
{
    return false;
}
#endif

/* What a new thread inherits from its creator, and where that is running. */
typedef struct thread_settings {
    uint64_t floating_point;
#ifndef BACK_END_WINDOWS
    int cpu;
    sigset_t blocked;
#endif
    cpu_mask allowed; /* Empty if unknown. */
} thread_settings;

/* All but `allowed`, which the caller often needs sooner. */
void ptm_thread_read_settings(thread_settings *own);

/*
 * Starts `run`, with every signal blocked, and confined to the allowed CPU that is `distance` after
 * the creator's. Linux often queues a thread behind the one that starts or wakes it, and takes up
 * to ten milliseconds to part them, which is all the time that a short loop has. Only glibc can
 * start a thread so; with musl it moves away in ptm_thread_adopt. Other systems place it freely.
 */
bool ptm_thread_start(const thread_settings *creator, uint32_t distance, void *(*run)(void *),
                      void *arg);

/*
 * Takes on the settings, and moves away if it shares that thread's CPU. `allowed` is this thread's
 * affinity from the last call, and empty before the first.
 */
void ptm_thread_adopt(const thread_settings *wanted, uint32_t distance, cpu_mask *allowed);

void ptm_thread_block_signals(void);

/* Joins the thread if it has ended, and if the system can tell. */
bool ptm_thread_try_join(pthread_t thread);

/*
 * Has `call` get `value`, which is not NULL, as this thread ends. Every caller names the same
 * function, and callers take turns. By then macOS, and a compiler that emulates thread-local
 * variables, may have set those back to their first values. Only a thread's first call can fail.
 */
typedef void thread_exit_fn(void *value);
bool ptm_call_at_thread_exit(thread_exit_fn *call, void *value);
void ptm_cancel_thread_exit_calls(void);

/*
 * Whether a library may wait for its threads as it is unloaded. Windows holds a lock then that they
 * need to end, or has killed them. So there the first thread keeps the library loaded for good.
 */
static inline bool unloading_can_end_threads(void)
{
#ifdef BACK_END_WINDOWS
    return false;
#else
    return true;
#endif
}

#endif
