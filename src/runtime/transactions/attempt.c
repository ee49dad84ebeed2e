#include "runtime/transactions/attempt.h"

#include "runtime/state/sleep.h"
#include "runtime/transactions/actions.h"
#include "runtime/transactions/observe.h"
#include "runtime/transactions/review.h"
#include "support/random.h"

#include <privtm/unwind.h>

enum {
    REVIEW_WEIGHT_OF_ABORT = 8,
    FIRST_BACKOFF_SPINS = 8,
    MOST_DOUBLINGS = 6,
    /* A read-only transaction that loses this many reads would most likely lose again. */
    LONG_READ_SET = 4096,
};

static PTM_NORETURN void resume(frame *target)
{
    if (!target->resume)
        LONG_JUMP(((call *)(void *)target)->resume);
    target->resume(target);
    __builtin_unreachable();
}

static ptm_unwind_fn **hook_of(thread_record *self, frame *one)
{
    return one == self->innermost ? &self->tx.unwind : &one->unwind;
}

/* Spares a C program's aborts the search. */
static bool may_have_hooks(const thread_record *self)
{
    return self->tx.unwind || self->innermost->parent;
}

/* A block of macros has no clean-up that would close its frame as an exception passes. */
static void abandon_blocks_within(thread_record *self, const frame *outer)
{
    const frame *kept = self->innermost;
    for (const frame *one = kept; one != outer; one = one->parent)
        if (one->resume)
            kept = one->parent;
    while (self->innermost != kept)
        ptm_frame_abandon(self, PTM_CANCELLED);
}

/* What was due first stays due, unless an abort has since shown that the attempt is stale. */
static void call_hook(thread_record *self, frame *hooked, departure wanted)
{
    ptm_unwind_fn **const hook = hook_of(self, hooked);
    if (*hook != PTM_UNWIND_DUE) {
        hooked->called_hook = *hook;
        hooked->due = wanted;
        *hook = PTM_UNWIND_DUE;
    } else if (wanted.kind == DEPARTURE_ABORT && hooked->due.kind != DEPARTURE_ABORT) {
        hooked->due = wanted;
    }
    abandon_blocks_within(self, hooked);
    hooked->called_hook();
}

/* The processor takes back the stack and the heap of a hardware transaction by itself. */
void ptm_attempt_unwind(thread_record *self, departure wanted)
{
    if (self->hardware.inside)
        return;
    for (frame *one = self->innermost; one != wanted.last->parent; one = one->parent)
        if (*hook_of(self, one))
            call_hook(self, one, wanted);
}

void ptm_attempt_unwind_if_due(thread_record *self)
{
    for (frame *one = self->innermost; one; one = one->parent)
        if (*hook_of(self, one) == PTM_UNWIND_DUE)
            ptm_attempt_unwind(self, one->due);
}

static void hardware_aborted(ptm_cause cause, void *arg)
{
    thread_record *const self = arg;
    self->hardware.inside = false;
    ptm_attempt_abort(self, cause);
}

void ptm_frame_open(frame *opened, ptm_domain *domain, const frame_request *request)
{
    thread_record *self;
    ptm_status status = ptm_domain_enter(domain, &self);
    if (status == PTM_OK && self->root && self->activity != ACTIVITY_TRANSACTION)
        status = ptm_fail(PTM_MISUSE,
                          "a transaction cannot start in a prepare step or an abort handler");
    if (status != PTM_OK) {
        *opened = (frame){.next = STEP_LEAVE, .status = status};
        return;
    }
    if (self->root) {
        self->innermost->unwind = self->tx.unwind;
        self->tx.unwind = NULL;
        fill_frame(opened, self, self->innermost, request->kind, request->resume);
        self->has_nested = true;
        return;
    }
    open_root(opened, self, request->kind, request->resume,
              self->unusual & (UNUSUAL_LOOP | UNUSUAL_KEEPS_LOCK)
                  ? PTM_PATH_SERIAL
                  : domain_of(self)->rules->first_path);
    if (self->plan.path == PTM_PATH_HARDWARE)
        ptm_htm_plan(self, request->site, request->limits, hardware_aborted);
    if (self->checker)
        ptm_observe_root(self);
}

/* Ends an attempt whose stores have been undone. */
static void wind_down(thread_record *self, bool keep_prepared)
{
    frame *const root = self->root;
    leave_attempt(self, self->engine, self->admission);
    stand_by(self);
    self->innermost = root;
    ptm_actions_abort(self, keep_prepared ? self->prepared_actions : root->marks.actions);
    if (!keep_prepared)
        withdraw(self);
}

/* Resumes the outermost frame at its first step or at its transaction. */
static PTM_NORETURN void run_again(frame *root, bool keep_prepared)
{
    root->next = root->kind == FRAME_PRIVATIZING && !keep_prepared ? STEP_PREPARE : STEP_TRANSACT;
    root->running = false;
    resume(root);
}

/* A loop may take the domain between any two calls, so one that has lost its prepare goes alone. */
static void pass_gate(thread_record *self, gate_request request, bool prepared)
{
    const ptm_status status = ptm_gate_enter(self, request, prepared);
    if (status == PTM_CHANGED) {
        self->plan.path = PTM_PATH_SERIAL;
        self->plan.fallback = true;
        wind_down(self, false);
        run_again(self->root, false);
    }
    if (status != PTM_OK)
        ptm_attempt_fail(self, status);
}

/* A call between two attempts. Destructors may make calls of their own, which use the record. */
typedef struct parked_call {
    thread_record *self;
    frame *root;
    call usual;
    attempt_plan plan;
    hardware_state hardware;
    wait_limits root_limits;
} parked_call;

static void unpark(const parked_call *parked)
{
    thread_record *const self = ptm_recent_record = parked->self;
    self->root = self->innermost = parked->root;
    self->usual = parked->usual;
    self->plan = parked->plan;
    self->hardware.tries_left = parked->hardware.tries_left;
    self->hardware.site = parked->hardware.site;
    self->sleeper.root_limits = parked->root_limits;
    self->root->marks.retired = self->limbo.count;
}

static NO_INLINE void collect_between_attempts(thread_record *self)
{
    self->plan.collects_first = false;
    ON_EXIT(unpark)
    const parked_call parked = {self,       self->root,     self->usual,
                                self->plan, self->hardware, self->sleeper.root_limits};
    self->root = NULL;
    ptm_reclaim(self, parked.plan.lacked_memory ? RECLAIM_ALL : RECLAIM_NEGLECTED);
}

void ptm_frame_prepare(frame *current)
{
    thread_record *const self = current->self;
    if (self->plan.collects_first)
        collect_between_attempts(self);
    current->running = true;
    if (current->parent) {
        self->prep.slow = true;
        return;
    }
    pass_gate(self, self->plan.fallback ? GATE_ALONE : GATE_TO_PEEK, false);
    start_prepare(self, self->checker != NULL);
    footprint_begin(self, FOOTPRINT_PREPARE);
    if (self->checker)
        ptm_observe_prepare(self);
}

static gate_request request_for(const thread_record *self)
{
    const policy_rules *const rules = domain_of(self)->rules;
    if (self->plan.fallback || self->plan.wants_irrevocable)
        return GATE_ALONE;
    if (rules->first_path == PTM_PATH_HARDWARE && self->plan.path == PTM_PATH_SERIAL)
        return rules->queues ? GATE_ALONE : GATE_ALONE_SOON;
    return self->root->kind == FRAME_READ_ONLY && reads_beside_writers(domain_of(self))
               ? GATE_TO_READ
               : GATE_TO_TRANSACT;
}

static bool enters_hardware(thread_record *self, bool prepared)
{
    if (prepared)
        announce_lightly(self, domain_of(self), PRESENCE_QUEUEING);
    if (!ptm_htm_await_turn(self))
        return false;
    announce(self, PRESENCE_QUEUEING);
    return true;
}

/* Passes the gate, unless prepare has done so already. */
static engine_kind choose_engine(thread_record *self, bool prepared)
{
    const attempt_plan plan = self->plan;
    if (self->admission == ADMITTED_NOT && !plan.wants_irrevocable) {
        if (plan.snapshot) {
            pass_gate(self, GATE_TO_PEEK, false);
            return ENGINE_SNAPSHOT;
        }
        if (plan.path == PTM_PATH_HARDWARE && enters_hardware(self, prepared))
            return ENGINE_HARDWARE;
    }
    if (self->admission == ADMITTED_NOT)
        pass_gate(self, request_for(self), prepared);
    if (self->admission == ADMITTED_LOOP)
        return self->chunk ? ENGINE_CHUNK : ENGINE_IN_PLACE;
    if (domain_of(self)->extension)
        return extension_engine(self);
    if (!runs_alone(self))
        return ENGINE_SOFTWARE;
    if (plan.wants_irrevocable)
        ptm_gate_exclude_peekers(self);
    /* Checking and waiting need to see each load, and loads in place leave no trace. */
    const bool sees_loads = self->checker || plan.logs_reads;
    return gate_allows_in_place(self) && (!sees_loads || plan.wants_irrevocable) ? ENGINE_IN_PLACE
                                                                                 : ENGINE_SERIAL;
}

void ptm_frame_begin(frame *current)
{
    thread_record *const self = current->self;
    const bool checked = self->checker != NULL;
    if (self->plan.collects_first)
        collect_between_attempts(self);
    current->running = true;
    current->next = STEP_TRANSACT;
    if (current->parent) {
        limit_stores(self, current->kind, must_see_stores(self));
        return;
    }
    if (current->kind == FRAME_PRIVATIZING)
        footprint_end_prepare(self);
    self->prepared_actions = self->actions.count;
    if (checked)
        ptm_observe_before_attempt(self);
    start_attempt(self, current->kind, choose_engine(self, current->kind == FRAME_PRIVATIZING),
                  checked);
    footprint_begin_attempt(self);
    if (checked)
        ptm_observe_attempt(self);
}

static void finish_nested(frame *current)
{
    thread_record *const self = current->self;
    current->next = STEP_LEAVE;
    current->running = false;
    self->innermost = current->parent;
    self->tx.unwind = current->parent->unwind;
    limit_stores(self, current->parent->kind, must_see_stores(self));
}

void ptm_frame_commit(frame *current)
{
    thread_record *const self = current->self;
    if (current->parent) {
        finish_nested(current);
        return;
    }
    footprint_end_attempt(self);
    if (self->checker)
        ptm_observe_before_commit(self);
    commit_root(current, self, self->engine, self->admission);
    stand_by(self);
    if (self->checker)
        ptm_observe_commit(self);
}

void ptm_frame_close_slowly(thread_record *self)
{
    self->has_deferred = false;
    limbo_publish(&self->limbo);
    stand_by(self);
    /* Most are the abort handlers of allocations. */
    action_log *const log = &self->actions;
    while (log->count != 0 && !log->items[log->count - 1].on_commit)
        log->count--;
    if (log->count != 0)
        ptm_actions_commit(self, log);
    withdraw(self);
    /* Between chunks no destructor could start a transaction. The loop collects instead. */
    if (!self->chunk)
        keep_house(self);
}

static void roll_back(thread_record *self, const frame *back_to, ptm_cause cause)
{
    if (self->checker)
        ptm_observe_roll_back(self, cause);
    engine_roll_back(self->engine, self, &back_to->marks, cause);
    ptm_limbo_truncate(&self->limbo, back_to->marks.retired);
}

static void note_abort(thread_record *self, ptm_cause cause)
{
    const bool always_serial = domain_of(self)->rules->first_path == PTM_PATH_SERIAL;
    count_abort(self,
                self->engine != ENGINE_NONE ? engine_path(self->engine)
                : always_serial             ? PTM_PATH_SERIAL
                                            : self->plan.path,
                cause);
}

void ptm_frame_abandon(thread_record *self, ptm_status status)
{
    frame *const current = self->innermost;
    roll_back(self, current, PTM_CAUSE_UNSUPPORTED);
    if (!current->parent) {
        note_abort(self, status == PTM_CANCELLED ? PTM_CAUSE_CANCEL : PTM_CAUSE_ERROR);
        leave_attempt(self, self->engine, self->admission);
        stand_by(self);
    }
    ptm_actions_abort(self, current->marks.actions);
    current->status = status;
    if (current->parent)
        finish_nested(current);
    else
        finish_root(current, self);
}

void ptm_frame_unwind(frame *left)
{
    thread_record *const self = left->self;
    self->innermost = left;
    ptm_frame_abandon(self, PTM_CANCELLED);
    if (!left->parent)
        withdraw(self);
}

void ptm_attempt_fail_up_to(thread_record *self, frame *failed, ptm_status status)
{
    if (may_have_hooks(self))
        ptm_attempt_unwind(
            self, (departure){.last = failed, .kind = DEPARTURE_FAILURE, .status = status});
    self->innermost = failed;
    ptm_frame_abandon(self, status);
    resume(failed);
}

void ptm_attempt_fail(thread_record *self, ptm_status status)
{
    ptm_attempt_fail_up_to(self, self->innermost, status);
}

static bool wants_snapshot(const thread_record *self, ptm_cause cause)
{
    return self->root->kind == FRAME_READ_ONLY && self->engine == ENGINE_SOFTWARE &&
           cause == PTM_CAUSE_CONFLICT && !self->plan.logs_reads &&
           (self->plan.fallback || read_count(self) >= LONG_READ_SET);
}

static void plan_next_attempt(thread_record *self, ptm_cause cause)
{
    const ptm_domain *const domain = domain_of(self);
    attempt_plan *const plan = &self->plan;
    const ptm_path before = plan->path;
    self->next_review -= LESSER(self->next_review, (uint64_t)REVIEW_WEIGHT_OF_ABORT);
    plan->is_irrevocable = false;
    if (cause == PTM_CAUSE_WAIT) {
        plan->wants_irrevocable = plan->snapshot = false;
        plan->logs_reads = true;
        return;
    }
    if (cause == PTM_CAUSE_ERROR) {
        plan->lacked_memory = plan->collects_first = true;
        return;
    }
    plan->wants_irrevocable = plan->wants_irrevocable || cause == PTM_CAUSE_IRREVOCABLE;
    if (cause == PTM_CAUSE_IRREVOCABLE || self->chunk)
        return;
    if (plan->snapshot && cause == PTM_CAUSE_CAPACITY) {
        *plan = (attempt_plan){.path = PTM_PATH_SERIAL,
                               .fallback = true,
                               .fallback_is_counted = plan->fallback_is_counted};
    } else if (!plan->snapshot) {
        ptm_policy_after_abort(domain->rules, plan, &self->hardware.tries_left, cause,
                               domain->retry_limit);
        plan->snapshot = wants_snapshot(self, cause);
    }
    if (before == PTM_PATH_HARDWARE && plan->path != before && cause != PTM_CAUSE_VALIDATION)
        ptm_htm_give_up(self);
    if (!plan->fallback_is_counted &&
        (plan->fallback || (plan->path == PTM_PATH_SERIAL && before != plan->path))) {
        plan->fallback_is_counted = true;
        counter_add(&self->counters.fallbacks, 1);
    }
}

void ptm_attempt_abort(thread_record *self, ptm_cause cause)
{
    frame *const root = self->root;
    if (may_have_hooks(self))
        ptm_attempt_unwind(self,
                           (departure){.last = root, .kind = DEPARTURE_ABORT, .cause = cause});
    roll_back(self, root, cause);
    note_abort(self, cause);
    plan_next_attempt(self, cause);
    const attempt_plan plan = self->plan;
    const bool backs_off =
        cause == PTM_CAUSE_CONFLICT && !plan.fallback && !(self->unusual & UNUSUAL_LOOP);
    const uint32_t doublings = LESSER(plan.failures, (uint32_t)MOST_DOUBLINGS);
    const bool keep_prepared = root->kind == FRAME_PRIVATIZING && cause != PTM_CAUSE_VALIDATION &&
                               !plan.fallback && !plan.collects_first;
    wind_down(self, keep_prepared);
    ptm_spin(backs_off ? random_below(&self->random, (uint32_t)FIRST_BACKOFF_SPINS << doublings)
                       : 0);
    run_again(self->root, keep_prepared);
}

/* The call starts afresh, but outside the hardware, which could not make it wait again. */
void ptm_attempt_sleep(thread_record *self, wait_limits limits)
{
    const policy_rules *const rules = domain_of(self)->rules;
    roll_back(self, self->root, PTM_CAUSE_WAIT);
    note_abort(self, PTM_CAUSE_WAIT);
    wind_down(self, false);
    const sleep_end end = ptm_sleeper_sleep(self, &limits);
    self->plan = (attempt_plan){.path = rules->first_path,
                                .fallback_is_counted = self->plan.fallback_is_counted,
                                .logs_reads = true,
                                .ends_at_limits = self->plan.has_limits,
                                .collects_first = end == SLEEP_FOUND_GARBAGE};
    /* What it read is unchanged, so another attempt is not worth a wait. */
    if (end == SLEEP_REACHED_LIMIT && ptm_gate_is_held(self) && reached_limit(self) != PTM_OK)
        ptm_attempt_fail(self, ptm_fail_plainly(reached_limit(self)));
    if (rules->first_path == PTM_PATH_HARDWARE)
        self->plan.path = rules->after_hardware;
    run_again(self->root, false);
}

/* Whether the call can run again, and destroying garbage may give it the memory that it lacks. */
static bool may_make_room(const thread_record *self)
{
    return !self->plan.lacked_memory && !self->plan.is_irrevocable &&
           !(self->unusual & UNUSUAL_LOOP) && self->engine != ENGINE_OBJECTS &&
           self->engine != ENGINE_HARDWARE && holds_of(self) == 0 &&
           garbage_in(domain_of(self)) >= GARBAGE_BATCH_BYTES;
}

void ptm_attempt_refuse(thread_record *self, verdict bad)
{
    if (bad == VERDICT_NO_MEMORY && may_make_room(self))
        ptm_attempt_abort(self, PTM_CAUSE_ERROR);
    if (bad == VERDICT_NO_MEMORY)
        ptm_attempt_fail(self, ptm_fail_plainly(PTM_NO_MEMORY));
    ptm_attempt_abort(self, bad == VERDICT_CAPACITY ? PTM_CAUSE_CAPACITY : PTM_CAUSE_CONFLICT);
}
