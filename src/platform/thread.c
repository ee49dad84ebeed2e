#include "platform/thread.h"

static void *enter(void *arg)
{
    const helper_thread *const thread = arg;
    if (thread->placed)
        sched_setaffinity(0, sizeof thread->allowed, &thread->allowed);
    thread->run(thread->arg);
    return NULL;
}

static bool start_placed(helper_thread *thread, uint32_t distance)
{
    const int here = sched_getcpu();
    pthread_attr_t attributes;
    if (here < 0 || sched_getaffinity(0, sizeof thread->allowed, &thread->allowed) != 0 ||
        pthread_attr_init(&attributes) != 0)
        return false;
    size_t cpu = (size_t)here;
    for (uint32_t left = distance % (uint32_t)CPU_COUNT(&thread->allowed); left > 0;) {
        cpu = (cpu + 1) % CPU_SETSIZE;
        left -= CPU_ISSET(cpu, &thread->allowed) != 0;
    }
    cpu_set_t chosen;
    CPU_ZERO(&chosen);
    CPU_SET(cpu, &chosen);
    const bool started = pthread_attr_setaffinity_np(&attributes, sizeof chosen, &chosen) == 0 &&
                         pthread_create(&thread->handle, &attributes, enter, thread) == 0;
    pthread_attr_destroy(&attributes);
    return started;
}

bool ptm_thread_start(helper_thread *thread, uint32_t distance, void (*run)(void *arg), void *arg)
{
    thread->run = run;
    thread->arg = arg;
    thread->placed = true;
    if (start_placed(thread, distance))
        return true;
    thread->placed = false;
    return pthread_create(&thread->handle, NULL, enter, thread) == 0;
}

void ptm_thread_join(helper_thread *thread)
{
    pthread_join(thread->handle, NULL);
}
