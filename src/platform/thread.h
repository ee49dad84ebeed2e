/*
 * Starting a worker on a processor of its own. Linux often queues a new thread behind its creator,
 * and takes up to ten milliseconds to part them, which is all the time that a short loop has.
 */
#ifndef PRIVTM_PLATFORM_THREAD_H
#define PRIVTM_PLATFORM_THREAD_H

#include <pthread.h>
#include <sched.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct helper_thread {
    pthread_t handle;
    void (*run)(void *arg);
    void *arg;
    bool placed;
    cpu_set_t allowed;
} helper_thread;

/*
 * Starts `run` on the allowed CPU that is `distance` after the caller's. From there the thread is
 * free to move. False if the system refuses a thread.
 */
bool ptm_thread_start(helper_thread *thread, uint32_t distance, void (*run)(void *arg), void *arg);
void ptm_thread_join(helper_thread *thread);

#endif
