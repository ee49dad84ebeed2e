#include "model/history.h"

#include <string.h>

typedef struct search {
    uint64_t state[WORDS];
    bool placed[MOST_ATTEMPTS];
} search;

static bool changes_state(const attempt *one)
{
    static const uint64_t nothing[WORDS];
    return one->committed && memcmp(one->written, nothing, sizeof nothing) != 0;
}

static bool may_go_next(const history *events, const search *at, size_t index)
{
    const attempt *one = &events->attempts[index];
    for (size_t word = 0; word < WORDS; word++)
        if (one->has_read[word] && one->read[word] != at->state[word])
            return false;
    for (size_t i = 0; i < events->count; i++)
        if (!at->placed[i] && events->attempts[i].ended < one->began)
            return false;
    return true;
}

/* Placing a reader as early as it fits can never spoil the rest, so only writers branch. */
static bool can_finish(const history *events, search at, const uint64_t final[WORDS])
{
    for (bool progress = true; progress;) {
        progress = false;
        for (size_t i = 0; i < events->count; i++)
            if (!at.placed[i] && !changes_state(&events->attempts[i]) &&
                may_go_next(events, &at, i))
                at.placed[i] = progress = true;
    }
    bool all_placed = true;
    for (size_t i = 0; i < events->count; i++) {
        all_placed = all_placed && at.placed[i];
        if (at.placed[i] || !changes_state(&events->attempts[i]) || !may_go_next(events, &at, i))
            continue;
        search next = at;
        next.placed[i] = true;
        for (size_t word = 0; word < WORDS; word++)
            if (events->attempts[i].written[word])
                next.state[word] = events->attempts[i].written[word];
        if (can_finish(events, next, final))
            return true;
    }
    return all_placed && memcmp(at.state, final, sizeof at.state) == 0;
}

bool history_is_opaque(const history *events, const uint64_t final[WORDS])
{
    return can_finish(events, (search){{0}, {false}}, final);
}
