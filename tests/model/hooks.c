/* What instrumented code calls before each access, and in place of each atomic operation. */
#include "model/machine.h"

ALWAYS_INLINE void touch(const volatile void *address, size_t size, bool write)
{
    current->clock += 1 + size / 16;
    if (current->stores.count != 0)
        stores_settle((const void *)address, size);
    if (current->lines.rounds != 0)
        lines_note((const void *)address, size, write);
    if (speculating_count != 0)
        cache_access((const void *)address, size, write);
    if (metering)
        traffic_access((const void *)address, size, write, __builtin_return_address(0));
}

/* Every read-modify-write is a full fence. */
ALWAYS_INLINE void synchronize(const volatile void *address, size_t size)
{
    fiber_switch_point();
    if (current->stores.count != 0)
        model_drain_stores();
    touch(address, size, true);
}

/* True if the value comes from the store buffer. */
ALWAYS_INLINE bool load_is_forwarded(const void *address, size_t size, uint64_t *value)
{
    fiber_switch_point();
    if (current->stores.count != 0 && stores_forward(address, size, value)) {
        current->clock++;
        return true;
    }
    touch(address, size, false);
    return false;
}

/* False if the caller is to make the store. */
ALWAYS_INLINE bool store_is_buffered(void *address, uint64_t value, size_t size, int order)
{
    if (this_run.store_delay == 0 || order == __ATOMIC_SEQ_CST || !stores_may_buffer(address)) {
        synchronize(address, size);
        return false;
    }
    fiber_switch_point();
    current->clock++;
    stores_buffer(address, value, size);
    return true;
}

/* clang-format off */
void __tsan_init(void) {}
void __tsan_func_entry(void *caller) { (void)caller; }
void __tsan_func_exit(void) {}
void __tsan_ignore_thread_begin(void) {}
void __tsan_ignore_thread_end(void) {}
void __tsan_atomic_thread_fence(int order) { if (order == __ATOMIC_SEQ_CST) model_drain_stores(); }
void __tsan_atomic_signal_fence(int order) { (void)order; }
void __tsan_read_range(void *address, size_t size) { touch(address, size, false); }
void __tsan_write_range(void *address, size_t size) { touch(address, size, true); }

#define PLAIN(size) \
    void __tsan_read##size(void *address) { touch(address, size, false); } \
    void __tsan_write##size(void *address) { touch(address, size, true); } \
    void __tsan_unaligned_read##size(void *address) { touch(address, size, false); } \
    void __tsan_unaligned_write##size(void *address) { touch(address, size, true); }

PLAIN(1) PLAIN(2) PLAIN(4) PLAIN(8) PLAIN(16)

#define WORD(bits) uint##bits##_t

#define UPDATE(bits, name, result) \
    WORD(bits) __tsan_atomic##bits##_##name(WORD(bits) *at, WORD(bits) value) \
    { synchronize(at, sizeof *at); const WORD(bits) old = *at; *at = result; return old; }

#define ATOMIC(bits) \
    WORD(bits) __tsan_atomic##bits##_load(WORD(bits) *at) \
    { uint64_t value; return load_is_forwarded(at, sizeof *at, &value) ? (WORD(bits))value : *at; } \
    void __tsan_atomic##bits##_store(WORD(bits) *at, WORD(bits) value, int order) \
    { if (!store_is_buffered(at, value, sizeof *at, order)) *at = value; } \
    UPDATE(bits, exchange, value) \
    UPDATE(bits, fetch_add, old + value) UPDATE(bits, fetch_sub, old - value) \
    UPDATE(bits, fetch_or, old | value) UPDATE(bits, fetch_and, old & value) \
    WORD(bits) __tsan_atomic##bits##_compare_exchange_val(WORD(bits) *at, WORD(bits) expected, WORD(bits) value) \
    { synchronize(at, sizeof *at); const WORD(bits) old = *at; *at = old == expected ? value : old; return old; } \
    int __tsan_atomic##bits##_compare_exchange_strong(WORD(bits) *at, WORD(bits) *expected, WORD(bits) value) \
    { const WORD(bits) hoped = *expected; return (*expected = __tsan_atomic##bits##_compare_exchange_val(at, hoped, value)) == hoped; } \
    int __tsan_atomic##bits##_compare_exchange_weak(WORD(bits) *at, WORD(bits) *expected, WORD(bits) value) \
    { return __tsan_atomic##bits##_compare_exchange_strong(at, expected, value); }

ATOMIC(8) ATOMIC(16) ATOMIC(32) ATOMIC(64)
    /* clang-format on */

    /* The C library is not instrumented, so the linker sends these calls here. */
    void *__real_memmove(void *to, const void *from, size_t size);
void *__real_memset(void *, int, size_t);

void *__wrap_memmove(void *to, const void *from, size_t size)
{
    touch(from, size, false);
    touch(to, size, true);
    return __real_memmove(to, from, size);
}

void *__wrap_memcpy(void *to, const void *from, size_t size)
{
    return __wrap_memmove(to, from, size);
}

void *__wrap_memset(void *to, int byte, size_t size)
{
    touch(to, size, true);
    return __real_memset(to, byte, size);
}
