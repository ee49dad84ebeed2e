/* A thread's arrival and exit, and fork. */
#include "compat/itm.h"

#include <pthread.h>

static _Atomic(ptm_domain *) own_domain;

/* Acquire: pairs with set_up_process. */
static ptm_domain *domain_if_made(void)
{
    return atomic_load_explicit(&own_domain, memory_order_acquire);
}

/* Its frames are gone, and other calls have their place. */
static void forget_stack(void)
{
    pthread_attr_t attributes;
    void *bottom;
    size_t size;
    if (pthread_getattr_np(pthread_self(), &attributes) != 0 ||
        pthread_attr_getstack(&attributes, &bottom, &size) != 0)
        ptm_itm_die("a thread has exited in a transaction that cannot be undone");
    pthread_attr_destroy(&attributes);
    ptm_itm_forget(bottom, size);
}

/* As when an exception leaves it, the transaction commits. But it cannot run again if that fails.
 */
static void end_transaction(thread_record *self)
{
    (void)ptm_itm_tx();
    itm_level *const root = ptm_itm.level = ptm_itm.root;
    self->innermost = &root->own;
    root->flattened = 0;
    if (ptm_write_through_commit_at_exit(self)) {
        ptm_itm_commit();
        return;
    }
    forget_stack();
    ptm_frame_unwind(&root->own);
}

static void leave_thread(void)
{
    if (ptm_itm.level || ptm_itm.bare)
        end_transaction(ptm_itm.self);
    for (itm_level *level = ptm_itm.root, *inner; level; level = inner) {
        inner = level->inner;
        free_aligned(level);
    }
    free(ptm_itm.locals);
    free(ptm_itm.exceptions.items);
    ptm_cxx_forget_modules();
    ptm_itm = (itm_thread){0};
}

static _Thread_local struct {
    thread_record *self; /* NULL if there was no domain. */
    bool joined, entered;
} forking;

/* The child must not get half of another thread's transaction. */
static void before_fork(void)
{
    forking.self = NULL;
    if (!domain_if_made())
        return;
    forking.joined = !ptm_thread_records;
    thread_record *const self = forking.self = ptm_record_of_thread(domain_if_made());
    if (!self)
        ptm_itm_die("out of memory");
    forking.entered = self->admission == ADMITTED_NOT;
    if (forking.entered)
        (void)ptm_gate_enter(self, GATE_ALONE, false);
}

/* A thread that has only forked must not count as one that others have to let in. */
static void after_fork(void)
{
    thread_record *const self = forking.self;
    if (!self || !forking.entered)
        return;
    withdraw(self);
    gate_release(self, self->admission);
    if (forking.joined)
        ptm_leave_all_domains();
}

/* Others are in attempts only if a pure function has forked. */
static void after_fork_in_child(void)
{
    thread_record *const self = forking.self;
    if (!self)
        return;
    ptm_write_through_forget_others(self);
    ptm_records_keep_only(self);
    ptm_gate_reset(self);
    after_fork();
}

static void print_statistics(void)
{
    ptm_counters_print(domain_if_made());
}

/* Not the default domain, which a program that links both static libraries also uses. */
static void set_up_process(void)
{
    ptm_domain *made;
    if (ptm_domain_create(NULL, &made) != PTM_OK)
        ptm_itm_die(ptm_last_error());
    if (!ptm_write_through_install(made) ||
        pthread_atfork(before_fork, after_fork, after_fork_in_child) != 0)
        ptm_itm_die("out of memory");
    atomic_store_explicit(&ptm_thread_exit_hook, leave_thread, memory_order_relaxed);
    atomic_store_explicit(&own_domain, made, memory_order_release);
    /* If this fails there is only no report. */
    if (ptm_wants_statistics())
        (void)atexit(print_statistics);
}

void ptm_itm_join(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, set_up_process);
    if (ptm_domain_enter(domain_if_made(), &ptm_itm.self) != PTM_OK)
        ptm_itm_die(ptm_last_error());
    if (ptm_itm.root)
        return;
    ptm_itm.root = ptm_itm_make_level(NULL);
    (void)ptm_exceptions_bind(&ptm_itm.exceptions, NULL);
}
