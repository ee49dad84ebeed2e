/*
 * The engine for a read-only transaction that keeps losing to writers. It reads the state of one
 * instant from the domain's history (state/history.h), so it meets no conflict and stops nobody.
 * It passes the gate as a peeker, which keeps every writer on the software engine.
 */
#ifndef PRIVTM_RUNTIME_SNAPSHOT_H
#define PRIVTM_RUNTIME_SNAPSHOT_H

#include "runtime/engines/verdict.h"

/* After a failure here there is nothing to end. */
verdict ptm_snapshot_begin(thread_record *self);
memory_reader ptm_snapshot_read;
verdict ptm_snapshot_use_guards(const thread_record *self, size_t size);
void ptm_snapshot_end(thread_record *self);

#endif
