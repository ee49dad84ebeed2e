#include "runtime/actions.h"

#include "runtime/attempt.h"
#include "support/grow.h"

static bool add(member *self, action added)
{
    if (!RESERVE(self->actions, self->action_capacity, self->action_count + 1))
        return false;
    self->actions[self->action_count++] = added;
    return true;
}

static void run_abort_handler(member *self, ptm_handler_fn *handler, void *arg)
{
    self->in_abort_handler = true;
    handler(arg);
    self->in_abort_handler = false;
}

void ptm_on_commit(ptm_tx *tx, ptm_handler_fn *handler, void *arg)
{
    member *const self = member_of_tx(tx);
    if (!add(self, (action){handler, arg, true}))
        attempt_out_of_memory(self);
}

void ptm_on_abort(ptm_tx *tx, ptm_handler_fn *handler, void *arg)
{
    member *const self = member_of_tx(tx);
    if (!add(self, (action){handler, arg, false})) {
        run_abort_handler(self, handler, arg);
        attempt_out_of_memory(self);
    }
}

static void *keep_until_abort(ptm_tx *tx, void *block)
{
    if (!block)
        attempt_out_of_memory(member_of_tx(tx));
    ptm_on_abort(tx, free, block);
    return block;
}

void *ptm_malloc(ptm_tx *tx, size_t size)
{
    return keep_until_abort(tx, malloc(size ? size : 1));
}

void *ptm_aligned_alloc(ptm_tx *tx, size_t alignment, size_t size)
{
    return keep_until_abort(tx, aligned_alloc(alignment, size ? size : alignment));
}

void ptm_actions_commit(member *self, size_t mark)
{
    for (size_t i = mark; i < self->action_count; i++)
        if (self->actions[i].on_commit)
            self->actions[i].handler(self->actions[i].arg);
    self->action_count = mark;
}

void ptm_actions_abort(member *self, size_t mark)
{
    while (self->action_count > mark) {
        const action undone = self->actions[--self->action_count];
        if (!undone.on_commit)
            run_abort_handler(self, undone.handler, undone.arg);
    }
}
