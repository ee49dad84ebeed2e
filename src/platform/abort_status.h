/*
 * What the processors say about an abort. The runtime's own aborts carry their cause as the code.
 */
#ifndef PRIVTM_PLATFORM_ABORT_STATUS_H
#define PRIVTM_PLATFORM_ABORT_STATUS_H

#include <privtm/stats.h>

typedef struct hardware_abort {
    ptm_cause cause;
    bool may_retry; /* The processor thinks that another try may commit. */
} hardware_abort;

/* EAX after xbegin. */
enum {
    RTM_EXPLICIT = 1 << 0,
    RTM_RETRY = 1 << 1,
    RTM_CONFLICT = 1 << 2,
    RTM_CAPACITY = 1 << 3,
    RTM_CODE_SHIFT = 24,
};

/*
 * The upper half of TEXASR. The code's last bit means "persistent", and Linux owns the high codes.
 */
enum {
    POWER_TABORT = 1 << 0,
    POWER_FETCH_CONFLICT = 1 << 15,
    /* With a translation's end, a transaction, a plain access, and itself. */
    POWER_CONFLICTS = 15 << 17,
    POWER_FOOTPRINT = 1 << 21,
    POWER_PERSISTENT = 1 << 24,
    POWER_CODE_SHIFT = 25,
    POWER_FIRST_KERNEL_CODE = 0xD0 >> 1,
};

static inline ptm_cause cause_of_code(uint32_t code)
{
    const bool ours =
        code == PTM_CAUSE_VALIDATION || code == PTM_CAUSE_IRREVOCABLE || code == PTM_CAUSE_LOCKED;
    return ours ? (ptm_cause)code : PTM_CAUSE_UNSUPPORTED;
}

/* An interrupt, a page fault and a system call all give the status 0. */
static inline hardware_abort decode_rtm_status(uint32_t status)
{
    if (status & RTM_EXPLICIT)
        return (hardware_abort){cause_of_code(status >> RTM_CODE_SHIFT), false};
    return (hardware_abort){status & RTM_CAPACITY   ? PTM_CAUSE_CAPACITY
                            : status & RTM_CONFLICT ? PTM_CAUSE_CONFLICT
                                                    : PTM_CAUSE_SPURIOUS,
                            (status & RTM_RETRY) != 0};
}

static inline hardware_abort decode_power_status(uint32_t status)
{
    if (status & POWER_TABORT && status >> POWER_CODE_SHIFT < POWER_FIRST_KERNEL_CODE)
        return (hardware_abort){cause_of_code(status >> POWER_CODE_SHIFT), false};
    if (status & POWER_FOOTPRINT)
        return (hardware_abort){PTM_CAUSE_CAPACITY, !(status & POWER_PERSISTENT)};
    if (status & POWER_PERSISTENT) /* Even a conflict, if trying again would only repeat it. */
        return (hardware_abort){PTM_CAUSE_UNSUPPORTED, false};
    const bool conflict = status & (POWER_CONFLICTS | POWER_FETCH_CONFLICT);
    return (hardware_abort){conflict ? PTM_CAUSE_CONFLICT : PTM_CAUSE_SPURIOUS, true};
}

#endif
