/* Carrying out what tasks (<privtm/objects.h>) have put off until after their commits. */
#ifndef PRIVTM_LOOPS_EFFECTS_H
#define PRIVTM_LOOPS_EFFECTS_H

#include "loops/reducers.h"
#include "runtime/state/task_state.h"

/* False if there is no memory. */
typedef bool push_fn(void *queue, const ptm_effect *push);

typedef struct effect_pass {
    effect_log *log;
    size_t next, kept;
    ptm_section *section;
    reducer_set *totals;
    push_fn *push;
    void *queue;
    bool lacks_memory;
    bool may_free; /* It has run a handler, or retired something. */
} effect_pass;

/*
 * Empties the log, but for retirements that lack memory and had not reserved it. If an exception
 * leaves a handler, the other effects still take place.
 */
void ptm_effects_apply(effect_pass *pass);

/* Takes only the accumulations out of the log, which runs none of the user's code. */
bool ptm_effects_accumulate(effect_log *log, reducer_set *totals);

static inline void *subject_of(const ptm_effect *one)
{
    return (void *)(uintptr_t)one->subject;
}

#endif
