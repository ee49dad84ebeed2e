/*
 * A round has two phases. In the first, the lanes take turns in order: each commits what it
 * prepared, and runs its tasks until one submits again. In the second, all prepare at once, and
 * nothing commits. So every prepare sees the state between two rounds, and all else is sequential:
 * handlers, destructors and the progress function too.
 *
 * What a lane has prepared must stay allocated until its turn. So the thread whose turn is the last
 * holds an epoch from one round's end to the next.
 */
#include "loops/lanes.h"

#include "loops/exclusive.h"
#include "loops/lane.h"
#include "platform/cpu.h"

typedef struct rounds {
    task_loop *loop;
    lane *lanes;
    uint32_t lane_count;
    _Atomic uint32_t threads;                  /* 0 until it is known how many will come. */
    _Atomic bool abandoned;                    /* By a thread that cannot go on. */
    _Alignas(UNSHARED) _Atomic uint64_t turns; /* Ended so far, one for each thread and round. */
    _Atomic uint64_t last_busy_round, last_open_round;
    _Alignas(UNSHARED) _Atomic uint64_t prepared; /* Lanes, over all rounds. */
} rounds;

/* One thread's part. */
typedef struct runner {
    rounds *shared;
    thread_record *self;
    uint32_t index, threads;
    uint32_t first_lane, end_lane;
    bool holds_epoch, finished;
} runner;

static bool try_to_prepare(lane *one, uint64_t round)
{
    uint64_t before = round - 1;
    if (atomic_load_explicit(&one->claimed, memory_order_relaxed) != before ||
        !atomic_compare_exchange_strong_explicit(&one->claimed, &before, round,
                                                 memory_order_relaxed, memory_order_relaxed))
        return false;
    ptm_lane_prepare(one);
    return true;
}

/* Ends a turn, or some prepares. Release: pairs with has_reached. */
static void advance(_Atomic uint64_t *counter, uint64_t count)
{
    sanitizer_release(counter);
    atomic_fetch_add_explicit(counter, count, memory_order_release);
}

/* Acquire: pairs with advance. */
static bool has_reached(const _Atomic uint64_t *counter, uint64_t value)
{
    if (atomic_load_explicit(counter, memory_order_acquire) < value)
        return false;
    sanitizer_acquire(counter);
    return true;
}

static bool is_abandoned(const rounds *shared)
{
    return atomic_load_explicit(&shared->abandoned, memory_order_relaxed);
}

/* Own lanes first. Those of others only after a wait, since their data is in another cache. */
static void prepare_round(const runner *own, uint64_t round)
{
    enum { SPINS_BEFORE_HELPING = 256 };
    rounds *const shared = own->shared;
    uint64_t count = 0;
    for (uint32_t i = own->first_lane; i < own->end_lane; i++)
        count += try_to_prepare(&shared->lanes[i], round);
    advance(&shared->prepared, count);
    backoff wait = {0};
    for (uint32_t spins = 0;
         !has_reached(&shared->prepared, round * shared->lane_count) && !is_abandoned(shared);
         spins++) {
        for (uint32_t i = shared->lane_count; spins == SPINS_BEFORE_HELPING && i-- > 0;)
            if (try_to_prepare(&shared->lanes[i], round))
                advance(&shared->prepared, 1);
        wait_for_neighbour(&wait, spins);
    }
}

static bool await_turns(const rounds *shared, uint64_t turns)
{
    backoff wait = {0};
    for (uint32_t spins = 0; !has_reached(&shared->turns, turns) && !is_abandoned(shared); spins++)
        wait_for_neighbour(&wait, spins);
    return !is_abandoned(shared);
}

static void let_go_of_epoch(runner *own)
{
    if (own->holds_epoch)
        release_epoch(own->self);
    own->holds_epoch = false;
}

static void restore_holdings(const holdings *const *saved)
{
    ptm_inherited = *saved;
}

/* Only now does the loop hold no epoch, so only now can it wait for other readers. */
static void end_round(runner *own, uint64_t round)
{
    task_loop *const loop = own->shared->loop;
    let_go_of_epoch(own);
    if (atomic_load_explicit(&loop->domain->garbage.overfull, memory_order_relaxed)) {
        ON_EXIT(restore_holdings) const holdings *const saved = ptm_inherited;
        ptm_inherited = saved->outer;
        ptm_reclaim(own->self, RECLAIM_FOR_LOOP);
    }
    own->holds_epoch = counter_read(&own->shared->last_open_round) == round;
    if (own->holds_epoch)
        hold_epoch(own->self);
}

static void take_turns(runner *own, uint64_t round)
{
    rounds *const shared = own->shared;
    bool busy = false, open = false;
    if (own->index == 0)
        ptm_loop_report_if_due(shared->loop);
    for (uint32_t i = own->first_lane; i < own->end_lane; i++) {
        busy |= ptm_lane_take_turn(&shared->lanes[i], own->self,
                                   own->index == 0 && shared->loop->options.progress);
        open |= shared->lanes[i].open;
    }
    pause_section(ptm_recent_record);
    /* Once, since the threads that wait for their turn are reading that line. */
    if (busy)
        atomic_store_explicit(&shared->last_busy_round, round, memory_order_relaxed);
    if (open)
        atomic_store_explicit(&shared->last_open_round, round, memory_order_relaxed);
    if (own->index + 1 == own->threads)
        end_round(own, round);
    advance(&shared->turns, 1);
}

static void leave_rounds(runner *own)
{
    if (!own->finished)
        atomic_store_explicit(&own->shared->abandoned, true, memory_order_relaxed);
    let_go_of_epoch(own);
    if (own->self && own->index != 0)
        mark_as_loop_worker(own->self, false);
}

static void run_rounds(void *arg, uint32_t index)
{
    rounds *const shared = arg;
    ON_EXIT(leave_rounds) runner own = {.shared = shared, .index = index};
    const ptm_status status = ptm_domain_enter(shared->loop->domain, &own.self);
    if (status != PTM_OK) {
        ptm_loop_fail(shared->loop, status);
        return;
    }
    mark_as_loop_worker(own.self, true);
    ON_EXIT(pop_holding) holdings pinned;
    push_holding(&pinned, shared->loop->domain, HOLDS_EPOCH);
    backoff wait = {0};
    while ((own.threads = atomic_load_explicit(&shared->threads, memory_order_relaxed)) == 0)
        ptm_back_off(&wait);
    own.first_lane = (uint32_t)((uint64_t)index * shared->lane_count / own.threads);
    own.end_lane = (uint32_t)((uint64_t)(index + 1) * shared->lane_count / own.threads);
    for (uint64_t round = 1; await_turns(shared, (round - 1) * own.threads + index); round++) {
        take_turns(&own, round);
        if (!await_turns(shared, round * own.threads) ||
            counter_read(&shared->last_busy_round) < round)
            break;
        prepare_round(&own, round);
    }
    /* NOLINTNEXTLINE(clang-analyzer-core.StackAddressEscape): it does not follow ON_EXIT. */
    own.finished = true;
}

static void release_lanes(const rounds *shared)
{
    for (uint32_t i = 0; shared->lanes && i < shared->lane_count; i++)
        ptm_lane_release(&shared->lanes[i]);
    free_aligned(shared->lanes);
}

void ptm_run_lanes(task_loop *loop)
{
    ON_EXIT(release_lanes) rounds shared = {.loop = loop, .lane_count = loop->worker_count};
    ON_EXIT(release_exclusive) exclusive held = {NULL};
    thread_record *self;
    shared.lanes = calloc_unshared(shared.lane_count, sizeof *shared.lanes);
    ptm_status status =
        shared.lanes ? ptm_domain_enter(loop->domain, &self) : ptm_fail_plainly(PTM_NO_MEMORY);
    if (!shared.lanes || status != PTM_OK || (status = take_exclusive(&held, self)) != PTM_OK) {
        ptm_loop_fail(loop, status);
        return;
    }
    for (uint32_t i = 0; i < shared.lane_count; i++)
        shared.lanes[i].worker = &loop->workers[i];
    const uint32_t threads =
        LESSER(LESSER(loop->options.threads, shared.lane_count), ptm_affinity_cpus());
    ON_EXIT(disband) team *const helpers = &loop->helpers;
    ptm_team_open(helpers, loop->domain, HOLDS_DOMAIN, run_rounds, &shared);
    atomic_store_explicit(&shared.threads, 1 + ptm_team_hire(helpers, threads - 1, false),
                          memory_order_relaxed);
    run_rounds(&shared, 0);
}
