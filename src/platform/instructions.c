/* Intel RTM and POWER8/9 HTM. No compiler flag is needed, so one binary runs everywhere. */
#include "platform/instructions.h"

#if defined(__x86_64__)
#include <cpuid.h>

hardware_finding ptm_hardware_advertised(void)
{
    enum { RTM = 1 << 11, RTM_ALWAYS_ABORT = 1 << 11 };
    uint32_t eax = 0, ebx = 0, ecx = 0, edx = 0;
    __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx);
    if (edx & RTM_ALWAYS_ABORT)
        return (hardware_finding){NULL, "microcode makes every RTM transaction abort"};
    if (!(ebx & RTM))
        return (hardware_finding){NULL, "the processor does not offer RTM, or TSX is turned off"};
    return (hardware_finding){"rtm", "Intel RTM, which passed a trial commit"};
}

void ptm_hardware_begin(hardware_abort_fn *aborted, void *arg)
{
    uint32_t status = UINT32_MAX;
    __asm__ volatile("xbegin 1f\n1:" : "+a"(status) : : "memory");
    if (status != UINT32_MAX)
        aborted(decode_rtm_status(status), arg);
}

void ptm_hardware_commit(void)
{
    __asm__ volatile("xend" ::: "memory");
}

/* The code is a part of the instruction. */
#define XABORT(cause) __asm__ volatile("xabort %0" : : "i"(cause) : "memory")

void ptm_hardware_abort(ptm_cause cause)
{
    if (cause == PTM_CAUSE_VALIDATION)
        XABORT(PTM_CAUSE_VALIDATION);
    if (cause == PTM_CAUSE_IRREVOCABLE)
        XABORT(PTM_CAUSE_IRREVOCABLE);
    if (cause == PTM_CAUSE_LOCKED)
        XABORT(PTM_CAUSE_LOCKED);
    XABORT(PTM_CAUSE_UNSUPPORTED);
    __builtin_trap();
}

#elif defined(__powerpc64__)
#include <sys/auxv.h>

#define WITH_HTM __attribute__((target("htm")))

/* Without HTM_NOSC a system call would take effect even though its transaction aborts. */
hardware_finding ptm_hardware_advertised(void)
{
    const unsigned long features = getauxval(AT_HWCAP2);
    if (!(features & PPC_FEATURE2_HTM_NOSC))
        return (hardware_finding){NULL,
                                  features & PPC_FEATURE2_HAS_HTM
                                      ? "the kernel does not abort transactions at system calls"
                                      : "the processor or the kernel does not offer HTM"};
    return (hardware_finding){"power", "POWER HTM, which passed a trial commit"};
}

WITH_HTM void ptm_hardware_begin(hardware_abort_fn *aborted, void *arg)
{
    if (!__builtin_tbegin(0))
        aborted(decode_power_status((uint32_t)__builtin_get_texasru()), arg);
}

WITH_HTM void ptm_hardware_commit(void)
{
    __builtin_tend(0);
}

WITH_HTM void ptm_hardware_abort(ptm_cause cause)
{
    __builtin_tabort((uint32_t)cause << 1);
    __builtin_trap();
}

#else
hardware_finding ptm_hardware_advertised(void)
{
    return (hardware_finding){NULL, "this architecture has no hardware transactions"};
}

void ptm_hardware_begin(hardware_abort_fn *aborted, void *arg)
{
    aborted((hardware_abort){PTM_CAUSE_UNSUPPORTED, false}, arg);
}

void ptm_hardware_commit(void) {}

void ptm_hardware_abort(ptm_cause cause)
{
    (void)cause;
    __builtin_trap();
}
#endif
