#include "platform/thread.h"

#include <string.h>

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
    if (sched_getaffinity(0, sizeof own->allowed, &own->allowed) != 0)
        CPU_ZERO(&own->allowed);
    pthread_sigmask(SIG_BLOCK, NULL, &own->blocked);
    own->floating_point = floating_point_mode();
    own->cpu = sched_getcpu();
}

static bool choose_cpu(const thread_settings *other, uint32_t distance, cpu_set_t *chosen)
{
    const uint32_t count = (uint32_t)CPU_COUNT(&other->allowed);
    if (other->cpu < 0 || count == 0 || distance % count == 0)
        return false;
    size_t cpu = (size_t)other->cpu;
    for (uint32_t left = distance % count; left > 0;) {
        cpu = (cpu + 1) % CPU_SETSIZE;
        left -= CPU_ISSET(cpu, &other->allowed) != 0;
    }
    CPU_ZERO(chosen);
    CPU_SET(cpu, chosen);
    return true;
}

static bool start_placed(const thread_settings *creator, uint32_t distance, void *(*run)(void *))
{
    pthread_t handle;
    pthread_attr_t attributes;
    cpu_set_t chosen;
    if (!choose_cpu(creator, distance, &chosen) || pthread_attr_init(&attributes) != 0)
        return false;
    const bool started = pthread_attr_setaffinity_np(&attributes, sizeof chosen, &chosen) == 0 &&
                         pthread_create(&handle, &attributes, run, NULL) == 0;
    pthread_attr_destroy(&attributes);
    return started;
}

bool ptm_thread_start(const thread_settings *creator, uint32_t distance, void *(*run)(void *))
{
    pthread_t handle;
    ptm_thread_block_signals();
    const bool started =
        start_placed(creator, distance, run) || pthread_create(&handle, NULL, run, NULL) == 0;
    pthread_sigmask(SIG_SETMASK, &creator->blocked, NULL);
    return started;
}

void ptm_thread_adopt(const thread_settings *wanted, uint32_t distance, cpu_set_t *allowed)
{
    cpu_set_t chosen;
    if (sched_getcpu() == wanted->cpu && choose_cpu(wanted, distance, &chosen) &&
        sched_setaffinity(0, sizeof chosen, &chosen) == 0)
        *allowed = chosen;
    if (!CPU_EQUAL(allowed, &wanted->allowed) &&
        sched_setaffinity(0, sizeof wanted->allowed, &wanted->allowed) == 0)
        *allowed = wanted->allowed;
    pthread_sigmask(SIG_SETMASK, &wanted->blocked, NULL);
    set_floating_point_mode(wanted->floating_point);
}

void ptm_thread_block_signals(void)
{
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, NULL);
}
