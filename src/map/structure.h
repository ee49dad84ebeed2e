/* What the four structures have in common. */
#ifndef PRIVTM_MAP_STRUCTURE_H
#define PRIVTM_MAP_STRUCTURE_H

#include "support/basics.h"
#include "support/failure.h"

#include <privtm/commit.h>
#include <privtm/map.h>

typedef enum verb { VERB_GET, VERB_INSERT, VERB_REPLACE, VERB_PUT, VERB_REMOVE, VERB_TAKE } verb;
enum { VERBS = VERB_TAKE + 1 };

/* A public call on one key, once the map is known not to be NULL. */
typedef ptm_status key_call(const ptm_map *map, uint64_t key, uint64_t value, uint64_t *old,
                            verb action);

/* An operation on one key. Each attempt sets `found` and `old` afresh. */
typedef struct request {
    ptm_map *map;
    verb action;
    uint64_t key, value;
    bool found;
    uint64_t old;
    const uint64_t *expected; /* Unless NULL, a key with any other value counts as absent. */
    bool is_done;             /* Set by a structure that may still throw after its change. */
} request;

/* A walk from `from` to `to`. Its entries are in that order, so they fall if it goes backward. */
typedef struct range_query {
    const ptm_map *map;
    ptm_bound from, to;
    bool backward;
    bool is_nested; /* In a transaction of the caller's, whose abort would skip a call of free. */
    size_t limit, count, capacity;
    ptm_entry *entries;
    ptm_entry first[128];
} range_query;

/*
 * While a snapshot is open, each change of the map records what the key had before. So whatever is
 * read later can be taken back to the instant of the opening. Its holder has a pin or a section,
 * which keeps the records, and the keys and values in them.
 */
typedef struct snapshot {
    const ptm_map *map;       /* NULL unless it is open. */
    uint64_t opened;          /* The structure's own time. */
    const uint64_t *recorded; /* Roughly, all the records ever made. Load it atomically. */
} snapshot;

/* A prepare step that is in no transaction. */
typedef struct preparation {
    ptm_prep *prep;
    ptm_section *section;
    bool watches;
} preparation;

typedef struct structure {
    bool composes;
    ptm_status (*run)(request *job);
    ptm_status (*query)(range_query *query);
    ptm_status (*size)(const ptm_map *map, size_t *size);
    /* These three are never called in a transaction. */
    ptm_status (*open_snapshot)(const ptm_map *map, snapshot *taken);
    ptm_status (*take_back)(const snapshot *taken, range_query *query);
    void (*close_snapshot)(const snapshot *taken);
    /* Both are NULL if it has no look-ups for a prepare step. */
    ptm_status (*peek)(const preparation *in, request *job);
    ptm_status (*peek_first)(const preparation *in, range_query *query);
    bool (*check)(const ptm_map *map, ptm_map_shape *shape);
    bool (*create)(ptm_map *map);
    void (*destroy)(ptm_map *map);
} structure;

extern const structure ptm_btree, ptm_rb_whole, ptm_rb_window, ptm_rb_relaxed;

struct ptm_map {
    key_call *calls[VERBS];
    bool has_callbacks; /* That an operation runs while it is under way. */
    bool is_closing;
    bool is_stand_in; /* A copy, for a look-up from a prepare step. See peek.c. */
    void *body;       /* The structure's own. */
    ptm_map_options options;
    const structure *type;
};

static inline ptm_status check_map(const ptm_map *map)
{
    if (!map)
        return ptm_fail(PTM_INVALID, "the map is NULL");
    return map->is_closing ? ptm_fail(PTM_MISUSE, "the map is being destroyed") : PTM_OK;
}

static inline ptm_status check_call(const ptm_map *map)
{
    TRY(check_map(map));
    if (!map->type->composes && ptm_in_transaction())
        return ptm_fail(PTM_MISUSE, "this kind of map cannot be used inside a transaction");
    return PTM_OK;
}

/* An initializer would also clear the room for entries. */
static inline void start_query(range_query *query, const ptm_map *map, ptm_bound from, ptm_bound to,
                               bool backward, size_t limit)
{
    query->map = map;
    query->from = from;
    query->to = to;
    query->backward = backward;
    query->is_nested = ptm_in_transaction();
    query->limit = limit;
    query->count = 0;
    query->capacity = COUNT_OF(query->first);
    query->entries = query->first;
}

/* The same from a caller's range, which may be NULL. */
ptm_status ptm_range_query_start(range_query *query, const ptm_map *map,
                                 const ptm_map_range *range);

/* What a public call that wants one entry returns. */
static inline ptm_status first_entry(const range_query *query, ptm_entry *entry)
{
    if (query->count != 0 && entry)
        *entry = query->entries[0];
    return query->count != 0 ? PTM_OK : PTM_ABSENT;
}

static inline void close_snapshot(snapshot *taken)
{
    if (taken->map)
        taken->map->type->close_snapshot(taken);
    taken->map = NULL;
}

/* Makes room for more entries. `tx` may be NULL unless the query is nested. */
ptm_status ptm_range_query_reserve(ptm_tx *tx, range_query *query, size_t more);
void ptm_range_query_end(range_query *query);

static inline void end_section(ptm_section **section)
{
    if (*section)
        (void)ptm_section_end(*section);
}

typedef struct held_pin {
    ptm_domain *domain;
    bool is_held;
} held_pin;

static inline ptm_status hold_pin(const ptm_map *map, held_pin *pin)
{
    TRY(ptm_pin(map->options.domain));
    *pin = (held_pin){map->options.domain, true};
    return PTM_OK;
}

static inline void unpin(held_pin *pin)
{
    if (pin->is_held)
        ptm_unpin(pin->domain);
}

/* Whether the key counts as found, given that it is there with the value `old`. */
static inline bool is_as_expected(const request *job)
{
    return !job->expected || *job->expected == job->old;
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

/* A value that is stored over itself lives on. */
static inline bool destroys_old_value(const request *job)
{
    return job->map->options.destroy_value && job->action != VERB_TAKE &&
           (drops_key(job) || (sets_value(job) && job->old != job->value));
}

/* What the public call returns. Like changes_map, it does not jump on `found`. */
static inline ptm_status answer(const request *job, uint64_t *old)
{
    uint64_t unused;
    uint64_t *const places[2] = {&unused, old};
    if (old)
        *places[job->found] = job->old;
    if (job->action == VERB_INSERT)
        return (ptm_status)(PTM_PRESENT * job->found);
    return job->action == VERB_PUT ? PTM_OK : (ptm_status)(PTM_ABSENT * !job->found);
}

#endif
