/* The rounding mode and its like. <fenv.h> would need the maths library. */
#ifndef PRIVTM_PLATFORM_FLOATING_POINT_H
#define PRIVTM_PLATFORM_FLOATING_POINT_H

#include <stdint.h>
#include <string.h>

static inline uint64_t floating_point_mode(void)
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

static inline void set_floating_point_mode(uint64_t mode)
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

#endif
