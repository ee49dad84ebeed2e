#include "platform/sanitizer.h"

#include "support/random.h"

#include <stdint.h>

/* Made for the finalizers of a Java machine, which likewise must follow every use of an object. */
OPTIONAL_FUNCTION("__tsan_java_finalize", void, tsan_acquire_all, void);

OPTIONAL_FUNCTION("__tsan_write_range", void, tsan_write, void *address, size_t size);

OPTIONAL_FUNCTION("__tsan_atomic8_load", uint8_t, tsan_load8, const void *address, int order);
OPTIONAL_FUNCTION("__tsan_atomic16_load", uint16_t, tsan_load16, const void *address, int order);
OPTIONAL_FUNCTION("__tsan_atomic32_load", uint32_t, tsan_load32, const void *address, int order);
OPTIONAL_FUNCTION("__tsan_atomic64_load", uint64_t, tsan_load64, const void *address, int order);

OPTIONAL_FUNCTION("__tsan_atomic8_fetch_add", uint8_t, tsan_add8, void *address, uint8_t value,
                  int order);
OPTIONAL_FUNCTION("__tsan_atomic16_fetch_add", uint16_t, tsan_add16, void *address, uint16_t value,
                  int order);
OPTIONAL_FUNCTION("__tsan_atomic32_fetch_add", uint32_t, tsan_add32, void *address, uint32_t value,
                  int order);
OPTIONAL_FUNCTION("__tsan_atomic64_fetch_add", uint64_t, tsan_add64, void *address, uint64_t value,
                  int order);

/* The sanitizer keeps a vector clock for each key, so words share a bounded number of them. */
const void *ptm_sanitizer_key(const void *address)
{
    static char keys[1 << 17];
    return &keys[random_mix((uintptr_t)address / 8) % sizeof keys];
}

void ptm_sanitizer_acquire_all(void)
{
    if (sanitizer_needs_telling() && tsan_acquire_all)
        tsan_acquire_all();
}

void ptm_sanitizer_show_load(const void *address, size_t size)
{
    if (size == 1)
        (void)tsan_load8(address, __ATOMIC_RELAXED);
    else if (size == 2)
        (void)tsan_load16(address, __ATOMIC_RELAXED);
    else if (size == 4)
        (void)tsan_load32(address, __ATOMIC_RELAXED);
    else
        (void)tsan_load64(address, __ATOMIC_RELAXED);
}

/* It has no call that only records an atomic store, and adding zero counts as one. */
void ptm_sanitizer_show_store(void *address, size_t size)
{
    if (size == 1)
        (void)tsan_add8(address, 0, __ATOMIC_RELAXED);
    else if (size == 2)
        (void)tsan_add16(address, 0, __ATOMIC_RELAXED);
    else if (size == 4)
        (void)tsan_add32(address, 0, __ATOMIC_RELAXED);
    else
        (void)tsan_add64(address, 0, __ATOMIC_RELAXED);
}

void ptm_sanitizer_show_plain_write(void *address, size_t size)
{
    tsan_write(address, size);
}
