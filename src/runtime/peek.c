/* The slow halves of peeks and watches. */
#include "runtime/attempt.h"
#include "runtime/check.h"
#include "runtime/software.h"
#include "runtime/write_set.h"
#include "support/grow.h"

static void log_watch(member *self, ptm_watched watched)
{
    const size_t count = (size_t)(self->prep.watch_next - self->watches);
    if (!RESERVE(self->watches, self->watch_capacity, count + 1))
        attempt_out_of_memory(self);
    self->watches[count] = watched;
    self->prep.watch_next = self->watches + count + 1;
    self->prep.watch_end = self->watches + self->watch_capacity;
}

static uint64_t peek_piece(member *self, const void *address, size_t size, uint32_t kind,
                           const char *site)
{
    const uint64_t value = ptm_raw_load(address, size);
    if (kind & PTM_PEEK_POINTER)
        ptm_stripe_await(ptm_stripe_of(&self->prep.stripes, address));
    if (kind & PTM_PEEK_WATCHED)
        log_watch(self, (ptm_watched){address, value, size});
    else if (self->checker)
        ptm_checker_note_peek(self, ptm_write_of(address, value, size), site);
    return value;
}

void ptm_peek_bytes_at(ptm_prep *prep, void *to, const void *shared, size_t size, uint32_t kind,
                       const char *site)
{
    member *const self = member_of_prep(prep);
    if (self->section == SECTION_TRANSACTION) {
        ptm_load_bytes_at(&self->tx, to, shared, size);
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
    member *const self = member_of_prep(prep);
    if (self->section == SECTION_TRANSACTION)
        return ptm_load_scalar(&self->tx, address, size);
    if (ptm_is_aligned(address, size))
        return peek_piece(self, address, size, kind, site);
    uint64_t value = 0;
    ptm_peek_bytes_at(prep, &value, address, size, kind, site);
    return value;
}
