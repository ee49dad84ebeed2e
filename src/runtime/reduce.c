#include "runtime/reduce.h"

#include "runtime/attempt.h"
#include "runtime/software.h"
#include "runtime/write_set.h"
#include "support/grow.h"

#include <privtm/reduce.h>

static const uint32_t NO_REDUCTION = UINT32_MAX;

/*
 * The bytes that a word's reductions give. A transaction that is still open `loads` the old ones.
 */
static ptm_write outcome_of(member *self, ptm_write marker, bool loads)
{
    reduction *const all = self->reductions;
    uint32_t first = NO_REDUCTION;
    for (uint32_t at = (uint32_t)marker.value; at != NO_REDUCTION;
         first = at, at = all[at].previous)
        all[at].next = first;
    ptm_write image = {marker.word, 0, 0, marker.older};
    for (uint32_t at = first; at != NO_REDUCTION; at = all[at].next) {
        const reduction one = all[at];
        char *const address = marker.word + one.offset;
        const uint64_t mask = ptm_write_of(address, 0, one.size).mask;
        if (mask & ~image.mask) {
            const uint64_t old = loads ? ptm_software_read(self, address, one.size)
                                       : ptm_raw_load(address, one.size);
            image.value |= old << 8 * one.offset & ~image.mask;
            image.mask |= mask;
        }
        const uint64_t value =
            ptm_combine((image.value & mask) >> 8 * one.offset, one.operand, one.size,
                        (ptm_number)one.number, (ptm_operator)one.operation);
        image.value = (image.value & ~mask) | value << 8 * one.offset;
    }
    return image;
}

void ptm_reductions_settle(member *self, const ptm_write *marker)
{
    const ptm_write image = outcome_of(self, *marker, true);
    attempt_make_room_for_write(self);
    ptm_write_set_put(&self->tx.writes, image, self->innermost->write_mark);
}

void ptm_reductions_resolve(member *self)
{
    const ptm_write_set *const writes = &self->tx.writes;
    for (ptm_write *write = writes->entries; write != writes->entries + writes->count; write++)
        if (write->mask == 0 && (!self->has_nested || write_set_find(writes, write->word) == write))
            *write = outcome_of(self, *write, false);
}

/* Combining with the latest one must not change the result, or what an outer transaction did. */
static bool absorbs(const member *self, uint32_t latest, reduction added)
{
    const reduction *const one = &self->reductions[latest];
    return latest >= self->innermost->reduction_mark && one->offset == added.offset &&
           one->size == added.size && one->number == added.number &&
           one->operation == added.operation &&
           (added.number != PTM_FLOATING || self->reassociates);
}

void ptm_reduce_slow(ptm_tx *tx, void *address, uint64_t operand, size_t size, ptm_number number,
                     ptm_operator operation, const char *site)
{
    member *const self = member_of_tx(tx);
    if (operation > (number == PTM_FLOATING ? PTM_MAX : PTM_XOR))
        ptm_attempt_fail(self, ptm_fail(PTM_MISUSE, "%s: no such reduction for this type", site));
    const uint8_t offset = (uintptr_t)address & 7;
    ptm_write *const own =
        tx->in_place ? NULL : write_set_find(&tx->writes, (char *)address - offset);
    if (tx->in_place || !ptm_is_aligned(address, size) || (own && own->mask != 0) ||
        self->innermost->read_only || self->checker) {
        ptm_store_slow(
            tx, address,
            ptm_combine(ptm_load_slow(tx, address, size), operand, size, number, operation), size,
            site);
        return;
    }
    const reduction added = {operand,
                             own ? (uint32_t)own->value : NO_REDUCTION,
                             0,
                             offset,
                             (uint8_t)size,
                             (uint8_t)number,
                             (uint8_t)operation};
    if (own && absorbs(self, added.previous, added)) {
        uint64_t *const earlier = &self->reductions[added.previous].operand;
        *earlier = ptm_combine(*earlier, operand, size, number, operation);
        return;
    }
    if (self->reduction_count == NO_REDUCTION ||
        !RESERVE(self->reductions, self->reduction_capacity, self->reduction_count + 1))
        attempt_out_of_memory(self);
    attempt_make_room_for_write(self);
    ptm_write_set_put(&tx->writes,
                      (ptm_write){(char *)address - offset, self->reduction_count, 0, 0},
                      self->innermost->write_mark);
    self->reductions[self->reduction_count++] = added;
}
