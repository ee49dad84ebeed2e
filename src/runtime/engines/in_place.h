/* The engine for a transaction that runs alone and unseen: it uses memory, and keeps an undo log.
 */
#ifndef PRIVTM_RUNTIME_IN_PLACE_H
#define PRIVTM_RUNTIME_IN_PLACE_H

#include "runtime/engines/verdict.h"
#include "runtime/state/write_set.h"

ALWAYS_INLINE void in_place_begin(thread_record *self)
{
    self->tx.in_place = PTM_IN_PLACE;
}

static inline verdict in_place_store(thread_record *self, void *address, size_t size,
                                     uint64_t value)
{
    ptm_write_set *const undo = &self->tx.writes;
    if (undo->count == write_set_capacity(undo) && !ptm_write_set_grow(undo, false))
        return VERDICT_NO_MEMORY;
    undo->entries[undo->count++] = ptm_write_of(address, ptm_raw_load(address, size), size);
    ptm_raw_store(address, value, size);
    return VERDICT_OK;
}

static inline void in_place_roll_back(thread_record *self, const log_marks *back_to)
{
    ptm_write_set_undo(&self->tx.writes, back_to->writes);
}

#endif
