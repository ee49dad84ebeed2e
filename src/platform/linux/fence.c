#include "platform/fence.h"

#include "platform/wait.h"
#include "support/basics.h"

#include <errno.h>
#include <sys/syscall.h>
#include <unistd.h>

/* From <linux/membarrier.h>, which a musl toolchain need not have. */
enum { MEMBARRIER_CMD_PRIVATE_EXPEDITED = 8, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED = 16 };

typedef enum support { SUPPORT_UNKNOWN, SUPPORT_PRESENT, SUPPORT_ABSENT } support;

static _Atomic(support) known;

static bool membarrier(int command)
{
    const int saved = errno;
    const bool done = syscall(SYS_membarrier, command, 0, 0) == 0;
    errno = saved;
    return done;
}

bool ptm_heavy_fence_works(void)
{
    /* Acquire and release: whoever learns the answer does so after the registration. */
    support answer = atomic_load_explicit(&known, memory_order_acquire);
    if (answer == SUPPORT_UNKNOWN) {
        answer = heavy_fence_is_wanted() && membarrier(MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED)
                     ? SUPPORT_PRESENT
                     : SUPPORT_ABSENT;
        atomic_store_explicit(&known, answer, memory_order_release);
    }
    return answer == SUPPORT_PRESENT;
}

/* Registering is free while the process has one thread, and takes milliseconds afterwards. */
static __attribute__((constructor)) void register_early(void)
{
    (void)ptm_heavy_fence_works();
}

void ptm_heavy_fence(void)
{
    enum { SETTLING_NANOSECONDS = 2000000 };
    if (membarrier(MEMBARRIER_CMD_PRIVATE_EXPEDITED))
        return;
    /* A sandbox has forbidden the call since. No processor buffers a store for this long. */
    atomic_store_explicit(&known, SUPPORT_ABSENT, memory_order_relaxed);
    backoff wait = {0};
    for (const uint64_t started = now_nanoseconds();
         now_nanoseconds() - started < SETTLING_NANOSECONDS;)
        ptm_back_off(&wait);
}
