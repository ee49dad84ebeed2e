/* Beginning a transaction. The usual ways are here in full, and the others in the runtime. */
#include "compat/level.h"

/* Word by word, as it was just stored: a wider load would wait for every earlier cache miss. */
ALWAYS_INLINE void keep_context(itm_level *level, const itm_context *context)
{
    const volatile ptm_any64 *const from = (const volatile ptm_any64 *)context;
#pragma GCC unroll 32
    for (size_t i = 0; i < sizeof *context / sizeof *from; i++)
        ((ptm_any64 *)&level->context)[i] = from[i];
}

static uint32_t begin_nested(uint32_t properties, const itm_context *context)
{
    if (ptm_itm.bare && may_run_plain(properties)) {
        ptm_itm.bare++;
        return RUN_PLAIN;
    }
    const thread_record *const self = record_of_tx(ptm_itm_tx());
    itm_level *const outer = ptm_itm.level;
    if (self->activity != ACTIVITY_TRANSACTION)
        ptm_itm_die("a transaction cannot start while another is being undone");
    if (must_be_irrevocable(properties) ||
        (!(properties & NO_ABORT) && !outer->inner && self->engine == ENGINE_HARDWARE))
        ptm_itm_become_irrevocable();
    if (properties & NO_ABORT) {
        outer->flattened++;
        return choose_code(properties);
    }
    if (!outer->inner)
        outer->inner = ptm_itm_make_level(outer);
    keep_context(outer->inner, context);
    fill_level(outer->inner, outer, properties);
    return ptm_itm_begin_nested(outer->inner) | SAVE_LOCALS;
}

static NO_INLINE uint32_t begin_generally(itm_level *root)
{
    ptm_itm_open_level(root);
    ptm_itm.self->plan.wants_irrevocable = must_be_irrevocable(root->properties);
    return ptm_itm_begin_attempt(root) | SAVE_LOCALS;
}

ALWAYS_INLINE uint32_t begin_on(engine_kind engine, itm_level *root, thread_record *self)
{
    open_root(&root->own, self, FRAME_ORDINARY, ptm_itm_resume, PTM_PATH_SOFTWARE);
    root->own.running = true;
    self->admission = engine == ENGINE_WRITE_THROUGH ? ADMITTED_SHARED : ADMITTED_OWNER;
    ptm_itm.checks_loads = engine == ENGINE_WRITE_THROUGH;
    ptm_itm.irrevocable = false;
    start_attempt(self, FRAME_ORDINARY, engine, false);
    return RUN_INSTRUMENTED | SAVE_LOCALS;
}

static NO_INLINE uint32_t begin_root(uint32_t properties, const itm_context *context)
{
    thread_record *const self = ptm_itm.self;
    const ptm_domain *const domain = domain_of(self);
    itm_level *const root = ptm_itm.root;
    keep_context(root, context);
    ptm_itm.stack = context->stack;
    fill_level(root, NULL, properties);
    if (PTM_LIKELY(!must_be_irrevocable(properties) &&
                   domain->rules->first_path != PTM_PATH_HARDWARE)) {
        const admission admitted = gate_try_to_transact(self, domain);
        if (admitted == ADMITTED_OWNER && self->has_company)
            return begin_on(ENGINE_SOLE_WRITER, root, self);
        if (admitted == ADMITTED_OWNER)
            return begin_on(ENGINE_IN_PLACE, root, self);
        if (admitted == ADMITTED_SHARED)
            return begin_on(ENGINE_WRITE_THROUGH, root, self);
        withdraw(self);
    }
    return begin_generally(root);
}

static NO_INLINE uint32_t begin_slowly(uint32_t properties, const itm_context *context)
{
    if (ptm_itm.level || ptm_itm.bare)
        return begin_nested(properties, context);
    ptm_itm.interrupted = running_record();
    ptm_itm_join();
    ptm_itm.id = 0;
    return begin_root(properties, context);
}

ALWAYS_INLINE uint32_t begin_bare(const itm_context *context)
{
    ptm_itm.bare = 1;
    ptm_itm.stack = context->stack;
    return RUN_PLAIN;
}

static NO_INLINE uint32_t begin_under_lock(uint32_t properties, const itm_context *context)
{
    return gate_try_in_place(ptm_itm.self) ? begin_bare(context) : begin_root(properties, context);
}

/*
 * With nobody to let in, a transaction that cannot cancel needs only the gate. Each other way is a
 * tail call, so that the owner's saves no registers.
 */
uint32_t ptm_itm_begin(uint32_t properties, const itm_context *context)
{
    thread_record *const self = ptm_itm.self;
    if (!PTM_LIKELY(self && self == ptm_recent_record && !ptm_itm.level && !ptm_itm.bare))
        return begin_slowly(properties, context);
    ptm_itm.id = 0;
    if (self->has_company || !may_run_plain(properties))
        return begin_root(properties, context);
    const ptm_domain *const domain = domain_of(self);
    if (PTM_LIKELY(gate_state(domain) == (uintptr_t)self) && gate_try_as_owner(self, domain))
        return begin_bare(context);
    return begin_under_lock(properties, context);
}
