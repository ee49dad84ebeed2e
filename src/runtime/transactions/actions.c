#include "runtime/transactions/actions.h"

#include "runtime/state/presence.h"
#include "support/grow.h"

/* What a handler that waits for the end of a loop's phase is taken to keep alive. */
enum { ASSUMED_BYTES = 128 };

enum { FEW_HANDLERS = 16 };

bool ptm_actions_add(thread_record *self, action added)
{
    action_log *const log = &self->actions;
    if (!RESERVE(log->items, log->capacity, log->count + 1))
        return false;
    log->items[log->count++] = added;
    self->backlog += ASSUMED_BYTES;
    self->has_deferred = true;
    return true;
}

static void count_handler_holds(thread_record *self, int32_t change)
{
    change_holds(&self->handler_holds, change);
    change_holds(&self->holds, change);
}

/* The handlers leave the log before they run: they may transact, or switch to a fiber that does. */
typedef struct commit_pass {
    thread_record *self;
    action_log *log;
    action_log taken;
    size_t next;
    action few[FEW_HANDLERS];
} commit_pass;

static void run_rest(commit_pass *pass)
{
    while (pass->next < pass->taken.count) {
        const action one = pass->taken.items[pass->next++];
        if (one.on_commit)
            one.handler(one.arg);
    }
}

static void end_pass(const commit_pass *pass)
{
    if (pass->taken.items != pass->few && !pass->log->items)
        *pass->log = (action_log){pass->taken.items, 0, pass->taken.capacity};
    else if (pass->taken.items != pass->few)
        free(pass->taken.items);
    count_handler_holds(pass->self, -1);
    withdraw(pass->self);
}

static void finish_pass(commit_pass *const *pass)
{
    run_rest(*pass);
}

void ptm_actions_commit(thread_record *self, action_log *log)
{
    count_handler_holds(self, 1);
    ON_EXIT(end_pass) commit_pass pass;
    pass.self = self;
    pass.log = log;
    pass.taken = *log;
    pass.next = 0;
    if (log->count <= FEW_HANDLERS) {
        for (size_t i = 0; i < log->count; i++)
            pass.few[i] = log->items[i];
        pass.taken.items = pass.few;
        log->count = 0;
    } else {
        *log = (action_log){0};
    }
    ON_EXIT(finish_pass) commit_pass *const unfinished = &pass;
    run_rest(unfinished);
}

typedef struct abort_pass {
    thread_record *self;
    activity before;
} abort_pass;

static void end_abort_pass(const abort_pass *pass)
{
    pass->self->activity = pass->before;
    count_handler_holds(pass->self, -1);
}

/* A thread that has a frame but no activity may start nothing. */
void ptm_actions_abort(thread_record *self, size_t mark)
{
    if (self->actions.count <= mark)
        return;
    ON_EXIT(end_abort_pass) const abort_pass pass = {self, self->activity};
    count_handler_holds(self, 1);
    self->activity = ACTIVITY_NONE;
    while (self->actions.count > mark) {
        const action undone = self->actions.items[--self->actions.count];
        if (!undone.on_commit)
            undone.handler(undone.arg);
    }
}
