/*
 * Scans, floor and ceiling. They copy leaf after leaf. A few leaves are from one instant if their
 * guards all still hold at the end. A scan of many, or of busy ones, uses the journal instead.
 */
#include "map/btree/btree.h"

enum { MOST_REVALIDATED = 32, OPTIMISTIC_TRIES = 2 };

/* A walk over the leaves of a query's range. */
typedef struct cursor {
    ptm_section *section;
    range_query *query;
    const uint64_t *bound; /* Of the last leaf, on the far side. NULL before the first. */
    bool ended;
    leaf *home; /* The last leaf, and its guard. */
    uint64_t seen;
} cursor;

static cursor start_walk(ptm_section *section, range_query *query)
{
    query->count = 0;
    return (cursor){.section = section, .query = query};
}

/* One pass, since sorting a leaf would cost several times as much. */
static size_t keep_nearest_number(const range_query *query, const ptm_entry *entries, size_t count,
                                  ptm_entry *kept)
{
    /* Backward is forward among the complements. */
    const uint64_t flip = query->backward ? UINT64_MAX : 0, from = query->from ^ flip;
    uint64_t least = UINT64_MAX;
    size_t nearest = 0;
    for (size_t i = 0; i < count; i++) {
        const uint64_t distance = (entries[i].key ^ flip) - from;
        nearest = distance <= least ? i : nearest;
        least = LESSER(least, distance);
    }
    if (count == 0 || least > ~from)
        return 0;
    *kept = entries[nearest];
    return 1;
}

/* Before they are sorted, since sorting costs more. */
static size_t keep_numbers_between(uint64_t low, uint64_t high, ptm_entry *entries, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; low <= high && i < count; i++) {
        const ptm_entry entry = entries[i];
        entries[kept] = entry;
        kept += entry.key - low <= high - low;
    }
    return kept;
}

/* The number of sorted entries below `key`, or with `inclusive`, up to it. */
static size_t count_below(const ptm_map *map, const ptm_entry *entries, size_t count, uint64_t key,
                          bool inclusive)
{
    size_t low = 0;
    while (low < count) {
        const size_t middle = (low + count) / 2;
        if (compare_keys(map, entries[middle].key, key) < inclusive)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

/* Adds those of a leaf's entries that the query wants, from `from` on unless that is NULL. */
static void add_entries(range_query *query, ptm_entry *entries, size_t count, const uint64_t *from,
                        bool is_last)
{
    const ptm_map *const map = query->map;
    ptm_entry *const added = query->entries + query->count;
    if (!map->options.compare && !query->has_end) {
        query->count += keep_nearest_number(query, entries, count, added);
        return;
    }
    if (!map->options.compare) {
        if (from || is_last)
            count = keep_numbers_between(from ? *from : 0, query->to, entries, count);
        ptm_leaf_sort(map, entries, count, added);
        query->count += count;
        return;
    }
    size_t first = 0;
    if (query->backward) {
        count = from ? count_below(map, entries, count, *from, true) : count;
        first = count - (count != 0);
    } else {
        count =
            is_last && query->has_end ? count_below(map, entries, count, query->to, true) : count;
        first = from ? count_below(map, entries, count, *from, false) : 0;
    }
    memcpy(added, entries + first, (count - first) * sizeof *added);
    query->count += count - first;
}

static ptm_status mark_leaf(ptm_section *section, leaf *home, uint64_t seen)
{
    const ptm_word guard = PTM_SWAP(&home->guard, seen, seen | JOURNALED);
    return ptm_commit_guarded(section, &guard, 1, NULL, 0);
}

/* PTM_CHANGED leaves the cursor where it was. */
static ptm_status copy_next_leaf(cursor *walk, bool marks)
{
    ptm_section *const section = walk->section;
    range_query *const query = walk->query;
    const bool is_first = !walk->bound;
    TRY(ptm_range_query_reserve(ptm_section_tx(section), query, LEAF_SLOTS));
    tree_path path;
    ptm_btree_descend(section, query->map, is_first ? query->from : *walk->bound,
                      query->backward && !is_first, &path);
    const step *const parent = path.depth ? &path.steps[path.depth - 1] : NULL;
    if (!is_first && parent && parent->child + 1 < parent->node->count)
        fetch_node(leaf_of(PTM_PEEK(section, &parent->node->children[parent->child + 1])));
    uint64_t seen = PTM_GUARD_PEEK(section, &path.home->guard);
    if (seen & DEAD)
        return PTM_CHANGED;
    if (marks && !(seen & JOURNALED)) {
        TRY(mark_leaf(section, path.home, seen));
        seen |= JOURNALED;
    }
    ptm_entry entries[LEAF_SLOTS];
    if (!ptm_leaf_copy(section, query->map, path.home, seen, entries))
        return PTM_CHANGED;
    /* After a merge, the leaf may reach back over keys that are copied already. */
    const uint64_t *const near = ptm_btree_bound(&path, query->backward);
    const uint64_t *const from = is_first                        ? &query->from
                                 : near && *near == *walk->bound ? NULL
                                                                 : walk->bound;
    walk->home = path.home;
    walk->seen = seen;
    walk->bound = ptm_btree_bound(&path, !query->backward);
    walk->ended =
        !walk->bound || (query->has_end && compare_keys(query->map, *walk->bound, query->to) > 0);
    add_entries(query, entries, count_in(seen), from, walk->ended);
    return PTM_OK;
}

typedef struct open_journal {
    ptm_section *section;
    journal *log; /* NULL once it is closed. */
    uint64_t opened, closed;
} open_journal;

/* Left open, it would slow the writers for ever. This needs no more memory than opening did. */
static void close_journal(open_journal *use)
{
    while (use->log && ptm_journal_close(use->section, use->log, &use->closed) == PTM_NO_MEMORY)
        continue;
    use->log = NULL;
}

/* Copies whole leaves until it has `goal` entries. PTM_CHANGED if too few of them are left. */
static ptm_status scan_with_journal(ptm_section *section, range_query *query, size_t goal)
{
    journal *const log = &((btree *)query->map->body)->log;
    ON_EXIT(close_journal) open_journal use = {.section = section};
    TRY(ptm_journal_open(section, log, &use.opened));
    use.log = log;
    cursor walk = start_walk(section, query);
    for (uint32_t failures = 0; !walk.ended && query->count < goal;) {
        const ptm_status status = copy_next_leaf(&walk, true);
        if (status != PTM_OK && (status != PTM_CHANGED || ++failures == MOST_TRIES))
            return status;
        /* After failures, other commits may be held back until this section makes one. */
        if (status == PTM_OK && failures != 0) {
            TRY(ptm_commit(section, NULL, 0));
            failures = 0;
        }
    }
    close_journal(&use);
    TRY(ptm_journal_replay(section, log, use.opened, use.closed, query));
    if (walk.ended || !walk.bound)
        return PTM_OK;
    /* Another scan's marks bring records from beyond the leaves that were copied. */
    query->count = count_below(query->map, query->entries, query->count, *walk.bound, false);
    return query->count < query->limit ? PTM_CHANGED : PTM_OK;
}

typedef struct range_attempts {
    range_query *query;
    uint32_t tries;
    size_t spare; /* Entries to copy beyond the limit, in case some are removed meanwhile. */
} range_attempts;

static ptm_status attempt(ptm_section *section, void *arg)
{
    range_attempts *const work = arg;
    range_query *const query = work->query;
    const bool in_transaction = ptm_section_tx(section) != NULL;
    if (!in_transaction && query->has_end && work->tries >= OPTIMISTIC_TRIES) {
        const size_t spare = work->spare;
        work->spare += LESSER(query->count + spare, SIZE_MAX - spare);
        return scan_with_journal(section, query,
                                 query->limit + LESSER(spare, SIZE_MAX - query->limit));
    }
    work->tries++;
    struct {
        const leaf *home;
        uint64_t seen;
    } copied[MOST_REVALIDATED];
    size_t count = 0;
    for (cursor walk = start_walk(section, query); !walk.ended && query->count < query->limit;) {
        if (count == MOST_REVALIDATED) {
            work->tries = OPTIMISTIC_TRIES;
            return PTM_CHANGED;
        }
        TRY(copy_next_leaf(&walk, false));
        copied[count].home = walk.home;
        copied[count].seen = walk.seen;
        count += !in_transaction;
    }
    /* The instant is when the last leaf was copied. */
    for (size_t i = 0; i + 1 < count; i++)
        if (!PTM_GUARD_HOLDS(section, &copied[i].home->guard, copied[i].seen))
            return PTM_CHANGED;
    return PTM_OK;
}

ptm_status ptm_btree_query(range_query *query)
{
    ON_EXIT(end_section) ptm_section *section = NULL;
    TRY(ptm_section_begin(query->map->options.domain, &section));
    range_attempts work = {query, 0, LESSER(query->limit / 16, (size_t)1 << 16) + 1};
    TRY(ptm_btree_retry(section, query->map, attempt, &work));
    query->count = LESSER(query->count, query->limit);
    return PTM_OK;
}
