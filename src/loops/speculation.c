#include "loops/speculation.h"

#include "loops/exclusive.h"
#include "runtime/transactions/attempt.h"

/* One thread's part. */
typedef struct speculator {
    ordered_loop *loop;
    chunk_worker *worker;
    thread_record *self;
    uint64_t backlog; /* When the phase began. */
    double growth;    /* Of the chunk, that does not yet amount to an iteration. */
    bool is_caller;
} speculator;

void ptm_speculation_reset(ordered_loop *loop)
{
    atomic_store_explicit(&loop->order.committed, loop->phase_begin, memory_order_relaxed);
    atomic_store_explicit(&loop->claimed, loop->phase_begin, memory_order_relaxed);
    atomic_store_explicit(&loop->late, false, memory_order_relaxed);
    atomic_store_explicit(&loop->order.over, false, memory_order_relaxed);
    for (uint32_t i = 0; i < loop->order.threads; i++) {
        loop->order.workers[i].order = &loop->order;
        loop->order.workers[i].begin = loop->order.workers[i].end = 0;
    }
}

/* Starting the other threads may have used up the time, so the caller's first claim ignores it. */
static bool claim(const speculator *own, bool first)
{
    ordered_loop *const loop = own->loop;
    if (phase_must_end(own->self, own->backlog) ||
        (own->is_caller && !first && now_nanoseconds() > loop->deadline))
        atomic_store_explicit(&loop->late, true, memory_order_relaxed);
    uint64_t begin = atomic_load_explicit(&loop->claimed, memory_order_relaxed), end;
    do {
        if (begin == loop->phase_end ||
            (begin != loop->phase_begin &&
             atomic_load_explicit(&loop->late, memory_order_relaxed)) ||
            chunks_are_over(&loop->order) || ptm_stop_requested(loop->options.stop))
            return false;
        uint64_t chunk = atomic_load_explicit(&loop->chunk, memory_order_relaxed);
        if (loop->options.chunk != 0 && begin == loop->phase_begin)
            chunk -= begin % chunk;
        end = begin + LESSER(chunk, loop->phase_end - begin);
    } while (!atomic_compare_exchange_weak_explicit(&loop->claimed, &begin, end,
                                                    memory_order_relaxed, memory_order_relaxed));
    own->worker->begin = begin;
    own->worker->end = end;
    own->worker->rollbacks = 0;
    return true;
}

/* A chunk that turns out far dearer than those before it is left to a direct phase, which can stop.
 */
static NO_INLINE void run_iterations(const speculator *own)
{
    const ordered_loop *const loop = own->loop;
    thread_record *const self = own->self;
    const uint64_t end = own->worker->end, backlog = self->backlog;
    self->iteration = ITERATION_RUNNING;
    self->tx.unwind = loop->options.unwind;
    for (uint64_t index = own->worker->begin; index < end; index++) {
        loop->body(&self->tx, index, loop->arg);
        if (self->iteration == ITERATION_LAST) {
            own->worker->broke_at = index + 1;
            break;
        }
        if (index + 1 < end && phase_must_end(self, backlog)) {
            self->tx.unwind = NULL;
            ptm_attempt_abort(self, PTM_CAUSE_IRREVOCABLE);
        }
    }
    self->tx.unwind = NULL;
}

/* False if it cancels, fails or needs to be irrevocable. Only a direct run can settle that. */
static bool run_chunk(const speculator *own)
{
    thread_record *const self = own->self;
    ON_EXIT(unwind_call) call root;
    ptm_frame_open(&root.own, own->loop->domain,
                   &(frame_request){FRAME_ORDINARY, NULL, NULL, NULL});
    (void)SET_JUMP(root.resume);
    if (root.own.next != STEP_LEAVE &&
        (self->plan.wants_irrevocable ||
         (own->loop->order.in_loop_order && chunks_are_over(&own->loop->order)))) {
        finish_root(&root.own, self);
        return false;
    }
    if (root.own.next != STEP_LEAVE) {
        ptm_frame_begin(&root.own);
        run_iterations(own);
        __builtin_prefetch(&own->loop->claimed, 1);
        ptm_frame_commit(&root.own);
    }
    return frame_close(&root.own) == PTM_OK;
}

/*
 * A longer chunk spreads the fixed cost of a commit, and loses more to conflicts. So it shrinks by
 * a share after a rollback, and otherwise grows by that share of the iterations that a commit is
 * worth. It settles where rollbacks cost about as much as commits. A lost update does no harm.
 */
static void adapt_chunk(speculator *own)
{
    static const double SHARE = 0.125, LEAST_GROWTH = 0.002;
    ordered_loop *const loop = own->loop;
    const uint32_t before = atomic_load_explicit(&loop->chunk, memory_order_relaxed);
    own->growth += own->worker->rollbacks > 0
                       ? -SHARE * before
                       : GREATER(SHARE * loop->iterations_a_commit, LEAST_GROWTH * before);
    const int64_t whole = (int64_t)own->growth;
    own->growth -= (double)whole;
    const uint32_t chunk = (uint32_t)LESSER(GREATER(before + whole, 1), loop->largest_chunk);
    if (loop->options.chunk == 0 && chunk != before)
        atomic_store_explicit(&loop->chunk, chunk, memory_order_relaxed);
}

static void stop_speculating(const speculator *own)
{
    if (own->worker->begin != own->worker->end)
        ptm_chunk_escape(own->worker);
    ptm_chunk_detach(own->self);
    own->self->iteration = ITERATION_NONE;
    if (!own->is_caller)
        mark_as_loop_worker(own->self, false);
}

void ptm_speculate(void *arg, uint32_t index)
{
    ordered_loop *const loop = arg;
    thread_record *self;
    if (ptm_domain_enter(loop->domain, &self) != PTM_OK)
        return;
    ON_EXIT(stop_speculating)
    speculator own = {loop, &loop->order.workers[index], self, self->backlog, 0, index == 0};
    mark_as_loop_worker(self, true);
    ptm_chunk_attach(self, own.worker);
    for (bool first = true; claim(&own, first) && run_chunk(&own); first = false)
        adapt_chunk(&own);
}
