/* The slow halves of peeks and watches. */
#include "runtime/transactions/attempt.h"
#include "runtime/transactions/observe.h"
#include "support/grow.h"

static void log_watch(thread_record *self, ptm_watched watched)
{
    const size_t count = (size_t)(self->prep.watch_next - self->watches.items);
    if (!RESERVE(self->watches.items, self->watches.capacity, count + 1))
        ptm_attempt_refuse(self, VERDICT_NO_MEMORY);
    self->watches.items[count] = watched;
    self->prep.watch_next = self->watches.items + count + 1;
    self->prep.watch_end = self->watches.items + self->watches.capacity;
}

void ptm_guard_watch(ptm_prep *prep, const void *guard, size_t size, uint64_t seen)
{
    thread_record *const self = record_of_prep(prep);
    if (self->activity == ACTIVITY_TRANSACTION) {
        (void)ptm_guard_load(&self->tx, guard, size);
        return;
    }
    log_watch(self, (ptm_watched){guard, seen, WATCHED_GUARD + size});
    if (self->checker)
        ptm_observe_guard_peek(self, guard);
}

static uint64_t peek_piece(thread_record *self, const void *address, size_t size, uint32_t kind,
                           const char *site)
{
    const uint64_t value = ptm_raw_load(address, size);
    footprint_note(self, address, size, false);
    if (kind & PTM_PEEK_POINTER)
        ptm_stripe_await(ptm_stripe_of(&self->prep.stripes, address));
    if (kind & PTM_PEEK_WATCHED)
        log_watch(self, (ptm_watched){address, value, size});
    if (self->checker && !ptm_observe_peek(self, address, size, value, kind, site))
        ptm_attempt_refuse(self, VERDICT_NO_MEMORY);
    return value;
}

void ptm_peek_bytes_at(ptm_prep *prep, void *to, const void *shared, size_t size, uint32_t kind,
                       const char *site)
{
    thread_record *const self = record_of_prep(prep);
    if (self->activity == ACTIVITY_TRANSACTION) {
        ptm_load_bytes_from(&self->tx, to, shared, size, site);
        return;
    }
    for (size_t at = 0, piece; at < size; at += piece) {
        const char *const address = (const char *)shared + at;
        piece = first_piece(address, size - at);
        if (piece == 8) {
            const uint64_t value = ptm_peek_scalar(prep, address, 8, kind, site);
            memcpy((char *)to + at, &value, 8);
        } else {
            const uint64_t value = peek_piece(self, address, piece, kind, site);
            memcpy((char *)to + at, &value, piece);
        }
    }
}

uint64_t ptm_peek_slow(ptm_prep *prep, const void *address, size_t size, uint32_t kind,
                       const char *site)
{
    thread_record *const self = record_of_prep(prep);
    if (self->activity == ACTIVITY_TRANSACTION)
        return ptm_load_scalar_at(&self->tx, address, size, site);
    if (ptm_is_aligned(address, size))
        return peek_piece(self, address, size, kind, site);
    uint64_t value = 0;
    ptm_peek_bytes_at(prep, &value, address, size, kind, site);
    return value;
}
