#include "platform/thread.h"

#include "platform/floating_point.h"

#include <sys/resource.h>

#ifdef BACK_END_LINUX
static int current_cpu(void)
{
    return sched_getcpu();
}

static void take_place(const thread_settings *wanted, uint32_t distance, cpu_mask *allowed)
{
    cpu_mask chosen;
    if (current_cpu() == wanted->cpu &&
        ptm_affinity_choose(&wanted->allowed, wanted->cpu, distance, &chosen))
        ptm_affinity_change(allowed, &chosen);
    ptm_affinity_change(allowed, &wanted->allowed);
}
#else
static int current_cpu(void)
{
    return -1;
}

static void take_place(const thread_settings *wanted, uint32_t distance, const cpu_mask *allowed)
{
    (void)wanted;
    (void)distance;
    (void)allowed;
}
#endif

void ptm_thread_read_settings(thread_settings *own)
{
    pthread_sigmask(SIG_BLOCK, NULL, &own->blocked);
    own->floating_point = floating_point_mode();
    own->cpu = current_cpu();
}

#if defined(BACK_END_LINUX) && defined(__GLIBC__)
static bool set_attributes(pthread_attr_t *attributes, const thread_settings *creator,
                           uint32_t distance)
{
    cpu_mask chosen;
    return ptm_affinity_choose(&creator->allowed, creator->cpu, distance, &chosen) &&
           pthread_attr_setaffinity_np(attributes, chosen.size, chosen.sets) == 0;
}
#else
/* A task must have as much stack here as in its caller, but musl gives 128 KB and macOS 512 KB. */
static bool set_attributes(pthread_attr_t *attributes, const thread_settings *creator,
                           uint32_t distance)
{
    enum { USUAL_LIMIT = 8 << 20 };
    (void)creator;
    (void)distance;
    struct rlimit limit;
    size_t given;
    const size_t wanted = getrlimit(RLIMIT_STACK, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY
                              ? limit.rlim_cur
                              : USUAL_LIMIT;
    return pthread_attr_getstacksize(attributes, &given) == 0 && given < wanted &&
           pthread_attr_setstacksize(attributes, wanted) == 0;
}
#endif

static bool start_with_attributes(const thread_settings *creator, uint32_t distance,
                                  void *(*run)(void *), void *arg)
{
    pthread_t handle;
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return false;
    const bool started = set_attributes(&attributes, creator, distance) &&
                         pthread_create(&handle, &attributes, run, arg) == 0;
    pthread_attr_destroy(&attributes);
    return started;
}

bool ptm_thread_start(const thread_settings *creator, uint32_t distance, void *(*run)(void *),
                      void *arg)
{
    pthread_t handle;
    ptm_thread_block_signals();
    const bool started = start_with_attributes(creator, distance, run, arg) ||
                         pthread_create(&handle, NULL, run, arg) == 0;
    pthread_sigmask(SIG_SETMASK, &creator->blocked, NULL);
    return started;
}

void ptm_thread_adopt(const thread_settings *wanted, uint32_t distance, cpu_mask *allowed)
{
    take_place(wanted, distance, allowed);
    pthread_sigmask(SIG_SETMASK, &wanted->blocked, NULL);
    set_floating_point_mode(wanted->floating_point);
}

void ptm_thread_block_signals(void)
{
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, NULL);
}

bool ptm_thread_try_join(pthread_t thread)
{
#ifdef BACK_END_LINUX
    return pthread_tryjoin_np(thread, NULL) == 0;
#else
    (void)thread;
    return false;
#endif
}

static pthread_key_t exit_key;
static bool has_exit_key;

bool ptm_call_at_thread_exit(thread_exit_fn *call, void *value)
{
    has_exit_key = has_exit_key || pthread_key_create(&exit_key, call) == 0;
    return has_exit_key && pthread_setspecific(exit_key, value) == 0;
}

void ptm_cancel_thread_exit_calls(void)
{
    if (has_exit_key)
        pthread_key_delete(exit_key);
    has_exit_key = false;
}
