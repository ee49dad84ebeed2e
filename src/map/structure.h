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
} request;

/* A walk in order from `from`. One that has no end, or goes backward, wants a single entry. */
typedef struct range_query {
    const ptm_map *map;
    uint64_t from, to;
    bool has_end, backward;
    bool is_nested; /* In a transaction of the caller's, whose abort would skip a call of free. */
    size_t limit, count, capacity;
    ptm_entry *entries;
    ptm_entry first[128];
} range_query;

typedef struct structure {
    bool composes;
    ptm_status (*run)(request *job);
    ptm_status (*query)(range_query *query);
    bool (*check)(const ptm_map *map, ptm_map_shape *shape);
    bool (*create)(ptm_map *map);
    void (*destroy)(ptm_map *map);
} structure;

extern const structure ptm_btree, ptm_rb_whole, ptm_rb_window, ptm_rb_relaxed;

struct ptm_map {
    key_call *calls[VERBS];
    bool has_callbacks; /* That an operation runs while it is under way. */
    bool is_closing;
    void *body; /* The structure's own. */
    ptm_map_options options;
    const structure *type;
};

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
