#include "loops/reservation_rounds.h"

#include "loops/effects.h"
#include "loops/exclusive.h"
#include "loops/for_each.h"
#include "loops/lane_crew.h"
#include "loops/round_planner.h"
#include "platform/cpu.h"
#include "runtime/transactions/section.h"

typedef enum round_phase { PHASE_RESERVE, PHASE_REPAIR, PHASE_EXECUTE, PHASE_CLEAR } round_phase;

typedef struct rounds {
    round_rules rules;
    round_phase phase;
    reserving_lane *lanes; /* Those below `ready` are initialized. */
    uint32_t ready;
    thread_record *self;
    round_planner planner;
    _Alignas(UNSHARED) deferred_tasks refused;
    _Alignas(UNSHARED) bool lacks_memory;
    uint64_t last_report;
    lane_crew crew;
} rounds;

static void run_phase_of_lane(thread_record *self, uint32_t position, void *arg)
{
    rounds *const shared = arg;
    const lane_input *const input = &shared->planner.inputs[position];
    reserving_lane *const lane = &shared->lanes[input->lane];
    if (shared->phase == PHASE_RESERVE)
        ptm_lane_reserve(lane, self, &shared->rules, input,
                         input->lane == 0 ? &shared->refused : NULL);
    else if (shared->phase == PHASE_REPAIR)
        ptm_lane_repair_marks(lane);
    else if (shared->phase == PHASE_EXECUTE)
        ptm_lane_execute(lane, self, &shared->rules);
    else
        ptm_lane_clear_marks(lane);
}

static bool run_phase(rounds *shared, round_phase phase)
{
    shared->phase = phase;
    return ptm_crew_run(&shared->crew, shared->self, shared->planner.input_count);
}

static reserving_lane *lane_at(const rounds *shared, uint32_t position)
{
    return &shared->lanes[shared->planner.inputs[position].lane];
}

static const reserving_lane *first_failed(const rounds *shared)
{
    for (uint32_t i = 0; i < shared->planner.input_count; i++)
        if (lane_at(shared, i)->status != PTM_OK)
            return lane_at(shared, i);
    return NULL;
}

static bool any_has_read(const rounds *shared)
{
    bool any = false;
    for (uint32_t i = 0; i < shared->planner.input_count; i++)
        any |= lane_at(shared, i)->has_read;
    return any;
}

/* False if a task has ended its thread. After a failure, guards may still be marked. */
static bool run_lanes(rounds *shared)
{
    static const lane_input nothing;
    reserving_lane *const first = lane_at(shared, 0);
    if (shared->planner.input_count == 1) {
        ptm_lane_run_alone(first, shared->self, &shared->rules, shared->planner.inputs,
                           &shared->refused);
        shared->planner.has_read |= first->has_read;
        return true;
    }
    if (!run_phase(shared, PHASE_RESERVE))
        return false;
    shared->planner.has_read |= shared->rules.has_read = any_has_read(shared);
    if (first_failed(shared))
        return true;
    if ((crew_has_help(&shared->crew) && !run_phase(shared, PHASE_REPAIR)) ||
        !run_phase(shared, PHASE_EXECUTE) ||
        (shared->rules.has_read && !run_phase(shared, PHASE_CLEAR)))
        return false;
    if (first->refused.items.count != 0 && !first_failed(shared))
        ptm_lane_run_alone(first, shared->self, &shared->rules, &nothing, &first->refused);
    return true;
}

/* A plan may point to an object that a handler or a retirement is about to free. */
static void apply_effects(rounds *shared)
{
    for (uint32_t i = 0; i < shared->planner.input_count; i++) {
        reserving_lane *const lane = lane_at(shared, i);
        if (lane->effects.count == 0)
            continue;
        ON_EXIT(end_section) ptm_section *section = NULL;
        /* It cannot fail, since the thread works for a loop that has the domain. */
        (void)ptm_section_begin(shared->rules.loop->domain, &section);
        effect_pass pass = {.log = &lane->effects,
                            .section = section,
                            .totals = &lane->totals,
                            .push = ptm_planner_push,
                            .queue = &shared->planner};
        ptm_effects_apply(&pass);
        shared->lacks_memory |= pass.lacks_memory;
        if (pass.may_free)
            ptm_deferred_drop_plans(&shared->refused);
    }
}

static void report(const rounds *shared)
{
    const round_planner *const planner = &shared->planner;
    planner->options->progress(planner->started - shared->refused.items.count, planner->total,
                               planner->options->progress_arg);
}

static void report_if_due(rounds *shared)
{
    if (!shared->planner.options->progress)
        return;
    const uint64_t now = now_nanoseconds();
    if (now - shared->last_report < REPORT_NANOSECONDS)
        return;
    shared->last_report = now;
    report(shared);
}

static bool plan_round(rounds *shared)
{
    const uint32_t lanes = (uint32_t)shared->planner.options->lanes;
    if (!ptm_planner_next(&shared->planner, shared->refused.items.count))
        return false;
    for (; shared->ready < shared->planner.lanes_used; shared->ready++)
        shared->lanes[shared->ready] =
            (reserving_lane){.index = shared->ready, .reservations.mark = lanes - shared->ready};
    return true;
}

static ptm_status run_rounds(rounds *shared)
{
    for (;;) {
        if (shared->lacks_memory || !plan_round(shared))
            return ptm_fail_plainly(PTM_NO_MEMORY);
        if (shared->planner.input_count == 0)
            return PTM_OK;
        if (ptm_stop_requested(shared->planner.options->stop)) {
            shared->planner.started -= shared->planner.exposed;
            return ptm_fail_plainly(PTM_STOPPED);
        }
        if (!run_lanes(shared))
            return ptm_fail(PTM_STOPPED, "one of the loop's tasks has ended its thread");
        if (first_failed(shared))
            return first_failed(shared)->status;
        for (uint32_t i = 0; i < shared->planner.input_count; i++)
            shared->lacks_memory |=
                !ptm_deferred_move(&shared->refused, &lane_at(shared, i)->refused);
        apply_effects(shared);
        report_if_due(shared);
        ptm_crew_review(&shared->crew, shared->planner.exposed);
    }
}

/* Whatever has cut the last round short, what its tasks committed stands. */
static void end_rounds(rounds *const *ended)
{
    rounds *const shared = *ended;
    ptm_crew_dismiss(&shared->crew);
    for (uint32_t i = 0; i < shared->ready; i++)
        ptm_lane_clear_marks(&shared->lanes[i]);
    apply_effects(shared);
}

static void close_team(rounds *const *ended)
{
    ptm_team_close(&(*ended)->crew.helpers);
}

/* A thread that has taken a lane holds up the round, so there are never more than CPUs. */
static uint32_t threads_for(const ptm_for_each_options *options)
{
    const uint32_t cpus = options->threads ? ptm_affinity_cpus() : ptm_cpu_count();
    const uint32_t threads = options->threads ? LESSER(options->threads, cpus) : cpus;
    return LESSER(threads, (uint32_t)options->lanes);
}

static ptm_status run_with_crew(rounds *shared)
{
    const ptm_for_each_options *const options = shared->planner.options;
    ptm_crew_open(&shared->crew, shared->rules.loop->domain, run_phase_of_lane, shared);
    ON_EXIT(close_team) rounds *const open = shared;
    ON_EXIT(end_rounds) rounds *const running = shared;
    if (options->threads != 1 && shared->planner.given_left != 0)
        ptm_crew_hire(&shared->crew, threads_for(options));
    const ptm_status status = run_rounds(running);
    end_rounds(&running);
    if (options->progress)
        report(shared);
    return status;
}

/* What there was no memory to retire is destroyed here, once its readers have gone. */
static void release_rounds(rounds *shared)
{
    FOR_EACH (lane, shared->lanes, shared->ready) {
        if (lane->effects.count != 0 && ptm_quiesce(shared->rules.loop->domain) == PTM_OK)
            FOR_EACH (one, lane->effects.items, lane->effects.count)
                one->function(subject_of(one));
        ptm_reserving_lane_release(lane);
    }
    ptm_deferred_release(&shared->refused);
    ptm_planner_release(&shared->planner);
    free_aligned(shared->lanes);
}

ptm_status ptm_run_reservation_rounds(const item_loop *loop, const ptm_for_each_options *options)
{
    ON_EXIT(release_rounds) rounds shared = {.rules.loop = loop};
    ON_EXIT(release_exclusive) exclusive held = {NULL};
    shared.lanes = alloc_aligned(UNSHARED, options->lanes * sizeof *shared.lanes);
    if (!ptm_planner_init(&shared.planner, loop, options) || !shared.lanes)
        return ptm_fail_plainly(PTM_NO_MEMORY);
    ptm_status status = ptm_domain_enter(loop->domain, &shared.self);
    if (status != PTM_OK || (status = take_exclusive(&held, shared.self)) != PTM_OK)
        return status;
    shared.last_report = options->progress ? now_nanoseconds() : 0;
    if ((status = run_with_crew(&shared)) == PTM_OK)
        return PTM_OK;
    const reserving_lane *const failed = first_failed(&shared);
    return failed && failed->message ? ptm_fail(status, "%s", failed->message)
                                     : explain_status(status);
}
