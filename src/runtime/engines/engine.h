/*
 * The one interface to the engines. An attempt runs on exactly one, chosen as it begins.
 *
 * Each operation is a switch and not a table of functions, so that where the engine is a constant,
 * as on the usual path, the compiler leaves only that engine's code.
 */
#ifndef PRIVTM_RUNTIME_ENGINE_H
#define PRIVTM_RUNTIME_ENGINE_H

#include "runtime/engines/chunk.h"
#include "runtime/engines/hardware.h"
#include "runtime/engines/in_place.h"
#include "runtime/engines/objects.h"
#include "runtime/engines/snapshot.h"
#include "runtime/engines/software.h"
#include "runtime/engines/write_through.h"

/* Where the statistics count it. */
ALWAYS_INLINE ptm_path engine_path(engine_kind engine)
{
    return engine == ENGINE_HARDWARE ? PTM_PATH_HARDWARE
           : engine == ENGINE_SERIAL || engine == ENGINE_IN_PLACE || engine == ENGINE_SOLE_WRITER
               ? PTM_PATH_SERIAL
               : PTM_PATH_SOFTWARE;
}

ALWAYS_INLINE bool engine_writes_through(engine_kind engine)
{
    return engine == ENGINE_WRITE_THROUGH || engine == ENGINE_SOLE_WRITER;
}

/* Whether no store may be inline. */
ALWAYS_INLINE bool engine_sees_stores(engine_kind engine)
{
    return engine_writes_through(engine);
}

/* The end of a chunk's phase wakes everyone, and nobody sleeps where stores write through. */
ALWAYS_INLINE bool engine_wakes_sleepers(engine_kind engine)
{
    return engine != ENGINE_CHUNK && !engine_writes_through(engine);
}

/* In a domain that has an engine of its own, for a thread that has been admitted. */
static inline engine_kind extension_engine(const thread_record *self)
{
    if (self->admission < ADMITTED_OWNER)
        return ENGINE_WRITE_THROUGH;
    return self->admission == ADMITTED_OWNER && self->has_company &&
                   !self->plan.wants_irrevocable && !self->plan.fallback
               ? ENGINE_SOLE_WRITER
               : ENGINE_IN_PLACE;
}

/* Whether the attempt now runs alone, and may go on in place with its undo log. */
static inline bool engine_hands_over_in_place(engine_kind engine, thread_record *self)
{
    return engine == ENGINE_SOLE_WRITER && ptm_write_through_go_alone(self);
}

/* NULL for an engine that keeps memory current. */
ALWAYS_INLINE memory_reader *engine_reader(engine_kind engine)
{
    switch (engine) {
    case ENGINE_SOFTWARE:
    case ENGINE_SERIAL:
        return ptm_software_read;
    case ENGINE_CHUNK:
        return ptm_chunk_read;
    case ENGINE_SNAPSHOT:
        return ptm_snapshot_read;
    default:
        return NULL;
    }
}

/* The record names the engine for as long as there is something to roll back or end. */
ALWAYS_INLINE verdict engine_begin(engine_kind engine, thread_record *self)
{
    if (engine == ENGINE_SNAPSHOT)
        REQUIRE(ptm_snapshot_begin(self));
    self->engine = engine;
    switch (engine) {
    case ENGINE_SOFTWARE:
    case ENGINE_SERIAL:
        software_begin(self, engine == ENGINE_SERIAL);
        return VERDICT_OK;
    case ENGINE_IN_PLACE:
        in_place_begin(self);
        return VERDICT_OK;
    case ENGINE_WRITE_THROUGH:
    case ENGINE_SOLE_WRITER:
        write_through_begin(self, engine == ENGINE_SOLE_WRITER);
        return VERDICT_OK;
    case ENGINE_HARDWARE:
        ptm_htm_begin(self);
        return VERDICT_OK;
    case ENGINE_CHUNK:
        return ptm_chunk_begin(self);
    default:
        return VERDICT_OK;
    }
}

static inline verdict engine_load(engine_kind engine, thread_record *self, access_request at,
                                  uint64_t *value)
{
    if (engine_reader(engine))
        return ptm_redo_load(self, engine_reader(engine), at, value);
    if (engine == ENGINE_WRITE_THROUGH)
        return ptm_write_through_read(self, at.address, at.size, value);
    *value = ptm_raw_load(at.address, at.size);
    return VERDICT_OK;
}

static inline verdict engine_store(engine_kind engine, thread_record *self, access_request at,
                                   uint64_t value)
{
    if (engine_reader(engine))
        return ptm_redo_store(self, engine_reader(engine), at, value);
    if (engine_writes_through(engine))
        REQUIRE(ptm_write_through_lock(self, at.address));
    if (self->tx.in_place != PTM_IN_HARDWARE)
        return in_place_store(self, at.address, at.size, value);
    ptm_raw_store(at.address, value, at.size);
    return VERDICT_OK;
}

/* Only for an engine that has a reader. */
static inline verdict engine_reduce(engine_kind engine, thread_record *self, access_request at,
                                    reduction added)
{
    return ptm_redo_reduce(self, engine_reader(engine), at, added,
                           engine == ENGINE_CHUNK && self->chunk->order->reassociates);
}

/* The other engines run beside no guarded commit and no peeker. */
static inline verdict engine_use_guard(engine_kind engine, thread_record *self, stored_guard guard,
                                       bool stores)
{
    if (engine == ENGINE_SNAPSHOT)
        return ptm_snapshot_use_guards(self, guard.size);
    if (engine != ENGINE_SOFTWARE && engine != ENGINE_SERIAL)
        return VERDICT_OK;
    REQUIRE(ptm_software_use_guards(self, guard.size));
    return stores ? ptm_software_lock_at_commit(self, guard) : VERDICT_OK;
}

ALWAYS_INLINE verdict engine_commit(engine_kind engine, thread_record *self)
{
    switch (engine) {
    case ENGINE_SOFTWARE:
    case ENGINE_SERIAL:
        return self->tx.writes.count != 0 ? ptm_software_commit(self) : VERDICT_OK;
    case ENGINE_WRITE_THROUGH:
    case ENGINE_SOLE_WRITER:
        return write_through_commit(self, engine == ENGINE_SOLE_WRITER);
    case ENGINE_HARDWARE:
        ptm_htm_commit(self);
        return VERDICT_OK;
    case ENGINE_CHUNK:
        return ptm_chunk_commit(self);
    default:
        return VERDICT_OK;
    }
}

/* Undoes the stores since the marks. A `cause` of PTM_CAUSE_UNSUPPORTED means that the
 * attempt will not run again. The hardware can only undo all. */
static inline void engine_roll_back(engine_kind engine, thread_record *self,
                                    const log_marks *back_to, ptm_cause cause)
{
    if (engine_reader(engine))
        redo_roll_back(self, back_to);
    else if (engine == ENGINE_IN_PLACE || engine_writes_through(engine))
        in_place_roll_back(self, back_to);
    else if (engine == ENGINE_HARDWARE)
        htm_roll_back(self, cause);
    else if (engine == ENGINE_OBJECTS)
        ptm_objects_roll_back(self->task, cause != PTM_CAUSE_UNSUPPORTED);
}

/* Follows the commit, or the rollback of all. */
ALWAYS_INLINE void engine_end(engine_kind engine, thread_record *self)
{
    if (engine == ENGINE_SNAPSHOT)
        ptm_snapshot_end(self);
    if (engine == ENGINE_OBJECTS)
        ptm_set_committing(&self->section.visible, false);
    if (engine_writes_through(engine))
        write_through_end(self);
    /* An undo log has no index to go stale. */
    if (engine == ENGINE_IN_PLACE || engine_writes_through(engine))
        self->tx.writes.count = 0;
    else
        write_set_clear(&self->tx.writes);
    self->engine = ENGINE_NONE;
}

#endif
