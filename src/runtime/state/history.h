/*
 * Old values, for a read-only transaction that must neither abort nor stop the writers.
 *
 * 1. While PTM_DETOUR_STRIPED is set, every commit is a software one, and keeps what it is the
 * first to overwrite. It looks at the flag after it locks and before it validates, so the commits
 * that keep history are exactly those after some point of the serial order.
 * 2. The reader begins once all the others are written back. It sees the state at that point.
 * 3. Entries are chained by stripe, under the stripe's lock, and before memory changes. A head at
 * or below `base` is from an earlier reader, so the inline load can take the heads for stripes.
 * 4. There is one reader at a time, and a fixed number of entries. Beyond that a writer marks the
 *    head, and a reader that meets the mark fails.
 */
#ifndef PRIVTM_RUNTIME_HISTORY_H
#define PRIVTM_RUNTIME_HISTORY_H

#include "runtime/state/record.h"

/* Waits for its turn, and gives the detours as they were. False if there is no memory. */
bool ptm_history_begin(thread_record *self, uint64_t *detours);
void ptm_history_end(thread_record *self);

/* The caller holds the stripes of these writes, and has made none of them. */
void ptm_history_keep(history_log *history, const ptm_write *writes, size_t count);

/* An aligned value as it was at the beginning. False if that is lost. */
bool ptm_history_read(const history_log *history, const void *address, size_t size,
                      uint64_t *value);

/* Gives back the memory if no reader has come for a while. */
void ptm_history_trim(history_log *history, uint64_t now);
void ptm_history_release(history_log *history);

#endif
