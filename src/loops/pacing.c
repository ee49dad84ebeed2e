#include "loops/pacing.h"

#include "loops/worker.h"
#include "runtime/state/counters.h"
#include "runtime/state/domain.h"

enum {
    SAMPLE_NANOSECONDS = 1000000,
    /* A task that sleeps takes longer than this. */
    SHORT_TASK_NANOSECONDS = 10000,
    DRAINING_MICROSECONDS = 200,
    /* Time for a sleeping thread to wake, and take the gate. */
    HANDOVER_NANOSECONDS = 300000,
};

bool ptm_pace_should_rest(ptm_worker *worker)
{
    const task_loop *const loop = worker->loop;
    if (!loop->crowded || worker->index < loop->dealt_to)
        return false;
    pace *const own = &worker->pace;
    const uint64_t now = now_nanoseconds(), elapsed = now - own->sampled_at;
    if (own->sampled_at != 0 && elapsed < SAMPLE_NANOSECONDS)
        return own->rests;
    uint64_t done = 0;
    for (uint32_t i = 0; i < loop->dealt_to; i++)
        done += counter_read(&loop->workers[i].done);
    own->rests = own->sampled_at == 0 ||
                 (done - own->done) * SHORT_TASK_NANOSECONDS > elapsed * loop->dealt_to;
    own->sampled_at = now;
    own->done = done;
    return own->rests;
}

/* Relaxed, here and below: it is a hint. */
static void set_holding(ptm_worker *worker, bool holds)
{
    if (atomic_load_explicit(&worker->holds_batch, memory_order_relaxed) != holds)
        atomic_store_explicit(&worker->holds_batch, holds, memory_order_relaxed);
}

void ptm_pace_leave(ptm_worker *worker)
{
    set_holding(worker, false);
    worker->batch.started = 0;
}

/* Others can steal all that it has while it waits. */
static bool put_down(ptm_worker *worker)
{
    ptm_pace_leave(worker);
    pause_section(ptm_recent_record);
    return ptm_priorities_publish(worker);
}

/* It may be in a long task rather than at the gate, so each is found only once. */
static bool find_stalled_worker(const ptm_worker *worker)
{
    const task_loop *const loop = worker->loop;
    for (ptm_worker *other = loop->workers; other != loop->workers + loop->worker_count; other++) {
        if (other != worker && atomic_load_explicit(&other->holds_batch, memory_order_relaxed)) {
            set_holding(other, false);
            return true;
        }
    }
    return false;
}

static bool has_turn(const ptm_domain *domain, const thread_record *self)
{
    return self && owner_in(gate_state(domain)) == self;
}

static void give_way(ptm_domain *domain, const thread_record *self)
{
    ptm_gate_end_turn(domain, self);
    backoff wait = {0};
    for (const uint64_t started = now_nanoseconds();
         has_turn(domain, self) && now_nanoseconds() - started < HANDOVER_NANOSECONDS;)
        ptm_back_off(&wait);
}

/* Tasks that do not use the domain need no turn. */
static bool needs_turn(ptm_worker *worker, const thread_record *self)
{
    const uint64_t before = worker->pace.work;
    worker->pace.work = self ? work_of(self) : 0;
    return has_ranges(worker->loop) || (before != 0 && worker->pace.work != before);
}

/*
 * Turns begin at any moment, and so catch the other workers in the middle of their batches. The
 * owner lets them finish. The last to do so keeps the turn, since the others then hold nothing.
 */
static void take_turns(ptm_worker *worker)
{
    ptm_domain *const domain = worker->loop->domain;
    const thread_record *const self = ptm_record_of_thread(domain);
    if (!needs_turn(worker, self) || (has_turn(domain, self) && !find_stalled_worker(worker)) ||
        !put_down(worker))
        return;
    give_way(domain, self);
    /* If this fails, so will the next task's own call, and that says why. */
    ptm_section *section;
    if (ptm_section_begin(domain, &section) == PTM_OK)
        (void)ptm_section_end(section);
}

bool ptm_pace_await_turn(ptm_worker *worker)
{
    task_loop *const loop = worker->loop;
    if (ptm_pace_should_rest(worker)) {
        if (put_down(worker) && urgency_of(worker) != 0) {
            ptm_gate_end_turn(loop->domain, ptm_recent_record);
            ptm_loop_nap(loop, DRAINING_MICROSECONDS);
        }
        return false;
    }
    if (loop->worker_count > 1 && gate_mode(loop->domain) == MODE_SERIAL)
        take_turns(worker);
    set_holding(worker, true);
    return true;
}
