/*
 * ptm_for_each in lanes, whose result depends on neither threads nor timing.
 *
 * A round has two phases. In the first, the lanes take turns in order: each commits what it
 * prepared, and runs its tasks until one submits again. In the second, all prepare at once, and
 * nothing commits. So every prepare sees the state between two rounds, and all else is sequential.
 * Each lane has a member of its own, in which a frame stays open from one phase to the next.
 */
#include "platform/cpu.h"
#include "runtime/attempt.h"
#include "runtime/gate.h"
#include "runtime/member.h"
#include "runtime/pool.h"

#include <stdio.h>

typedef struct lane {
    _Alignas(UNSHARED) ptm_worker *worker;
    member *self;
    bool open;
    frame root;
    jmp_buf resume;
    /* The latest round whose prepare someone took on. */
    _Alignas(UNSHARED) _Atomic uint64_t claimed;
} lane;

typedef struct track {
    pool *all;
    ptm_domain *domain;
    lane *lanes;
    uint32_t lane_count;
    _Atomic uint32_t threads;                  /* 0 until all are started. */
    _Alignas(UNSHARED) _Atomic uint64_t turns; /* Ended so far, one for each thread and round. */
    _Atomic uint64_t last_busy_round;
    _Alignas(UNSHARED) _Atomic uint64_t prepared; /* Lanes, over all rounds. */
} track;

typedef struct runner {
    helper_thread thread;
    track *shared;
    uint32_t index;
} runner;

static void prepare(lane *own)
{
    if (!own->open || own->root.next != STEP_PREPARE || own->self->plan.fallback)
        return;
    ptm_recent_member = own->self;
    if (setjmp(own->resume) != 0) {
        /* The message is this thread's, and another may be the one to report it. */
        if (own->root.next == STEP_LEAVE)
            snprintf(own->worker->message, MESSAGE_SIZE, "%s", ptm_last_error());
        return;
    }
    ptm_frame_prepare(&own->root);
    own->worker->submitted.steps->prepare(&own->self->prep, own->worker->submitted.arg);
    own->root.next = STEP_TRANSACT;
}

/*
 * After a failed validation the lane prepares again next round, or at the retry limit right here.
 */
static void commit(lane *own)
{
    const submission *const job = &own->worker->submitted;
    if (own->root.next == STEP_LEAVE)
        ptm_fail(own->root.status, "%s", own->worker->message);
    (void)setjmp(own->resume);
    if (own->root.next == STEP_PREPARE && !own->self->plan.fallback)
        return;
    ptm_privatize_rest(&own->root, job->steps, job->arg);
    own->open = false;
    ptm_pool_follow_up(own->worker, ptm_frame_close(&own->root));
}

static bool take_turn(const track *shared, lane *own)
{
    ptm_worker *const worker = own->worker;
    ptm_recent_member = own->self;
    if (own->open)
        commit(own);
    while (!own->open && !worker->submitted.steps && ptm_pool_start_task(worker))
        ;
    if (!own->open && worker->submitted.steps) {
        ptm_frame_open(&own->root, &own->resume, shared->domain,
                       &(frame_request){FRAME_PRIVATIZING, NULL, NULL});
        own->open = true;
    }
    return own->open;
}

static bool try_to_prepare(lane *one, uint64_t round)
{
    uint64_t before = round - 1;
    if (atomic_load_explicit(&one->claimed, memory_order_relaxed) != before ||
        !atomic_compare_exchange_strong_explicit(&one->claimed, &before, round,
                                                 memory_order_relaxed, memory_order_relaxed))
        return false;
    prepare(one);
    return true;
}

/* Acquire: pairs with the release that ends each turn, or each prepare. */
static bool has_reached(const _Atomic uint64_t *counter, uint64_t value)
{
    return atomic_load_explicit(counter, memory_order_acquire) >= value;
}

/* Own lanes first. Those of others only after a wait, since their data is in another cache. */
static void prepare_round(track *shared, uint32_t first, uint32_t end, uint64_t round)
{
    enum { SPINS_BEFORE_HELPING = 256 };
    uint64_t count = 0;
    for (uint32_t i = first; i < end; i++)
        count += try_to_prepare(&shared->lanes[i], round);
    atomic_fetch_add_explicit(&shared->prepared, count, memory_order_release);
    backoff wait = {0};
    for (uint32_t spins = 0; !has_reached(&shared->prepared, round * shared->lane_count); spins++) {
        for (uint32_t i = shared->lane_count; spins == SPINS_BEFORE_HELPING && i-- > 0;)
            if (try_to_prepare(&shared->lanes[i], round))
                atomic_fetch_add_explicit(&shared->prepared, 1, memory_order_release);
        wait_for_neighbour(&wait, spins);
    }
}

static void await_turns(const track *shared, uint64_t turns)
{
    backoff wait = {0};
    for (uint32_t spins = 0; !has_reached(&shared->turns, turns); spins++)
        wait_for_neighbour(&wait, spins);
}

static void run_rounds(void *arg)
{
    const runner *const own = arg;
    track *const shared = own->shared;
    backoff wait = {0};
    uint32_t threads;
    while ((threads = atomic_load_explicit(&shared->threads, memory_order_relaxed)) == 0)
        ptm_back_off(&wait);
    const uint32_t first = own->index * shared->lane_count / threads,
                   end = (own->index + 1) * shared->lane_count / threads;
    for (uint64_t round = 1;; round++) {
        await_turns(shared, (round - 1) * threads + own->index);
        bool busy = false;
        for (uint32_t i = first; i < end; i++)
            busy |= take_turn(shared, &shared->lanes[i]);
        /* Once, since the threads that wait for their turn are reading that line. */
        if (busy)
            atomic_store_explicit(&shared->last_busy_round, round, memory_order_relaxed);
        atomic_fetch_add_explicit(&shared->turns, 1, memory_order_release);
        await_turns(shared, round * threads);
        if (atomic_load_explicit(&shared->last_busy_round, memory_order_relaxed) < round)
            break;
        if (own->index == 0 && shared->all->options.progress)
            ptm_pool_report_if_due(shared->all);
        prepare_round(shared, first, end, round);
    }
    ptm_recent_member = NULL;
}

static void run_threads(track *shared, runner *runners, uint32_t wanted)
{
    uint32_t started = 0;
    for (; started < wanted; started++) {
        runners[started] = (runner){.shared = shared, .index = started};
        if (started > 0 &&
            !ptm_thread_start(&runners[started].thread, started, run_rounds, &runners[started]))
            break;
    }
    atomic_store_explicit(&shared->threads, started, memory_order_relaxed);
    run_rounds(&runners[0]);
    for (uint32_t i = 1; i < started; i++)
        ptm_thread_join(&runners[i].thread);
}

ptm_status ptm_run_lanes(pool *all, uint32_t threads)
{
    track shared = {.all = all, .domain = all->domain, .lane_count = all->worker_count};
    member *caller;
    ptm_status status = member_find(all->domain, &caller);
    threads = LESSER(LESSER(threads, shared.lane_count), ptm_affinity_cpus());
    runner *const runners = calloc(threads, sizeof *runners);
    shared.lanes = calloc_unshared(shared.lane_count, sizeof *shared.lanes);
    uint32_t hired = 0;
    for (; shared.lanes && hired < shared.lane_count &&
           (shared.lanes[hired].self = ptm_member_hire(all->domain));
         hired++) {
        shared.lanes[hired].worker = &all->workers[hired];
        shared.lanes[hired].self->guest = true;
    }
    if (status == PTM_OK && runners && hired == shared.lane_count) {
        const bool seized = ptm_gate_seize(caller);
        run_threads(&shared, runners, threads);
        ptm_gate_give_back(caller, seized);
    } else if (status == PTM_OK) {
        status = ptm_fail_plainly(PTM_NO_MEMORY);
    }
    while (hired-- > 0) {
        shared.lanes[hired].self->guest = false;
        member_give_up(shared.lanes[hired].self);
    }
    free(shared.lanes);
    free(runners);
    return status;
}
