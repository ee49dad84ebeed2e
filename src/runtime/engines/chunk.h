/*
 * The engine for chunks of an ordered loop. The loop has the domain to itself, so they need no
 * stripes: one sequence word counts the commits, and stands in for every stripe in the inline load.
 *
 * 1. Only the holder of the turn writes memory, and it locks the sequence word meanwhile.
 * 2. A load that finds the word moved on first checks the earlier loads against the commits
 *    between, and rolls back if one of them changed such a word. So an attempt sees one state.
 * 3. Stores and reductions are buffered and applied in turn, so they never cause a rollback.
 * 4. Each worker has one chunk at a time, so at most threads - 1 commits come before a chunk's own
 *    while it runs. Each causes at most one rollback, and the ring of their addresses never wraps.
 *    Without loop order, a chunk that has lost that often takes the turn before it starts.
 */
#ifndef PRIVTM_RUNTIME_CHUNK_H
#define PRIVTM_RUNTIME_CHUNK_H

#include "runtime/engines/redo_log.h"

/* The words that one commit changed, as addresses over 8. */
typedef struct change_list {
    _Alignas(UNSHARED) uintptr_t *words;
    size_t count;
    size_t capacity;
} change_list;

/* What the chunks of one loop share. */
typedef struct chunk_order {
    chunk_worker *workers;
    change_list *ring; /* As long as there are threads. */
    uint32_t threads;
    uint32_t signature_bits;
    bool in_loop_order, reassociates;

    _Alignas(UNSHARED) uint64_t sequence;
    _Atomic bool over;          /* No chunk is claimed any more, and in loop order none commits. */
    _Atomic uint64_t committed; /* In loop order, the next index to commit. */
    /* These belong to the holder of the turn. */
    _Alignas(UNSHARED) uint64_t broke_at; /* The index after a ptm_break, or 0. */
    action_log handlers;                  /* The commit handlers, for the loop to run later. */
} chunk_order;

enum { CHANGE_FILTER_BITS = 1 << 16 };

struct chunk_worker {
    _Alignas(UNSHARED) chunk_order *order;
    uint64_t begin, end; /* Its chunk. Committing empties it. */
    uint64_t broke_at;   /* In this attempt. */
    uint32_t rollbacks;
    bool has_turn;
    uint64_t tag;     /* The thread's own, while the sequence stands in. */
    uintptr_t *table; /* Scratch, for a long list of changes. */
    size_t table_capacity;
    uint64_t changed[CHANGE_FILTER_BITS / 64]; /* Scratch for a short one; otherwise all zero. */
    _Alignas(UNSHARED) _Atomic bool killed;
    _Atomic uint64_t *signature;
};

static inline bool chunks_are_over(const chunk_order *order)
{
    return atomic_load_explicit(&order->over, memory_order_relaxed);
}

/* Between these two, the thread's transactions are chunks. */
void ptm_chunk_attach(thread_record *self, chunk_worker *worker);
void ptm_chunk_detach(thread_record *self);

verdict ptm_chunk_begin(thread_record *self);
memory_reader ptm_chunk_read;
verdict ptm_chunk_commit(thread_record *self);

/* Ends all chunks for want of a way to commit this one, once it is this one's turn. */
void ptm_chunk_escape(chunk_worker *worker);

#endif
