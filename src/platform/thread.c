#include "platform/thread.h"

#include <string.h>
#include <sys/resource.h>

/* The rounding mode and its like. <fenv.h> would need the maths library. */
static uint64_t floating_point_mode(void)
{
    uint64_t mode = 0;
#if defined(__x86_64__)
    uint16_t x87;
    __asm__ volatile("fnstcw %0" : "=m"(x87));
    mode = (uint64_t)x87 << 32 | __builtin_ia32_stmxcsr();
#elif defined(__aarch64__)
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
#elif defined(__powerpc64__)
    double bits;
    __asm__ volatile("mffs %0" : "=d"(bits));
    memcpy(&mode, &bits, sizeof mode);
#endif
    return mode;
}

static void set_floating_point_mode(uint64_t mode)
{
#if defined(__x86_64__)
    const uint16_t x87 = (uint16_t)(mode >> 32);
    __asm__ volatile("fldcw %0" : : "m"(x87));
    __builtin_ia32_ldmxcsr((uint32_t)mode);
#elif defined(__aarch64__)
    __asm__ volatile("msr fpcr, %0" : : "r"(mode));
#elif defined(__powerpc64__)
    double bits;
    memcpy(&bits, &mode, sizeof bits);
    __asm__ volatile("mtfsf 255, %0" : : "d"(bits));
#else
    (void)mode;
#endif
}

void ptm_thread_read_settings(thread_settings *own)
{
    pthread_sigmask(SIG_BLOCK, NULL, &own->blocked);
    own->floating_point = floating_point_mode();
    own->cpu = sched_getcpu();
}

#ifdef __GLIBC__
static bool set_attributes(pthread_attr_t *attributes, const thread_settings *creator,
                           uint32_t distance)
{
    cpu_mask chosen;
    return ptm_affinity_choose(&creator->allowed, creator->cpu, distance, &chosen) &&
           pthread_attr_setaffinity_np(attributes, chosen.size, chosen.sets) == 0;
}
#else
/* musl's threads get 128 KB of stack, but a task must have as much room here as in its caller. */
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
    cpu_mask chosen;
    if (sched_getcpu() == wanted->cpu &&
        ptm_affinity_choose(&wanted->allowed, wanted->cpu, distance, &chosen))
        ptm_affinity_change(allowed, &chosen);
    ptm_affinity_change(allowed, &wanted->allowed);
    pthread_sigmask(SIG_SETMASK, &wanted->blocked, NULL);
    set_floating_point_mode(wanted->floating_point);
}

void ptm_thread_block_signals(void)
{
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, NULL);
}
