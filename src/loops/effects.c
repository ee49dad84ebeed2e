#include "loops/effects.h"

ALWAYS_INLINE bool accumulate(reducer_set *totals, const effect *one)
{
    return ptm_reducers_add(
        totals, (reducer){one->address, one->value, one->size, one->number, one->operation}, false);
}

static bool apply(effect_pass *pass, const effect *one)
{
    pass->may_free |= one->function != NULL;
    switch (one->kind) {
    case EFFECT_PUSH:
    case EFFECT_PUSH_AT:
        return pass->push(pass->queue, one);
    case EFFECT_ACCUMULATE:
        return accumulate(pass->totals, one);
    case EFFECT_RETIRE:
        return ptm_section_retire(pass->section, one->function, one->address, one->value) == PTM_OK;
    default:
        one->function(one->address);
        return true;
    }
}

static void apply_rest(effect_pass *const *unfinished)
{
    effect_pass *const pass = *unfinished;
    effect_log *const log = pass->log;
    while (pass->next < log->count) {
        const effect *const one = &log->items[pass->next++];
        if (PTM_LIKELY(apply(pass, one)))
            continue;
        pass->lacks_memory = true;
        if (one->kind == EFFECT_RETIRE)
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
    for (size_t i = 0; i < log->count; i++)
        if (log->items[i].kind == EFFECT_ACCUMULATE)
            has_memory &= accumulate(totals, &log->items[i]);
        else
            log->items[kept++] = log->items[i];
    log->count = kept;
    return has_memory;
}
