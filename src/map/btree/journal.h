/*
 * The journal, by which a long scan sees one instant and holds up no writer.
 *
 * A scan opens the journal, marks each leaf JOURNALED as it copies it, and closes the journal. That
 * closing is its instant. It then brings its copy up to that instant from the journal's records.
 *
 * 1. A change of a marked leaf also locks a shard of the journal. If a scan is open, the same
 * commit appends a record. If none is, it removes the mark. New leaves inherit the mark.
 * 2. So from a leaf's copying to the closing, each change of one of its keys has a record. And once
 *    a key has a record since the opening, all its later changes have: the last is the key's state.
 * 3. Opening and closing advance the period of all shards in one commit, and a record holds its
 *    period. So each of several scans can tell which records are its own.
 * 4. A full block of records is retired at once. It lasts for the scans that were open by then,
 *    which are in sections, and the runtime's limit on garbage bounds the journal.
 *
 * A snapshot (structure.h) uses the same records the other way round. Its instant is its opening,
 * and a key's first record since then says what the key had. It marks no leaves. Instead:
 *
 * 5. A change that makes no record compares `snapshots` with 0 while it has its leaf locked. An
 *    opening locks that word before it reads any leaf. So a change either is in its leaf for all of
 *    the snapshot's reads, or has a record.
 * 6. A change that makes a record marks its leaf, which keeps 2 true when the snapshot closes.
 * 7. The shards are read one after another, so a reader of the current period could find a key's
 *    second record and miss its first. A snapshot advances the period, and reads only those before.
 */
#ifndef PRIVTM_MAP_BTREE_JOURNAL_H
#define PRIVTM_MAP_BTREE_JOURNAL_H

#include "map/btree/nodes.h"

enum { SHARDS = 8, JOURNAL_WORDS = 6 };
enum { REMOVES = 1, ADDS = 2, ONE_VERSION = 4 };

typedef struct record {
    ptm_entry entry; /* As after the change, unless that removes. */
    uint64_t old;    /* The value before it, unless it adds. */
    uint64_t change; /* The leaf's version before it, and the flags above. */
    uint64_t period;
} record;

typedef struct record_block record_block;

/* Writers spread over the shards, so that they seldom share a cache line. */
typedef struct journal_shard {
    _Alignas(UNSHARED) uint64_t guard; /* The period, and whether a scan is open. */
    record_block *newest;
    uint64_t scans; /* That are open, snapshots included. Only in the first shard. */
} journal_shard;

typedef struct journal {
    journal_shard shards[SHARDS];
    _Alignas(UNSHARED) uint64_t snapshots; /* A guard: the number that are open. */
    _Alignas(UNSHARED) uint64_t recorded;  /* As in `snapshot`. */
} journal;

typedef enum journal_use { FOR_SCAN, FOR_SNAPSHOT } journal_use;

/* Each gives the period that it begins. */
ptm_status ptm_journal_open(ptm_section *section, journal *log, journal_use use, uint64_t *period);
ptm_status ptm_journal_advance(ptm_section *section, journal *log, uint64_t *period);
uint64_t ptm_journal_close(ptm_section *section, journal *log, journal_use use);

/* The word of invariant 5. */
ALWAYS_INLINE ptm_word expect_no_snapshot(journal *log)
{
    return PTM_EXPECT(&log->snapshots, 0);
}

/* What a commit that may need a record must add: a guard, and words unless no scan is open. */
typedef struct journal_entry {
    ptm_word guard, words[JOURNAL_WORDS];
    size_t count;
} journal_entry;

/* It supplies the record's period. */
ptm_status ptm_journal_prepare(ptm_section *section, journal *log, const record *made,
                               journal_entry *addition);

typedef ptm_status record_fn(const record *one, void *arg);

/* Gives `take` the records of the periods from `opened` to before `closed`, in no order. */
ptm_status ptm_journal_read(ptm_section *section, const journal *log, uint64_t opened,
                            uint64_t closed, record_fn *take, void *arg);

void ptm_journal_destroy(journal *log);

#endif
