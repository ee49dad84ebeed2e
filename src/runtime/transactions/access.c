/* The slow halves of loads, stores and reductions. Every range is split into aligned pieces. */
#include "runtime/state/site_names.h"
#include "runtime/transactions/attempt.h"
#include "runtime/transactions/check.h"
#include "runtime/transactions/observe.h"

#include <privtm/reduce.h>

static access_request access_to(const thread_record *self, const void *address, size_t size)
{
    return (access_request){(void *)address, size, &self->innermost->marks};
}

static uint64_t load_piece(thread_record *self, const void *address, size_t size, const char *site)
{
    uint64_t value = 0;
    footprint_note(self, address, size, false);
    obey(self, engine_load(self->engine, self, access_to(self, address, size), &value));
    if (self->checker && !ptm_observe_load(self, address, size, value, site))
        ptm_attempt_refuse(self, VERDICT_NO_MEMORY);
    return value;
}

static void observe_store(thread_record *self, void *address, size_t size, const char *site)
{
    if (!ptm_observe_store(self, address, size, site))
        ptm_attempt_refuse(self, VERDICT_NO_MEMORY);
}

static void store_piece(thread_record *self, void *address, uint64_t value, size_t size,
                        const char *site)
{
    if (self->innermost->kind == FRAME_READ_ONLY)
        ptm_attempt_fail(self, ptm_fail(PTM_MISUSE, "%s: a store in a read-only transaction",
                                        ptm_site_text(site).at));
    footprint_note(self, address, size, true);
    if (self->checker) {
        if (self->checker->judges)
            ptm_check_store(self, ptm_write_of(address, value, size), site);
        observe_store(self, address, size, site);
    }
    obey(self, engine_store(self->engine, self, access_to(self, address, size), value));
    limit_stores(self, self->innermost->kind, must_see_stores(self));
}

void ptm_load_bytes_from(ptm_tx *tx, void *to, const void *shared, size_t size, const char *site)
{
    for (size_t at = 0, piece; at < size; at += piece) {
        const char *const address = (const char *)shared + at;
        piece = first_piece(address, size - at);
        if (piece == 8) {
            const uint64_t value = ptm_load_scalar_at(tx, address, 8, site);
            memcpy((char *)to + at, &value, 8);
        } else {
            const uint64_t value = load_piece(record_of_tx(tx), address, piece, site);
            memcpy((char *)to + at, &value, piece);
        }
    }
}

void ptm_load_bytes_at(ptm_tx *tx, void *to, const void *shared, size_t size)
{
    ptm_load_bytes_from(tx, to, shared, size, NULL);
}

void ptm_store_bytes_at(ptm_tx *tx, void *shared, const void *from, size_t size, const char *site)
{
    for (size_t at = 0, piece; at < size; at += piece) {
        char *const address = (char *)shared + at;
        uint64_t value = 0;
        piece = first_piece(address, size - at);
        if (piece == 8) {
            memcpy(&value, (const char *)from + at, 8);
            ptm_store_scalar(tx, address, value, 8, site);
        } else {
            memcpy(&value, (const char *)from + at, piece);
            store_piece(record_of_tx(tx), address, value, piece, site);
        }
    }
}

uint64_t ptm_load_slow_from(ptm_tx *tx, const void *address, size_t size, const char *site)
{
    if (ptm_is_aligned(address, size))
        return load_piece(record_of_tx(tx), address, size, site);
    uint64_t value = 0;
    ptm_load_bytes_from(tx, &value, address, size, site);
    return value;
}

uint64_t ptm_load_slow(ptm_tx *tx, const void *address, size_t size)
{
    return ptm_load_slow_from(tx, address, size, NULL);
}

void ptm_store_slow(ptm_tx *tx, void *address, uint64_t value, size_t size, const char *site)
{
    if (ptm_is_aligned(address, size))
        store_piece(record_of_tx(tx), address, value, size, site);
    else
        ptm_store_bytes_at(tx, address, &value, size, site);
}

void ptm_reduce_slow(ptm_tx *tx, void *address, uint64_t operand, size_t size, ptm_number number,
                     ptm_operator operation, const char *site)
{
    thread_record *const self = record_of_tx(tx);
    if (operation > (number == PTM_FLOATING ? PTM_MAX : PTM_XOR) || !ptm_is_scalar(size))
        ptm_attempt_fail(self, ptm_fail(PTM_MISUSE, "%s: no such reduction for this type",
                                        ptm_site_text(site).at));
    if (!engine_reader(self->engine) || !ptm_is_aligned(address, size) ||
        self->innermost->kind == FRAME_READ_ONLY || is_judged(self)) {
        const uint64_t old = ptm_load_slow_from(tx, address, size, site);
        ptm_store_slow(tx, address, ptm_combine(old, operand, size, number, operation), size, site);
        return;
    }
    if (self->checker)
        observe_store(self, address, size, site);
    const reduction added = {.operand = operand,
                             .offset = (uintptr_t)address & 7,
                             .size = (uint8_t)size,
                             .number = (uint8_t)number,
                             .operation = (uint8_t)operation};
    obey(self, engine_reduce(self->engine, self, access_to(self, address, size), added));
}

/* A snapshot's history may have the lock of the commit that wrote it. */
uint64_t ptm_guard_load(ptm_tx *tx, const void *guard, size_t size)
{
    thread_record *const self = record_of_tx(tx);
    obey(self, engine_use_guard(self->engine, self, (stored_guard){(void *)guard, size}, false));
    if (self->checker && !ptm_observe_guard_load(self, guard))
        ptm_attempt_refuse(self, VERDICT_NO_MEMORY);
    return ptm_load_scalar(tx, guard, size) & (ptm_guard_lock_bit(size) - 1);
}

void ptm_guard_store(ptm_tx *tx, void *guard, uint64_t value, size_t size, const char *site)
{
    thread_record *const self = record_of_tx(tx);
    obey(self, engine_use_guard(self->engine, self, (stored_guard){guard, size}, true));
    ptm_store_scalar(tx, guard, value & (ptm_guard_lock_bit(size) - 1), size, site);
}
