/*
 * Beginning and ending transactions.
 *
 * 1. The compiler's plain copy of a transaction runs only in place, and only if nothing around it
 *    may cancel. "No abort" covers just the block itself, so a callee's transaction that may cancel
 *    always gets a level of its own and the instrumented code.
 * 2. After a software commit the thread waits for every attempt that was running. So data that it
 *    has unlinked, or seen unlinked, is private: nothing doomed reads it or writes it back.
 */
#include "compat/itm.h"
#include "runtime/transactions/review.h"

#include <pthread.h>
#include <stdio.h>

enum { HAS_INSTRUMENTED = 1, HAS_PLAIN = 2, NO_ABORT = 8, GOES_IRREVOCABLE = 0x40 };
enum { RUN_INSTRUMENTED = 1, RUN_PLAIN = 2, SAVE_LOCALS = 4, RESTORE_LOCALS = 8, SKIP_BODY = 16 };
enum { REASON_CANCEL = 1, REASON_OUTER = 16 };

_Thread_local itm_thread ptm_itm;
static pthread_key_t exit_key;

void ptm_itm_die(const char *why)
{
    fprintf(stderr, "privtm-itm: %s\n", why);
    abort();
}

static void leave_thread(void *unused)
{
    (void)unused;
    for (itm_level *level = ptm_itm.root, *inner; level; level = inner) {
        inner = level->inner;
        free(level);
    }
    free(ptm_itm.saved);
    ptm_itm = (itm_thread){0};
}

/* There are no prepare sections to check, and every commit must see who is running. */
static void set_up_process(void)
{
    ptm_domain *domain = NULL;
    if (domain_resolve(&domain) != PTM_OK || pthread_key_create(&exit_key, leave_thread) != 0)
        ptm_itm_die(ptm_last_error());
    domain->check = false;
    domain->always_fenced = true;
    if (!(domain->gate.state & GATE_VACANT))
        domain->gate.state = shared_state(domain);
}

static itm_level *make_level(itm_level *outer)
{
    itm_level *const made = calloc_unshared(1, sizeof *made);
    if (!made)
        ptm_itm_die("out of memory");
    made->outer = outer;
    return made;
}

/* Also after the runtime has seen the thread exit, if a later destructor runs a transaction. */
static __attribute__((noinline)) void join(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, set_up_process);
    if (ptm_domain_enter(NULL, &ptm_itm.self) != PTM_OK ||
        pthread_setspecific(exit_key, &exit_key) != 0)
        ptm_itm_die("out of memory");
    if (!ptm_itm.root)
        ptm_itm.root = make_level(NULL);
}

static uint32_t choose_code(const thread_record *self, bool needs_undo, uint32_t properties)
{
    if (!(properties & HAS_INSTRUMENTED))
        return RUN_PLAIN;
    return properties & HAS_PLAIN && self->tx.in_place && !needs_undo ? RUN_PLAIN
                                                                      : RUN_INSTRUMENTED;
}

static bool must_be_irrevocable(uint32_t properties)
{
    return properties & GOES_IRREVOCABLE || !(properties & HAS_INSTRUMENTED);
}

static uint32_t begin_attempt(itm_level *root)
{
    thread_record *const self = ptm_itm.self;
    /* Release: pairs with await_running_attempts. */
    atomic_store_explicit(&self->attempts, counter_read(&self->attempts) + 1, memory_order_release);
    frame_begin(&root->own);
    return choose_code(self, root->needs_undo, root->properties);
}

/* The stack below the level's begin is dead, or holds this very call. */
static void restore_locals(const itm_level *level)
{
    const uintptr_t top = (uintptr_t)level->context.stack;
    while (ptm_itm.saved_count > level->saved_mark) {
        const itm_saved entry = ptm_itm.saved[--ptm_itm.saved_count];
        if ((uintptr_t)entry.address >= top || !entry.on_stack)
            memcpy(entry.address, &entry.bytes, entry.size);
    }
}

/* The runtime has rolled the frame back, and calls this in place of longjmp. */
static PTM_NORETURN void resume(frame *target)
{
    itm_level *const level = (itm_level *)(void *)target;
    restore_locals(level);
    level->flattened = 0;
    if (target->next != STEP_LEAVE) {
        ptm_itm.level = level;
        ptm_itm_jump(&level->context, begin_attempt(level) | RESTORE_LOCALS);
    }
    if (target->status != PTM_CANCELLED)
        ptm_itm_die(ptm_last_error());
    ptm_itm.level = level->outer;
    (void)frame_close(target);
    ptm_itm_jump(&level->context, SKIP_BODY | RESTORE_LOCALS);
}

static void open_level(itm_level *level, uint32_t properties)
{
    level->properties = properties;
    level->flattened = 0;
    level->saved_mark = ptm_itm.saved_count;
    level->needs_undo = !(properties & NO_ABORT) || (level->outer && level->outer->needs_undo);
    const void *site;
    memcpy((void *)&site, level->context.registers, sizeof site);
    frame_open(&level->own, domain_of(ptm_itm.self),
               (frame_request){FRAME_ORDINARY, resume, site, NULL});
    if (level->own.next == STEP_LEAVE)
        ptm_itm_die(ptm_last_error());
    ptm_itm.level = level;
}

ptm_tx *ptm_itm_tx(void)
{
    if (ptm_itm.bare) {
        ptm_itm.root->context.stack = ptm_itm.stack;
        open_level(ptm_itm.root, NO_ABORT | HAS_PLAIN);
        ptm_itm.self->plan.path = PTM_PATH_SERIAL;
        ptm_frame_begin(&ptm_itm.root->own);
        ptm_itm.root->flattened = ptm_itm.bare - 1;
        ptm_itm.bare = 0;
    }
    if (!ptm_itm.level)
        ptm_itm_die("a transactional call was made outside any transaction");
    return &ptm_itm.self->tx;
}

static uint32_t begin_nested(uint32_t properties, const itm_context *context)
{
    if (ptm_itm.bare && properties & NO_ABORT && properties & HAS_PLAIN) {
        ptm_itm.bare++;
        return RUN_PLAIN;
    }
    ptm_tx *const tx = ptm_itm_tx();
    itm_level *const outer = ptm_itm.level;
    if (must_be_irrevocable(properties))
        ptm_become_irrevocable(tx);
    if (properties & NO_ABORT) {
        outer->flattened++;
        return choose_code(ptm_itm.self, outer->needs_undo, properties);
    }
    if (!outer->inner) {
        if (ptm_itm.self->engine == ENGINE_HARDWARE)
            ptm_become_irrevocable(tx);
        outer->inner = make_level(outer);
    }
    outer->inner->context = *context;
    open_level(outer->inner, properties);
    ptm_frame_begin(&outer->inner->own);
    return choose_code(ptm_itm.self, true, properties) | SAVE_LOCALS;
}

static __attribute__((noinline)) uint32_t begin_slowly(uint32_t properties,
                                                       const itm_context *context)
{
    if (ptm_itm.level || ptm_itm.bare)
        return begin_nested(properties, context);
    if (!ptm_itm.self || ptm_itm.self != ptm_recent_record)
        join();
    ptm_itm.root->context = *context;
    ptm_itm.stack = context->stack;
    ptm_itm.id = 0;
    open_level(ptm_itm.root, properties);
    ptm_itm.self->plan.irrevocable = must_be_irrevocable(properties);
    return begin_attempt(ptm_itm.root) | SAVE_LOCALS;
}

/* While the whole domain is serial, a transaction that cannot cancel needs only the lock. */
uint32_t ptm_itm_begin(uint32_t properties, const itm_context *context)
{
    thread_record *const self = ptm_itm.self;
    if (self && self == ptm_recent_record && !ptm_itm.level && !ptm_itm.bare &&
        (properties & (NO_ABORT | HAS_PLAIN)) == (NO_ABORT | HAS_PLAIN) &&
        gate_try_in_place(self)) {
        ptm_itm.bare = 1;
        ptm_itm.stack = context->stack;
        ptm_itm.id = 0;
        return RUN_PLAIN;
    }
    return begin_slowly(properties, context);
}

static void await_running_attempts(const thread_record *self)
{
    FOR_LIVE_RECORDS (other, domain_of(self)) {
        if (!(presence_of(other) & PRESENCE_TRANSACTING))
            continue;
        /* Acquire: its later attempt began after the earlier one had finished writing. */
        const uint64_t attempt = atomic_load_explicit(&other->attempts, memory_order_acquire);
        backoff wait = {0};
        while (presence_of(other) & PRESENCE_TRANSACTING &&
               atomic_load_explicit(&other->attempts, memory_order_acquire) == attempt)
            ptm_back_off(&wait);
    }
}

static __attribute__((noinline)) void commit_level(void)
{
    itm_level *const level = ptm_itm.level;
    if (!level)
        ptm_itm_die("a commit was made outside any transaction");
    if (level->flattened > 0) {
        level->flattened--;
        return;
    }
    const bool ran_beside_others = ptm_itm.self->engine == ENGINE_SOFTWARE;
    frame_commit(&level->own);
    ptm_itm.level = level->outer;
    if (level->outer)
        return;
    ptm_itm.saved_count = 0;
    if (ran_beside_others)
        await_running_attempts(ptm_itm.self);
    (void)frame_close(&level->own);
}

void ptm_itm_commit(void)
{
    thread_record *const self = ptm_itm.self;
    if (!ptm_itm.bare) {
        commit_level();
    } else if (--ptm_itm.bare == 0) {
        counter_add(&self->counters.commits[PTM_PATH_SERIAL], 1);
        counter_add(&self->counters.work, 1);
        gate_leave(self, self->admission);
        withdraw(self);
        if (counter_read(&self->counters.work) >= self->next_review)
            ptm_review(self);
    }
}

ITM_FUNCTION(void, _ITM_commitTransaction, void)
{
    ptm_itm_commit();
}

ITM_FUNCTION(void, _ITM_abortTransaction, uint32_t reason)
{
    ptm_tx *const tx = ptm_itm_tx();
    if (!(reason & REASON_CANCEL))
        ptm_restart(tx);
    if (reason & REASON_OUTER ? !ptm_itm.root->needs_undo : !ptm_itm.level->needs_undo)
        ptm_itm_die("a transaction that was declared never to cancel has cancelled");
    for (; reason & REASON_OUTER && ptm_itm.level->outer; ptm_itm.level = ptm_itm.level->outer)
        ptm_frame_abandon(ptm_itm.self, PTM_CANCELLED);
    ptm_cancel(tx);
}

ITM_FUNCTION(void, _ITM_changeTransactionMode, uint32_t mode)
{
    (void)mode;
    ptm_become_irrevocable(ptm_itm_tx());
}
