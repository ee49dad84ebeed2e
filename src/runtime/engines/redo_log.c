#include "runtime/engines/redo_log.h"

#include "support/grow.h"

#include <privtm/reduce.h>

static const uint32_t NO_REDUCTION = UINT32_MAX;

verdict ptm_log_read(thread_record *self, const void *address)
{
    const size_t count = read_count(self);
    if (!RESERVE(self->reads.items, self->reads.capacity, count + 1))
        return VERDICT_NO_MEMORY;
    self->reads.items[count] = address;
    self->tx.read_next = self->reads.items + count + 1;
    self->tx.read_end =
        self->checker ? self->tx.read_next : self->reads.items + self->reads.capacity;
    return VERDICT_OK;
}

static verdict put(thread_record *self, ptm_write write, const log_marks *floor)
{
    ptm_write_set *const writes = &self->tx.writes;
    if (writes->count == write_set_capacity(writes) && !ptm_write_set_grow(writes, true))
        return VERDICT_NO_MEMORY;
    ptm_write_set_put(writes, write, floor->writes);
    return VERDICT_OK;
}

static verdict read_plainly(thread_record *self, const void *address, size_t size, uint64_t *value)
{
    (void)self;
    *value = ptm_raw_load(address, size);
    return VERDICT_OK;
}

static uint64_t combine(uint64_t old, reduction with)
{
    return ptm_combine(old, with.operand, with.size, (ptm_number)with.number,
                       (ptm_operator)with.operation);
}

/* Turns a copy of a marker into the bytes that its reductions give. */
ALWAYS_INLINE verdict apply_reductions(thread_record *self, memory_reader *read, ptm_write *image)
{
    reduction *const all = self->reductions.items;
    uint32_t first = NO_REDUCTION;
    for (uint32_t at = (uint32_t)image->value; at != NO_REDUCTION;
         first = at, at = all[at].previous)
        all[at].next = first;
    image->value = 0;
    for (uint32_t at = first; at != NO_REDUCTION; at = all[at].next) {
        const reduction one = all[at];
        char *const address = image->word + one.offset;
        const uint64_t mask = ptm_write_of(address, 0, one.size).mask;
        if (mask & ~image->mask) {
            uint64_t old;
            REQUIRE(read(self, address, one.size, &old));
            image->value |= old << 8 * one.offset & ~image->mask;
            image->mask |= mask;
        }
        const uint64_t value = combine((image->value & mask) >> 8 * one.offset, one);
        image->value = (image->value & ~mask) | value << 8 * one.offset;
    }
    return VERDICT_OK;
}

static NO_INLINE verdict settle(thread_record *self, memory_reader *read, ptm_write marker,
                                const log_marks *floor)
{
    REQUIRE(apply_reductions(self, read, &marker));
    return put(self, marker, floor);
}

void ptm_redo_resolve(thread_record *self)
{
    const ptm_write_set *const writes = &self->tx.writes;
    for (ptm_write *write = writes->entries; write != writes->entries + writes->count; write++)
        if (write->mask == 0 && is_newest_write(self, write))
            (void)apply_reductions(self, read_plainly, write);
    self->reductions.count = 0;
}

verdict ptm_redo_load(thread_record *self, memory_reader *read, access_request at, uint64_t *value)
{
    const ptm_write wanted = ptm_write_of(at.address, 0, at.size);
    const ptm_write *own = write_set_find(&self->tx.writes, wanted.word);
    if (!own)
        return read(self, at.address, at.size, value);
    if (own->mask == 0) {
        REQUIRE(settle(self, read, *own, at.floor));
        own = write_set_find(&self->tx.writes, wanted.word);
    }
    const size_t shift = 8 * ((uintptr_t)at.address & 7);
    uint64_t old = 0;
    if (wanted.mask & ~own->mask)
        REQUIRE(read(self, at.address, at.size, &old));
    *value = ((own->value & wanted.mask) | (old << shift & ~own->mask)) >> shift;
    return VERDICT_OK;
}

verdict ptm_redo_store(thread_record *self, memory_reader *read, access_request at, uint64_t value)
{
    const ptm_write write = ptm_write_of(at.address, value, at.size);
    const ptm_write *const own =
        self->reductions.count != 0 ? write_set_find(&self->tx.writes, write.word) : NULL;
    if (own && own->mask == 0)
        REQUIRE(settle(self, read, *own, at.floor));
    return put(self, write, at.floor);
}

static bool are_alike(reduction one, reduction other)
{
    return one.offset == other.offset && one.size == other.size && one.number == other.number &&
           one.operation == other.operation;
}

verdict ptm_redo_reduce(thread_record *self, memory_reader *read, access_request at,
                        reduction added, bool reassociates)
{
    reduction_log *const log = &self->reductions;
    char *const word = (char *)at.address - added.offset;
    const ptm_write *const own = write_set_find(&self->tx.writes, word);
    if (own && own->mask != 0) {
        uint64_t old;
        REQUIRE(ptm_redo_load(self, read, at, &old));
        return ptm_redo_store(self, read, at, combine(old, added));
    }
    added.previous = own ? (uint32_t)own->value : NO_REDUCTION;
    /* Combining with the latest must not change the result, or what an outer transaction did. */
    if (own && added.previous >= at.floor->reductions &&
        are_alike(log->items[added.previous], added) &&
        (added.number != PTM_FLOATING || reassociates)) {
        log->items[added.previous].operand = combine(log->items[added.previous].operand, added);
        return VERDICT_OK;
    }
    if (log->count == NO_REDUCTION || !RESERVE(log->items, log->capacity, log->count + 1))
        return VERDICT_NO_MEMORY;
    REQUIRE(put(self, (ptm_write){word, log->count, 0, 0}, at.floor));
    log->items[log->count++] = added;
    return VERDICT_OK;
}
