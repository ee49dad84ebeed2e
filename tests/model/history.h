/* Records of attempts at transactions on a few words, and the search for an order that explains
 * them. */
#ifndef PRIVTM_TESTS_MODEL_HISTORY_H
#define PRIVTM_TESTS_MODEL_HISTORY_H

#include "model/model.h"

enum { WORDS = 4, MOST_ATTEMPTS = 2048 };

/* Every stored value is unique, and words start at 0. */
typedef struct attempt {
    uint64_t began, ended; /* Ticks. It took effect, or saw what it saw, between them. */
    uint64_t read[WORDS];
    uint64_t written[WORDS]; /* Or 0. */
    bool has_read[WORDS];
    bool committed;
} attempt;

typedef struct history {
    attempt attempts[MOST_ATTEMPTS];
    size_t count;
} history;

/*
 * Whether the commits have one order that respects real time, gives each the values that it read,
 * and ends in `final`; and in which each other attempt read the state of one moment.
 */
bool history_is_opaque(const history *events, const uint64_t final[WORDS]);

#endif
