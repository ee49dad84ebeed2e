/* What the four structures have in common. */
#ifndef PRIVTM_MAP_STRUCTURE_H
#define PRIVTM_MAP_STRUCTURE_H

#include "support/basics.h"
#include "support/failure.h"

#include <privtm/map.h>
#include <privtm/privatize.h>

typedef enum verb { VERB_GET, VERB_INSERT, VERB_REPLACE, VERB_PUT, VERB_REMOVE, VERB_TAKE } verb;

/* An operation on one key. Each attempt sets `found` and `old` afresh. */
typedef struct request {
    ptm_map *map;
    verb action;
    uint64_t key, value;
    bool found;
    uint64_t old;
} request;

enum { ENTRIES_PER_BLOCK = 62 };

typedef struct result_block {
    struct result_block *next;
    ptm_entry entries[ENTRIES_PER_BLOCK];
} result_block;

/* A walk in order from `from`, or backward from it. */
typedef struct range_query {
    const ptm_map *map;
    uint64_t from, to;
    bool has_end, backward;
    size_t limit, count;
    result_block *last;
    result_block first;
} range_query;

typedef struct structure {
    bool composes;
    ptm_status (*run)(request *job);
    /* Passes entries to ptm_range_query_add, in a transaction, until that returns false. */
    void (*walk)(ptm_tx *tx, range_query *query);
    bool (*check)(const ptm_map *map, ptm_map_shape *shape);
    bool (*create)(ptm_map *map);
    void (*destroy)(ptm_map *map);
} structure;

extern const structure ptm_btree, ptm_rb_whole, ptm_rb_window, ptm_rb_relaxed;

struct ptm_map {
    ptm_map_options options;
    const structure *type;
    void *body; /* The structure's own. */
};

bool ptm_range_query_add(ptm_tx *tx, range_query *query, uint64_t key, uint64_t value);

/* The map's own copy of a key, which an abort destroys. It may end the transaction. */
uint64_t ptm_map_keep_key(ptm_tx *tx, const ptm_map *map, uint64_t key);

static inline int compare_keys(const ptm_map *map, uint64_t left, uint64_t right)
{
    return map->options.compare ? map->options.compare(left, right, map->options.compare_arg)
                                : (left > right) - (left < right);
}

static inline bool adds_key(const request *job)
{
    return !job->found && (job->action == VERB_INSERT || job->action == VERB_PUT);
}

static inline bool sets_value(const request *job)
{
    return job->found && (job->action == VERB_REPLACE || job->action == VERB_PUT);
}

static inline bool drops_key(const request *job)
{
    return job->found && job->action >= VERB_REMOVE;
}

/* As the three above together. A look-up must not branch on `found`, which nothing can predict. */
static inline bool changes_map(const request *job)
{
    return job->action != VERB_GET &&
           (job->action == VERB_PUT || job->found != (job->action == VERB_INSERT));
}

static inline void retire_key(ptm_tx *tx, const ptm_map *map, uint64_t key)
{
    if (map->options.destroy_key)
        ptm_retire(tx, map->options.destroy_key, (void *)(uintptr_t)key);
}

/* A value that is stored over itself lives on. */
static inline void retire_old_value(ptm_tx *tx, const request *job)
{
    if (job->map->options.destroy_value && job->action != VERB_TAKE &&
        (drops_key(job) || job->old != job->value))
        ptm_retire(tx, job->map->options.destroy_value, (void *)(uintptr_t)job->old);
}

static inline void destroy_word(ptm_handler_fn *destructor, uint64_t word)
{
    if (destructor)
        destructor((void *)(uintptr_t)word);
}

/* Unlike a plain number's, a peek of this waits for the rest of the commit that wrote it. */
typedef struct guard {
    uint64_t bits;
} guard;

/*
 * Whether all that was peeked since the guard gave `seen` is from one instant. Every change of that
 * data changes the guard. The first peek waits out a commit under way, and the second sees it.
 */
#define GUARD_HELD(prep, place, seen) \
    (PTM_PEEK(prep, place).bits == (seen) && PTM_PEEK(prep, &(place)->bits) == (seen))

#endif
