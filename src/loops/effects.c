#include "loops/effects.h"

/* `last` is NULL, or the part that the last call used. Most loops have only one. */
ALWAYS_INLINE bool accumulate(reducer_set *totals, reducer **last, const ptm_effect *one)
{
    reducer *const part = *last;
    if (!PTM_LIKELY(part && part->address == subject_of(one) && part->size == one->size &&
                    part->number == one->number && part->operation == one->operation))
        return (*last = ptm_reducers_add(
                    totals,
                    (reducer){subject_of(one), one->value, one->size, one->number, one->operation},
                    false)) != NULL;
    part->value = ptm_combine(part->value, one->value, one->size, (ptm_number)one->number,
                              (ptm_operator)one->operation);
    return true;
}

ALWAYS_INLINE bool apply(effect_pass *pass, reducer **last, const ptm_effect *one)
{
    if (one->kind <= PTM_EFFECT_PUSH_AT)
        return pass->push(pass->queue, one);
    if (one->kind == PTM_EFFECT_ACCUMULATE)
        return accumulate(pass->totals, last, one);
    pass->may_free = true;
    if (one->kind == PTM_EFFECT_RETIRE)
        return ptm_section_retire(pass->section, one->function, subject_of(one), one->value) ==
               PTM_OK;
    one->function(subject_of(one));
    return true;
}

static void apply_rest(effect_pass *const *unfinished)
{
    effect_pass *const pass = *unfinished;
    effect_log *const log = pass->log;
    reducer *last = NULL;
    while (pass->next < log->count) {
        const ptm_effect *const one = &log->items[pass->next++];
        if (PTM_LIKELY(apply(pass, &last, one)))
            continue;
        pass->lacks_memory = true;
        if (one->kind == PTM_EFFECT_RETIRE)
            log->items[pass->kept++] = *one;
    }
    pass->next = log->count = pass->kept;
}

void ptm_effects_apply(effect_pass *pass)
{
    ON_EXIT(apply_rest) effect_pass *const unfinished = pass;
    apply_rest(&unfinished);
}

bool ptm_effects_accumulate(effect_log *log, reducer_set *totals)
{
    bool has_memory = true;
    size_t kept = 0;
    reducer *last = NULL;
    for (size_t i = 0; i < log->count; i++)
        if (log->items[i].kind == PTM_EFFECT_ACCUMULATE)
            has_memory &= accumulate(totals, &last, &log->items[i]);
        else
            log->items[kept++] = log->items[i];
    log->count = kept;
    return has_memory;
}
