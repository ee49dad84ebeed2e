/*
 * Chunks of an ordered loop, as transactions. The loop has seized the domain, so they need no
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

#include "platform/thread.h"
#include "runtime/state.h"

#include <privtm/ordered.h>

/* The words that one commit changed, as addresses over 8. */
typedef struct change_list {
    _Alignas(UNSHARED) uintptr_t *words;
    size_t count;
    size_t capacity;
} change_list;

typedef struct ordered_loop ordered_loop;

enum { CHANGE_FILTER_BITS = 1 << 16 };

struct speculator {
    _Alignas(UNSHARED) ordered_loop *loop;
    member *self;
    uint64_t begin, end; /* Its chunk. Not empty after a stretch if that must be run directly. */
    uint64_t last;       /* Where this attempt ended: `end`, or just after a ptm_break. */
    uint32_t rollbacks;
    bool has_turn;
    helper_thread thread;
    uint64_t changed[CHANGE_FILTER_BITS / 64]; /* Scratch, and otherwise all zero. */
    _Alignas(UNSHARED) _Atomic bool killed;
    _Atomic uint64_t *signature;
};

struct ordered_loop {
    ptm_domain *domain;
    ptm_iteration_fn *body;
    void *arg;
    ptm_ordered_options options;
    speculator *workers;
    change_list *ring; /* As long as there are threads. */
    uint64_t stretch_begin, stretch_end;
    uint64_t deadline; /* For claiming chunks, in nanoseconds. */
    uint32_t largest_chunk;

    _Alignas(UNSHARED) uint64_t sequence;
    _Atomic uint64_t committed; /* In loop order, the next index to commit. */
    _Atomic uint64_t claimed;
    _Atomic uint32_t chunk;
    _Atomic bool late; /* The deadline has passed. */
    _Atomic bool over; /* No chunk is claimed any more, and in loop order none commits. */
    /* These belong to the holder of the turn. */
    uint32_t clean_commits;
    uint64_t broke_at; /* The index after a ptm_break, or 0. */
    action *handlers;
    size_t handler_count;
    size_t handler_capacity;
};

static inline bool in_loop_order(const ordered_loop *loop)
{
    return !(loop->options.flags & PTM_FIRST_TO_FINISH);
}

/* The runtime calls these three in place of software.h's. The last two may abort. */
void ptm_chunk_begin(member *self);
uint64_t ptm_chunk_read(member *self, const void *address, size_t size);
void ptm_chunk_commit(member *self);

/* Ends the stretch for want of a way to commit this chunk, once it is the chunk's turn. */
void ptm_chunk_escape(speculator *worker);

/* stretch.c: runs the iterations from `begin` to `stretch_end`, or some of them, on all threads. */
void ptm_stretch_speculate(ordered_loop *loop, member *caller, uint64_t begin);

#endif
