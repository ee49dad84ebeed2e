/* The slow halves of loads and stores. Every range is split into aligned pieces. */
#include "runtime/attempt.h"
#include "runtime/check.h"
#include "runtime/reduce.h"
#include "runtime/software.h"
#include "runtime/write_set.h"

static const ptm_write *find_settled(member *self, const char *word)
{
    const ptm_write *const own = write_set_find(&self->tx.writes, word);
    if (!own || own->mask != 0)
        return own;
    ptm_reductions_settle(self, own);
    return write_set_find(&self->tx.writes, word);
}

static uint64_t load_piece(member *self, const void *address, size_t size)
{
    if (self->tx.in_place)
        return ptm_raw_load(address, size);
    const ptm_write wanted = ptm_write_of(address, 0, size);
    if (self->checker)
        ptm_checker_note_load(self, wanted);
    const ptm_write *const own = find_settled(self, wanted.word);
    if (!own)
        return ptm_software_read(self, address, size);
    const size_t shift = 8 * ((uintptr_t)address & 7);
    uint64_t value = own->value & wanted.mask;
    if (wanted.mask & ~own->mask)
        value |= ptm_software_read(self, address, size) << shift & ~own->mask;
    return value >> shift;
}

static void store_piece(member *self, void *address, uint64_t value, size_t size, const char *site)
{
    ptm_write_set *const writes = &self->tx.writes;
    if (self->innermost->read_only)
        ptm_attempt_fail(self,
                         ptm_fail(PTM_MISUSE, "%s: a store in a read-only transaction", site));
    if (self->reduction_count != 0)
        find_settled(self, ptm_write_of(address, 0, size).word);
    attempt_make_room_for_write(self);
    const ptm_write write = ptm_write_of(address, value, size);
    if (self->checker && !self->guest)
        ptm_checker_judge_store(self, write, site);
    if (self->tx.in_place) {
        if (!self->speculating)
            writes->entries[writes->count++] =
                ptm_write_of(address, ptm_raw_load(address, size), size);
        ptm_raw_store(address, value, size);
    } else {
        ptm_write_set_put(writes, write, self->innermost->write_mark);
    }
}

void ptm_load_bytes_at(ptm_tx *tx, void *to, const void *shared, size_t size)
{
    for (size_t at = 0, piece; at < size; at += piece) {
        const char *const address = (const char *)shared + at;
        piece = first_piece(address, size - at);
        if (piece == 8) {
            const uint64_t value = ptm_load_scalar(tx, address, 8);
            memcpy((char *)to + at, &value, 8);
        } else {
            const uint64_t value = load_piece(member_of_tx(tx), address, piece);
            memcpy((char *)to + at, &value, piece);
        }
    }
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
            store_piece(member_of_tx(tx), address, value, piece, site);
        }
    }
}

uint64_t ptm_load_slow(ptm_tx *tx, const void *address, size_t size)
{
    if (ptm_is_aligned(address, size))
        return load_piece(member_of_tx(tx), address, size);
    uint64_t value = 0;
    ptm_load_bytes_at(tx, &value, address, size);
    return value;
}

void ptm_store_slow(ptm_tx *tx, void *address, uint64_t value, size_t size, const char *site)
{
    if (ptm_is_aligned(address, size))
        store_piece(member_of_tx(tx), address, value, size, site);
    else
        ptm_store_bytes_at(tx, address, &value, size, site);
}
