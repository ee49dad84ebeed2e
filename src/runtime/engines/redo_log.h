/*
 * Buffered stores and pending reductions, for the engines that write nothing until the commit.
 *
 * 1. A word with pending reductions has a marker in the write set: an entry with an empty mask,
 *    whose value is the position of the word's latest reduction. So loads and stores take the slow
 *    path, a commit locks the stripe, and a nested cancel restores the earlier marker.
 * 2. Any other use of the word first settles them into an ordinary entry. From then on a reduction
 *    of that word is a load and a store.
 */
#ifndef PRIVTM_RUNTIME_REDO_LOG_H
#define PRIVTM_RUNTIME_REDO_LOG_H

#include "runtime/engines/verdict.h"
#include "runtime/state/write_set.h"

/* An aligned access. Entries below `floor` belong to outer transactions, and do not change. */
typedef struct access_request {
    void *address;
    size_t size;
    const log_marks *floor;
} access_request;

verdict ptm_redo_load(thread_record *self, memory_reader *read, access_request at, uint64_t *value);
verdict ptm_redo_store(thread_record *self, memory_reader *read, access_request at, uint64_t value);

/* Floating-point operands are combined early only if it `reassociates`. */
verdict ptm_redo_reduce(thread_record *self, memory_reader *read, access_request at,
                        reduction added, bool reassociates);

/* Replaces every marker, once no other transaction can change their words. */
void ptm_redo_resolve(thread_record *self);

/* Appends to the read log. The inline load goes on from there, unless each must be checked. */
verdict ptm_log_read(thread_record *self, const void *address);

ALWAYS_INLINE void start_logs(thread_record *self, uint64_t read_version)
{
    self->tx.in_place = 0;
    self->tx.read_version = read_version;
    self->tx.read_next = self->reads.items;
    self->tx.read_end = self->reads.items + self->reads.capacity;
    self->has_nested = false;
}

/* A nested transaction adds a second entry for a word, and only that one may reach memory. */
static inline bool is_newest_write(const thread_record *self, const ptm_write *write)
{
    return !self->has_nested || write_set_find(&self->tx.writes, write->word) == write;
}

static inline void redo_roll_back(thread_record *self, const log_marks *back_to)
{
    ptm_write_set_pop(&self->tx.writes, back_to->writes);
    self->reductions.count = back_to->reductions;
}

#endif
