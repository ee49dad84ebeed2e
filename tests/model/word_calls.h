/* The opacity explorer's calls on a few words, each of which goes into the history. */
#ifndef PRIVTM_TESTS_MODEL_WORD_CALLS_H
#define PRIVTM_TESTS_MODEL_WORD_CALLS_H

#include "model/history.h"
#include "support/harness.h"

typedef struct cell {
    _Alignas(UNSHARED) uint64_t value;
} cell;

typedef struct plan {
    uint32_t reads, writes; /* A bit for each word. */
    uint32_t first_word;
    uint32_t variant;
    uint32_t number; /* Unique among a seed's calls. */
    uint64_t seen[WORDS];
} plan;

/* Each reports a violation if it fails. */
typedef void planned_call(plan *own);

planned_call transact, cancel, transact_irrevocably, privatize, read_as_a_snapshot;
planned_call commit_shortly, commit_a_struct, commit_in_a_transaction, peek_between_guards;

/*
 * If `guarded`, each pair of words has a guard, which counts the commits that wrote the pair. With
 * `on_first_line` the words are adjacent, and a cache line ends after so many; with 0 each has one.
 */
void reset_words(const ptm_domain_options *options, bool guarded, uint32_t on_first_line);
void judge_words(void);

#endif
