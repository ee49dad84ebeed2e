#include "map/btree/journal.h"

#include "support/random.h"

enum { IS_OPEN = 1, ONE_PERIOD = 2, RECORDS_PER_BLOCK = 127 };

struct record_block {
    const record_block *older; /* It may be gone, unless the reader was open in `period`. */
    uint64_t period;           /* In which it was added. */
    uint64_t count;
    record records[RECORDS_PER_BLOCK];
};

static ptm_status add_scans(ptm_section *section, journal *log, journal_use use, int64_t added,
                            uint64_t *period)
{
    journal_shard *const first = &log->shards[0];
    ptm_status status;
    do {
        const uint64_t seen = PTM_GUARD_PEEK(section, &first->guard);
        const uint64_t scans = PTM_PEEK(section, &first->scans) + (uint64_t)added;
        *period = seen / ONE_PERIOD + 1;
        ptm_word guards[SHARDS + 1];
        for (size_t i = 0; i < SHARDS; i++)
            guards[i] = PTM_SWAP(&log->shards[i].guard, seen, *period * ONE_PERIOD + (scans != 0));
        /* It comes last, so a writer that finds it locked finds its shard locked too. */
        const uint64_t snapshots = PTM_GUARD_PEEK(section, &log->snapshots);
        guards[SHARDS] = PTM_SWAP(&log->snapshots, snapshots, snapshots + (uint64_t)added);
        const ptm_word count = PTM_SET(&first->scans, scans);
        status = ptm_commit_guarded(section, guards, SHARDS + (use == FOR_SNAPSHOT), &count, 1);
    } while (status == PTM_CHANGED);
    return status;
}

ptm_status ptm_journal_open(ptm_section *section, journal *log, journal_use use, uint64_t *period)
{
    return add_scans(section, log, use, 1, period);
}

ptm_status ptm_journal_advance(ptm_section *section, journal *log, uint64_t *period)
{
    return add_scans(section, log, FOR_SCAN, 0, period);
}

/* Left open, it would slow the writers for ever. This needs no more memory than opening did. */
uint64_t ptm_journal_close(ptm_section *section, journal *log, journal_use use)
{
    uint64_t period;
    while (add_scans(section, log, use, -1, &period) == PTM_NO_MEMORY)
        continue;
    return period;
}

static ptm_status add_block(ptm_section *section, journal_shard *shard, uint64_t seen,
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
    const ptm_status status = PTM_COMMIT_GUARDED(section, PTM_EXPECT(&shard->guard, seen),
                                                 PTM_SWAP(&shard->newest, full, made));
    if (status != PTM_OK && !tx)
        free(made);
    if (status == PTM_OK && full)
        (void)ptm_section_retire(section, free, full, sizeof *full);
    return status == PTM_CHANGED ? PTM_OK : status;
}

ptm_status ptm_journal_prepare(ptm_section *section, journal *log, const record *made,
                               journal_entry *addition)
{
    journal_shard *const shard = &log->shards[random_mix((uintptr_t)section) % SHARDS];
    for (;;) {
        const uint64_t seen = PTM_GUARD_PEEK(section, &shard->guard);
        addition->guard = PTM_EXPECT(&shard->guard, seen);
        addition->count = 0;
        if (!(seen & IS_OPEN))
            return PTM_OK;
        record_block *const block = PTM_PEEK(section, &shard->newest);
        const uint64_t count = block ? PTM_PEEK(section, &block->count) : RECORDS_PER_BLOCK;
        if (count == RECORDS_PER_BLOCK) {
            TRY(add_block(section, shard, seen, block));
            /* Relaxed: it is only a hint. */
            __atomic_fetch_add(&log->recorded, RECORDS_PER_BLOCK, __ATOMIC_RELAXED);
            continue;
        }
        record *const next = &block->records[count];
        addition->words[0] = PTM_SET(&next->entry.key, made->entry.key);
        addition->words[1] = PTM_SET(&next->entry.value, made->entry.value);
        addition->words[2] = PTM_SET(&next->old, made->old);
        addition->words[3] = PTM_SET(&next->change, made->change);
        addition->words[4] = PTM_SET(&next->period, seen / ONE_PERIOD);
        addition->words[5] = PTM_SWAP(&block->count, count, count + 1);
        addition->count = JOURNAL_WORDS;
        return PTM_OK;
    }
}

ptm_status ptm_journal_read(ptm_section *section, const journal *log, uint64_t opened,
                            uint64_t closed, record_fn *take, void *arg)
{
    for (const journal_shard *shard = log->shards; shard != log->shards + SHARDS; shard++) {
        for (const record_block *block = PTM_PEEK(section, &shard->newest); block;
             block = block->period < opened ? NULL : block->older) {
            const uint64_t count = PTM_PEEK(section, &block->count);
            /* This waits for the rest of the commit that stored the count. */
            (void)PTM_GUARD_PEEK(section, &shard->guard);
            /* A shard's periods only rise, so the older records need no look. */
            for (size_t i = count; i-- > 0;) {
                const record *const one = &block->records[i];
                const uint64_t period = PTM_PEEK(section, &one->period);
                if (period < opened)
                    break;
                const record copy = {
                    {PTM_PEEK(section, &one->entry.key), PTM_PEEK(section, &one->entry.value)},
                    PTM_PEEK(section, &one->old),
                    PTM_PEEK(section, &one->change),
                    period};
                TRY(period < closed ? take(&copy, arg) : PTM_OK);
            }
        }
    }
    return PTM_OK;
}

void ptm_journal_destroy(journal *log)
{
    for (size_t i = 0; i < SHARDS; i++)
        free(log->shards[i].newest);
}
