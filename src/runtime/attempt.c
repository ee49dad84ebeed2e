#include "runtime/attempt.h"

#include "platform/hardware.h"
#include "runtime/actions.h"
#include "runtime/adapt.h"
#include "runtime/check.h"
#include "runtime/chunk.h"
#include "runtime/domain.h"
#include "runtime/gate.h"
#include "runtime/member.h"
#include "runtime/reclaim.h"
#include "runtime/software.h"
#include "runtime/speculate.h"
#include "runtime/stats.h"
#include "runtime/write_set.h"
#include "support/random.h"

enum {
    REVIEW_PERIOD = 256,
    REVIEW_WEIGHT_OF_ABORT = 8,
    FIRST_BACKOFF_SPINS = 8,
    MOST_DOUBLINGS = 6
};

/* Kept out of line, so that the usual way through its caller saves no registers. */
#define RARE __attribute__((noinline))

/* Whether a transaction starts in software, with no hardware, checker or loop to mind. */
static bool is_usual(const member *self)
{
    return self->software_first && !self->guest;
}

void ptm_attempt_limit_stores(member *self)
{
    ptm_write_set *const writes = &self->tx.writes;
    writes->inline_limit =
        self->innermost->read_only || self->checker ? 0 : write_set_capacity(writes);
}

void ptm_attempt_grow_write_set(member *self)
{
    if (!ptm_write_set_grow(&self->tx.writes, !self->tx.in_place))
        attempt_out_of_memory(self);
    ptm_attempt_limit_stores(self);
}

static inline void fill_frame(frame *opened, member *self, frame *parent, jmp_buf *resume,
                              frame_kind kind)
{
    opened->resume = resume;
    opened->self = self;
    opened->parent = parent;
    opened->write_mark = parent ? self->tx.writes.count : 0;
    opened->action_mark = self->action_count;
    opened->retired_mark = self->limbo.count;
    opened->reduction_mark = parent ? self->reduction_count : 0;
    opened->next = kind == FRAME_PRIVATIZING ? STEP_PREPARE : STEP_TRANSACT;
    opened->status = PTM_OK;
    opened->privatizing = kind == FRAME_PRIVATIZING;
    opened->read_only = kind == FRAME_READ_ONLY || (parent && parent->read_only);
    opened->running = false;
}

static inline void open_root(member *self, frame *opened, jmp_buf *resume, frame_kind kind,
                             ptm_path path)
{
    fill_frame(opened, self, NULL, resume, kind);
    self->root = self->innermost = opened;
    self->plan = (attempt_plan){.path = path};
    self->wants_irrevocable = false;
    self->prepared_actions = opened->action_mark;
}

static RARE void open_anyhow(frame *opened, jmp_buf *resume, ptm_domain *domain,
                             const frame_request *request)
{
    member *self = NULL;
    ptm_status status = domain_resolve(&domain);
    if (PTM_LIKELY(status == PTM_OK))
        status = member_find(domain, &self);
    if (status == PTM_OK && self->root &&
        (self->section != SECTION_TRANSACTION || self->in_abort_handler))
        status = ptm_fail(PTM_MISUSE,
                          "a transaction cannot start in a prepare section or an abort handler");
    if (status != PTM_OK) {
        *opened = (frame){.next = STEP_LEAVE, .status = status};
        return;
    }
    if (self->root) {
        fill_frame(opened, self, self->innermost, resume, request->kind);
        self->innermost = opened;
        self->has_nested = true;
        return;
    }
    open_root(self, opened, resume, request->kind,
              self->guest ? PTM_PATH_SERIAL : domain->rules->first_path);
    if (self->plan.path == PTM_PATH_HARDWARE)
        ptm_speculation_plan(self, request->site, request->limits);
    if (self->checker)
        ptm_checker_forget_peeks(self->checker);
}

void ptm_frame_open(frame *opened, jmp_buf *resume, ptm_domain *domain,
                    const frame_request *request)
{
    member *const self = ptm_recent_member;
    const ptm_domain *const meant = domain_meant(domain);
    if (PTM_LIKELY(self && meant && domain_of(self) == meant && !self->root && is_usual(self)))
        open_root(self, opened, resume, request->kind, PTM_PATH_SOFTWARE);
    else
        open_anyhow(opened, resume, domain, request);
}

void ptm_frame_prepare(frame *current)
{
    member *const self = current->self;
    current->running = true;
    if (current->parent) {
        self->prep.slow = true;
        return;
    }
    if (self->guest)
        announce(self, 0);
    else if (self->plan.fallback)
        ptm_gate_enter_serial(self, false);
    else
        gate_enter_prepare(self);
    self->section = SECTION_PREPARE;
    self->path = self->plan.path;
    self->prep.slow = self->checker != NULL;
    self->prep.watch_next = self->watches;
    self->prep.watch_end = self->watches + self->watch_capacity;
    if (self->checker)
        ptm_checker_forget_peeks(self->checker);
}

static void enter(member *self)
{
    if (self->guest) {
        self->path = self->speculator ? PTM_PATH_SOFTWARE : PTM_PATH_SERIAL;
        self->tx.in_place = !self->speculator;
        return;
    }
    const policy_rules *const rules = domain_of(self)->rules;
    const bool beside_hardware = rules->first_path == PTM_PATH_HARDWARE;
    if (self->plan.path == PTM_PATH_HARDWARE && !self->wants_irrevocable &&
        ptm_speculation_begin(self)) {
        self->tx.in_place = PTM_IN_HARDWARE;
        return;
    }
    if (!self->holds_lock && (self->plan.fallback || self->wants_irrevocable))
        ptm_gate_enter_serial(self, false);
    else if (!self->holds_lock && beside_hardware && self->plan.path == PTM_PATH_SERIAL)
        ptm_gate_enter_serial(self, !rules->queues);
    self->path = self->holds_lock ? PTM_PATH_SERIAL : gate_enter_transaction(self);
    if (beside_hardware && self->path == PTM_PATH_SOFTWARE)
        raise_software_count(self);
    if (self->wants_irrevocable)
        ptm_gate_exclude_peekers(self);
    /* Checking needs to see each load, and loads in place never leave the inline path. */
    self->tx.in_place = self->holds_lock && gate_allows_in_place(self) &&
                        (!self->checker || self->wants_irrevocable);
}

static inline void start_logs(member *self, size_t inline_reads)
{
    self->section = SECTION_TRANSACTION;
    self->has_nested = false;
    self->tx.read_next = self->reads;
    self->tx.read_end = self->reads + inline_reads;
}

static RARE void begin_anyhow(member *self)
{
    enter(self);
    start_logs(self, self->checker ? 0 : self->read_capacity);
    if (self->speculator)
        ptm_chunk_begin(self);
    else if (!self->speculating)
        software_begin(self);
    if (self->checker)
        ptm_checker_forget_loads(self->checker);
}

void ptm_frame_begin(frame *current)
{
    member *const self = current->self;
    current->running = true;
    current->next = STEP_TRANSACT;
    ptm_attempt_limit_stores(self);
    if (current->parent)
        return;
    self->prepared_actions = self->action_count;
    if (!PTM_LIKELY(is_usual(self) && !self->holds_lock && !self->plan.fallback &&
                    !self->wants_irrevocable && gate_try_software(self))) {
        begin_anyhow(self);
        return;
    }
    self->path = PTM_PATH_SOFTWARE;
    self->tx.in_place = 0;
    start_logs(self, self->read_capacity);
    software_begin(self);
}

static void discard_writes(member *self, const frame *back_to)
{
    if (self->tx.in_place)
        ptm_write_set_undo(&self->tx.writes, back_to->write_mark);
    else
        ptm_write_set_pop(&self->tx.writes, back_to->write_mark);
    self->reduction_count = back_to->reduction_mark;
    ptm_limbo_truncate(&self->limbo, back_to->retired_mark);
}

/* Lets other threads on. What prepare reached stays allocated if the update will run again. */
static inline void leave(member *self, bool keep_prepared)
{
    if (keep_prepared || self->pins != 0)
        stand_by(self);
    else
        withdraw(self);
    if (self->counted_as_software)
        lower_software_count(self);
    if (self->holds_lock && !self->guest)
        gate_leave_serial(self);
    self->section = SECTION_NONE;
}

static void finish(frame *current, ptm_status status)
{
    member *const self = current->self;
    current->status = status;
    current->next = STEP_LEAVE;
    current->running = false;
    self->innermost = current->parent;
    if (current->parent)
        ptm_attempt_limit_stores(self);
    else
        self->root = NULL;
}

static void note_log_sizes(member *self)
{
    self->largest_recent_log |= self->tx.writes.count | (size_t)(self->tx.read_next - self->reads) |
                                self->action_count | self->reduction_count;
    if (self->root->privatizing)
        self->largest_recent_log |= (size_t)(self->prep.watch_next - self->watches);
}

void ptm_frame_commit(frame *current)
{
    member *const self = current->self;
    if (!current->parent) {
        if (self->speculating)
            ptm_speculation_commit(self);
        else if (self->speculator)
            ptm_chunk_commit(self);
        else if (!self->tx.in_place && self->tx.writes.count != 0)
            ptm_software_commit(self);
        count_commit(self);
        note_log_sizes(self);
        write_set_clear(&self->tx.writes);
        self->reduction_count = 0;
        leave(self, false);
    }
    finish(current, PTM_OK);
}

void ptm_frame_finish_early(frame *current)
{
    if (!current->parent)
        leave(current->self, false);
    finish(current, PTM_OK);
}

void ptm_review(member *self)
{
    self->until_review = REVIEW_PERIOD;
    ptm_member_trim(self);
    if (domain_of(self)->rules->adapts && !self->guest)
        ptm_adapt(self);
}

ptm_status ptm_frame_close(frame *closed)
{
    member *const self = closed->self;
    if (!self || closed->parent)
        return closed->status;
    if (self->action_count != closed->action_mark)
        ptm_actions_commit(self, closed->action_mark);
    if (limbo_is_due(&self->limbo))
        ptm_reclaim(self);
    if (--self->until_review <= 0)
        ptm_review(self);
    return closed->status;
}

void ptm_frame_abandon(member *self, ptm_status status)
{
    frame *const current = self->innermost;
    if (self->speculating)
        ptm_hardware_abort(PTM_CAUSE_UNSUPPORTED);
    discard_writes(self, current);
    if (!current->parent) {
        const ptm_cause cause = status == PTM_CANCELLED ? PTM_CAUSE_CANCEL : PTM_CAUSE_ERROR;
        count_abort(self, cause);
        leave(self, false);
    }
    ptm_actions_abort(self, current->action_mark);
    finish(current, status);
}

static PTM_NORETURN void resume(frame *target)
{
    if (target->resume)
        longjmp(*target->resume, 1);
    target->resume_by(target);
    __builtin_unreachable();
}

void ptm_attempt_fail(member *self, ptm_status status)
{
    frame *const failed = self->innermost;
    ptm_frame_abandon(self, status);
    resume(failed);
}

static void plan_next_attempt(member *self, ptm_cause cause)
{
    const ptm_domain *const domain = domain_of(self);
    count_abort(self, cause);
    self->until_review -= REVIEW_WEIGHT_OF_ABORT;
    if (cause == PTM_CAUSE_IRREVOCABLE) {
        self->wants_irrevocable = true;
        return;
    }
    if (self->speculator)
        return;
    attempt_plan *const plan = &self->plan;
    const ptm_path before = plan->path;
    ptm_policy_after_abort(domain->rules, plan, &self->tries_left, cause, domain->retry_limit);
    if (before == PTM_PATH_HARDWARE && plan->path != before && cause != PTM_CAUSE_VALIDATION)
        ptm_speculation_give_up(self);
    if (!plan->fell_back &&
        (plan->fallback || (plan->path == PTM_PATH_SERIAL && before != plan->path))) {
        plan->fell_back = true;
        counter_add(&self->counters.fallbacks, 1);
    }
}

void ptm_attempt_abort(member *self, ptm_cause cause)
{
    frame *const root = self->root;
    if (self->speculating)
        ptm_hardware_abort(cause);
    discard_writes(self, root);
    plan_next_attempt(self, cause);
    const bool prepare_again =
        root->privatizing && (cause == PTM_CAUSE_VALIDATION || self->plan.fallback);
    leave(self, root->privatizing && !prepare_again);
    ptm_actions_abort(self, prepare_again ? root->action_mark : self->prepared_actions);
    if (cause == PTM_CAUSE_CONFLICT && !self->plan.fallback && !self->guest) {
        const uint32_t doublings = LESSER(self->plan.failures, (uint32_t)MOST_DOUBLINGS);
        ptm_spin(random_below(&self->random, (uint32_t)FIRST_BACKOFF_SPINS << doublings));
    }
    self->innermost = root;
    root->next = prepare_again ? STEP_PREPARE : STEP_TRANSACT;
    root->running = false;
    resume(root);
}
