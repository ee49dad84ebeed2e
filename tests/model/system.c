/* The system's calls, which the linker sends here. Each of them aborts a hardware transaction. */
#include "model/machine.h"

#include <errno.h>
#include <linux/futex.h>
#include <pthread.h>
#include <sys/syscall.h>

enum { YIELD_TICKS = 300 };

char __wrap___libc_single_threaded = 1;

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *arg)
{
    (void)attributes;
    __wrap___libc_single_threaded = 0;
    return (*thread = (pthread_t)fiber_create(run, arg)) ? 0 : EAGAIN;
}

int __wrap_pthread_join(pthread_t thread, void **result)
{
    (void)result;
    fiber_join((fiber *)thread);
    return 0;
}

pthread_t __wrap_pthread_self(void)
{
    return (pthread_t)current;
}

/* The fibers share one real thread, which must stay where it is. */
int __wrap_sched_setaffinity(void)
{
    return -1;
}

/* Which one it is on must not steer a run. */
int __wrap_sched_getcpu(void)
{
    return -1;
}

/* A short run would spend its time in zeroing huge pages. */
int __wrap_madvise(void)
{
    return 0;
}

int __wrap_pthread_key_delete(pthread_key_t key)
{
    (void)key;
    fiber_destructor = NULL;
    return 0;
}

int __wrap_pthread_key_create(pthread_key_t *key, void (*destructor)(void *))
{
    *key = 0;
    if (fiber_destructor)
        return EAGAIN;
    fiber_destructor = destructor;
    return 0;
}

int __wrap_pthread_setspecific(pthread_key_t key, void *value)
{
    (void)key;
    current->specific = value;
    return 0;
}

int __real_pthread_mutex_trylock(pthread_mutex_t *mutex);

int __wrap_pthread_mutex_trylock(pthread_mutex_t *mutex)
{
    cache_interrupt();
    if (metering) {
        fiber_switch_point();
        traffic_access(mutex, 1, true, __builtin_return_address(0));
    }
    return __real_pthread_mutex_trylock(mutex);
}

int __wrap_pthread_mutex_lock(pthread_mutex_t *mutex)
{
    while (__wrap_pthread_mutex_trylock(mutex) != 0)
        fiber_sleep(mutex, 1, YIELD_TICKS);
    return 0;
}

/* A barrier here is the number that it waits for, and the arrivals so far. */
int __wrap_pthread_barrier_init(uint32_t *barrier, const void *attributes, uint32_t count)
{
    (void)attributes;
    barrier[0] = count;
    barrier[1] = 0;
    return 0;
}

int __wrap_pthread_barrier_wait(uint32_t *barrier)
{
    if (++barrier[1] % barrier[0] == 0)
        fiber_wake(barrier, 1);
    else
        fiber_sleep(barrier, 1, UINT64_MAX);
    return 0;
}

int __wrap_pthread_barrier_destroy(const uint32_t *barrier)
{
    return barrier[1] % barrier[0] ? EBUSY : 0;
}

int __wrap_sched_yield(void)
{
    fiber_sleep(NULL, 0, YIELD_TICKS);
    return 0;
}

/* Every simulated thread has a processor, so they are never crowded. */
uint32_t __wrap_ptm_affinity_cpus(void)
{
    return UINT32_MAX;
}

uint32_t __wrap_ptm_cpus_in(void)
{
    return UINT32_MAX;
}

uint32_t __real_ptm_cpu_count(void);

uint32_t __wrap_ptm_cpu_count(void)
{
    return metering ? MODEL_CORES : __real_ptm_cpu_count();
}

void __wrap_ptm_spin(uint32_t count)
{
    traffic.idle += 4 * (uint64_t)count;
    model_compute(4 * (uint64_t)count);
}

/* An access takes a nanosecond. */
int __wrap_clock_gettime(clockid_t clock, struct timespec *time)
{
    (void)clock;
    *time = (struct timespec){(time_t)(machine_time() / 1000000000),
                              (long)(machine_time() % 1000000000)};
    return 0;
}

static bool refuses_heavy_fence;

void model_refuse_heavy_fence(void)
{
    refuses_heavy_fence = true;
}

/* The runtime uses it for the futex, and for the heavy fence. */
long __wrap_syscall(long number, const uint32_t *word, int operation, uint32_t value,
                    const struct timespec *limit, void *unused, uint32_t bits)
{
    (void)unused;
    cache_interrupt();
    if (number == SYS_membarrier && refuses_heavy_fence)
        return -1;
    if (number == SYS_membarrier) {
        drain_all_stores(UINT64_MAX);
        traffic.fences++;
        interrupt_running_fibers(metering ? FENCE_TICKS : 0);
        return 0;
    }
    if (number != SYS_futex)
        abort();
    operation &= FUTEX_CMD_MASK;
    if (operation == FUTEX_WAKE || operation == FUTEX_WAKE_BITSET)
        fiber_wake(word, bits ? bits : UINT32_MAX);
    else if (*word == value)
        fiber_sleep(word, bits ? bits : UINT32_MAX,
                    limit ? (uint64_t)limit->tv_sec * 1000000000 + (uint64_t)limit->tv_nsec
                          : UINT64_MAX);
    return 0;
}

/* The fibers share one arena, but real threads would neither share lines nor swap blocks. */
static size_t padded(size_t size)
{
    return metering && size < SIZE_MAX / 2 ? size + UNSHARED : size;
}

static void *uncached(void *block, size_t size)
{
    if (metering)
        traffic_forget(block, size);
    return block;
}

/* clang-format off */
#define INTERRUPTS(type, name, parameters, call) \
    type __real_##name parameters; \
    type __wrap_##name parameters { cache_interrupt(); return call; }

INTERRUPTS(void *, malloc, (size_t size), uncached(__real_malloc(padded(size)), size))
INTERRUPTS(void *, calloc, (size_t count, size_t size), uncached(__real_calloc(count + padded(0) / GREATER(size, 1), size), count * size))
INTERRUPTS(void *, realloc, (void *block, size_t size), uncached(__real_realloc(block, padded(size)), size))
INTERRUPTS(void *, aligned_alloc, (size_t alignment, size_t size), uncached(__real_aligned_alloc(alignment, size), size))
INTERRUPTS(void, free, (void *block), __real_free(block))
INTERRUPTS(void *, mmap, (void *at, size_t size, int access, int flags, int file, long offset), uncached(__real_mmap(at, size, access, flags, file, offset), size))
INTERRUPTS(int, munmap, (void *at, size_t size), __real_munmap(at, size))
/* clang-format on */
