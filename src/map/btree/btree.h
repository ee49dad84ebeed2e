/* The default map: a B+-tree (nodes.h) whose operations are sections with guarded commits. */
#ifndef PRIVTM_MAP_BTREE_BTREE_H
#define PRIVTM_MAP_BTREE_BTREE_H

#include "map/btree/journal.h"
#include "map/btree/leaf.h"

typedef struct btree {
    uint64_t guard; /* Of the root. */
    node_id root;
    node_pool *pool;
    journal log;
} btree;

/* A leaf with fewer entries joins its neighbours. */
enum { FEWEST_ENTRIES = 22 };

/*
 * The runtime holds other commits back for one that keeps failing. It cannot see that a search
 * keeps finding dead leaves, so after this many tries an operation becomes a transaction.
 */
enum { MOST_TRIES = 64 };

typedef struct step {
    branch *node;
    uint64_t seen; /* Its guard, from before the child was peeked. */
    size_t child;
} step;

/* The way down to a leaf. */
typedef struct tree_path {
    step steps[MOST_LEVELS];
    size_t depth;
    leaf *home;
} tree_path;

/* attempts.c. `just_below` is as in child_for. */
void ptm_btree_descend(ptm_section *section, const ptm_map *map, uint64_t key, bool just_below,
                       tree_path *path);

/* The key at which the leaf's range begins, or with `upper`, the next one's. NULL if it has none.
 */
const uint64_t *ptm_btree_bound(const tree_path *path, bool upper);

/* One try at something, which returns PTM_CHANGED if it had no effect and needs another. */
typedef ptm_status attempt_fn(ptm_section *section, void *arg);

/* Tries until it succeeds or fails. A failure leaves a caller's transaction as it was. */
ptm_status ptm_btree_retry(ptm_section *section, const ptm_map *map, attempt_fn *attempt,
                           void *arg);

/* The most that a change stores in a leaf: an entry, and all of a comparator's index. */
enum { LEAF_WORDS = 2 + GROUPS };

/* A change of one leaf, ready but for the journal. */
typedef struct leaf_change {
    leaf *home;
    uint64_t seen;
    ptm_entry entry; /* With the map's own key. */
    ptm_word words[LEAF_WORDS + JOURNAL_WORDS];
    size_t count;
} leaf_change;

/* operation.c. The commit also reserves room for `retired` objects. */
ptm_status ptm_btree_commit(ptm_section *section, const request *job, leaf_change *change,
                            size_t retired);
ptm_status ptm_btree_run(request *job);
ptm_status ptm_btree_run_in(ptm_section *section, request *job);

/* direct.c: replaces those of the map's calls for which it has a faster way. */
void ptm_btree_use_direct_calls(ptm_map *map);

/* reshape.c: attempts that make room in the leaf of a request's key, or merge it if it is sparse.
 */
attempt_fn ptm_btree_split, ptm_btree_merge;

/* range.c */
ptm_status ptm_btree_query(range_query *query);

#endif
