#include "map/btree/journal.h"

#include "support/pages.h"
#include "support/random.h"

enum { IS_OPEN = 1, ONE_PERIOD = 2, RECORDS_PER_BLOCK = 127 };

typedef struct record {
    ptm_entry entry;
    uint64_t change; /* Twice the leaf's version, plus one for a removal. */
    uint64_t period;
} record;

struct record_block {
    const record_block *older; /* It may be gone, unless the reader was open in `period`. */
    uint64_t period;           /* In which it was added. */
    uint64_t count;
    record records[RECORDS_PER_BLOCK];
};

static ptm_status add_scans(ptm_section *section, journal *log, int64_t added, uint64_t *period)
{
    journal_lane *const first = &log->lanes[0];
    ptm_status status;
    do {
        const uint64_t seen = PTM_GUARD_PEEK(section, &first->guard);
        const uint64_t scans = PTM_PEEK(section, &first->scans) + (uint64_t)added;
        *period = seen / ONE_PERIOD + 1;
        ptm_word guards[LANES];
        for (size_t i = 0; i < LANES; i++)
            guards[i] = PTM_SWAP(&log->lanes[i].guard, seen, *period * ONE_PERIOD + (scans != 0));
        const ptm_word count = PTM_SET(&first->scans, scans);
        status = ptm_commit_guarded(section, guards, LANES, &count, 1);
    } while (status == PTM_CHANGED);
    return status;
}

ptm_status ptm_journal_open(ptm_section *section, journal *log, uint64_t *period)
{
    return add_scans(section, log, 1, period);
}

ptm_status ptm_journal_close(ptm_section *section, journal *log, uint64_t *period)
{
    return add_scans(section, log, -1, period);
}

static ptm_status add_block(ptm_section *section, journal_lane *lane, uint64_t seen,
                            record_block *full)
{
    TRY(ptm_section_reserve(section, 1));
    ptm_tx *const tx = ptm_section_tx(section);
    record_block *const made = tx ? ptm_malloc(tx, sizeof *made) : malloc(sizeof *made);
    if (!made)
        return out_of_memory();
    made->older = full;
    made->period = seen / ONE_PERIOD;
    made->count = 0;
    const ptm_status status = PTM_COMMIT_GUARDED(section, PTM_EXPECT(&lane->guard, seen),
                                                 PTM_SWAP(&lane->newest, full, made));
    if (status != PTM_OK && !tx)
        free(made);
    if (status == PTM_OK && full)
        (void)ptm_section_retire(section, free, full, sizeof *full);
    return status == PTM_CHANGED ? PTM_OK : status;
}

ptm_status ptm_journal_prepare(ptm_section *section, journal *log, uint64_t leaf_guard,
                               ptm_entry entry, bool removes, journal_entry *addition)
{
    journal_lane *const lane = &log->lanes[random_mix((uintptr_t)section) % LANES];
    for (;;) {
        const uint64_t seen = PTM_GUARD_PEEK(section, &lane->guard);
        addition->guard = PTM_EXPECT(&lane->guard, seen);
        addition->count = 0;
        if (!(seen & IS_OPEN))
            return PTM_OK;
        record_block *const block = PTM_PEEK(section, &lane->newest);
        const uint64_t count = block ? PTM_PEEK(section, &block->count) : RECORDS_PER_BLOCK;
        if (count == RECORDS_PER_BLOCK) {
            TRY(add_block(section, lane, seen, block));
            continue;
        }
        record *const next = &block->records[count];
        addition->words[0] = PTM_SET(&next->entry.key, entry.key);
        addition->words[1] = PTM_SET(&next->entry.value, entry.value);
        addition->words[2] = PTM_SET(&next->change, leaf_guard / ONE_CHANGE * 2 + removes);
        addition->words[3] = PTM_SET(&next->period, seen / ONE_PERIOD);
        addition->words[4] = PTM_SWAP(&block->count, count, count + 1);
        addition->count = JOURNAL_WORDS;
        return PTM_OK;
    }
}

typedef struct record_list {
    record *records, *spare;
    size_t count, capacity;
} record_list;

static void free_records(record_list *list)
{
    pages_free(list->records);
    pages_free(list->spare);
}

static ptm_status gather(ptm_section *section, const journal_lane *lane, uint64_t opened,
                         uint64_t closed, const range_query *query, record_list *list)
{
    for (const record_block *block = PTM_PEEK(section, &lane->newest); block;
         block = block->period < opened ? NULL : block->older) {
        const uint64_t count = PTM_PEEK(section, &block->count);
        /* This waits for the rest of the commit that stored the count. */
        (void)PTM_GUARD_PEEK(section, &lane->guard);
        if (list->count + count > list->capacity) {
            list->capacity = 4 * (list->count + count);
            if (!pages_grow(&list->records, list->count, list->capacity, sizeof(record)))
                return out_of_memory();
        }
        for (const record *one = block->records; one != block->records + count; one++) {
            const uint64_t period = PTM_PEEK(section, &one->period);
            if (period < opened || period >= closed)
                continue;
            const record copy = {
                {PTM_PEEK(section, &one->entry.key), PTM_PEEK(section, &one->entry.value)},
                PTM_PEEK(section, &one->change),
                period};
            if (compare_keys(query->map, copy.entry.key, query->from) >= 0 &&
                compare_keys(query->map, copy.entry.key, query->to) <= 0)
                list->records[list->count++] = copy;
        }
    }
    return PTM_OK;
}

/* A merge sort by key. qsort would leak its buffer if the comparator threw. */
static void sort_records(const ptm_map *map, record_list *list)
{
    for (size_t width = 1; width < list->count; width *= 2) {
        record *const from = list->records, *const to = list->spare;
        for (size_t at = 0; at < list->count;) {
            const size_t middle = LESSER(at + width, list->count),
                         end = LESSER(middle + width, list->count);
            size_t left = at, right = middle;
            while (left < middle && right < end) {
                const bool swaps =
                    compare_keys(map, from[right].entry.key, from[left].entry.key) < 0;
                to[at++] = from[swaps ? right : left];
                right += swaps;
                left += !swaps;
            }
            while (at < end)
                to[at++] = from[left < middle ? left++ : right++];
        }
        list->records = to;
        list->spare = from;
    }
}

static void keep_last_changes(const ptm_map *map, record_list *list)
{
    record *const records = list->records;
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        if (kept == 0 || compare_keys(map, records[kept - 1].entry.key, records[i].entry.key) != 0)
            records[kept++] = records[i];
        else if (records[i].change > records[kept - 1].change)
            records[kept - 1] = records[i];
    }
    list->count = kept;
}

/* It merges from the back, into room that the query has at its end. */
static void apply(const record_list *list, range_query *query)
{
    ptm_entry *const entries = query->entries;
    const size_t end = query->count + list->count;
    size_t unread = query->count, first = end;
    for (size_t i = list->count; i-- > 0;) {
        const record *const one = &list->records[i];
        int order = 1;
        while (unread > 0 &&
               (order = compare_keys(query->map, entries[unread - 1].key, one->entry.key)) > 0)
            entries[--first] = entries[--unread];
        unread -= order == 0;
        if (one->change % 2 == 0)
            entries[--first] = one->entry;
    }
    memmove(entries + unread, entries + first, (end - first) * sizeof *entries);
    query->count = unread + end - first;
}

ptm_status ptm_journal_replay(ptm_section *section, const journal *log, uint64_t opened,
                              uint64_t closed, range_query *query)
{
    ON_EXIT(free_records) record_list list = {0};
    for (size_t i = 0; i < LANES; i++)
        TRY(gather(section, &log->lanes[i], opened, closed, query, &list));
    if (list.count == 0)
        return PTM_OK;
    if (!(list.spare = pages_alloc(list.count, sizeof *list.spare)))
        return out_of_memory();
    sort_records(query->map, &list);
    keep_last_changes(query->map, &list);
    TRY(ptm_range_query_reserve(NULL, query, list.count));
    apply(&list, query);
    return PTM_OK;
}

void ptm_journal_destroy(journal *log)
{
    for (size_t i = 0; i < LANES; i++)
        free(log->lanes[i].newest);
}
