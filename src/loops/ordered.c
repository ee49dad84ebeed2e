/*
 * ptm_for_ordered. The loop goes in phases (phase.h). It times both kinds, spends nearly all its
 * time on the faster, and tries the slower again only when what that would lose is a small share of
 * the time since. Short calls with one body share these figures, as if they were one long loop.
 */
#include "loops/loop_memory.h"
#include "loops/phase.h"
#include "platform/cpu.h"
#include "runtime/state/domain.h"
#include "support/sized.h"

/* In nanoseconds. */
static const double SAMPLE_TIME = 3e5, TRIAL_TIME = 1e6, LONGEST_PHASE = 5e7, SLICE_TIME = 2e4;
static const double FIRST_CHUNK_TIME = 8e3, LONGEST_CHUNK_TIME = 1e5, COMMIT_TIME = 1e3;
/*
 * The time on the faster way, for each unit that the last trial of the slower lost. It starts low,
 * since a first trial runs on cold caches, and doubles while the trials agree.
 */
static const double LEAST_PATIENCE = 8, MOST_PATIENCE = 256;
/* Iterations for each thread in a phase, however long they take. */
static const double FEWEST_ON_TRIAL = 4;

/* A call that should take longer can afford to measure for itself. */
static const double LONGEST_SHARING_CALL = 64e6;
/* Iterations that take this many times more or less than before are of other work. */
static const double NEW_WORK = 3;

enum { LONGEST_SLICE = 4096 };

typedef struct loop_run {
    ordered_loop loop;
    uint64_t begin, end;
    phase current;
    ordered_figures known;
    double time_before;  /* That earlier calls have taken. */
    bool is_unconfirmed; /* The figures are from earlier calls, and this one may have other work. */
} loop_run;

static uint32_t iterations_in(double time, double cost)
{
    return (uint32_t)LESSER(GREATER(time / cost, 1), 1e9);
}

static bool adapts(const loop_run *run)
{
    return run->loop.options.speculation == PTM_SPECULATE_IF_FASTER && run->loop.order.threads > 1;
}

static bool wants_speculation(const loop_run *run)
{
    if (!adapts(run))
        return run->loop.options.speculation == PTM_SPECULATE_ALWAYS;
    if (run->known.cost[0] == 0)
        return false;
    const bool is_faster =
        run->known.cost[1] != 0 && run->known.cost[1] < 0.95 * run->known.cost[0];
    /* A trial must be able to pay for itself in what is left, or in calls like those so far. */
    if (!is_faster &&
        run->time_before + (double)(run->end - run->current.next) * run->known.cost[0] <
            16 * TRIAL_TIME)
        return false;
    return is_faster == (run->known.credit > 0);
}

static double phase_time(const loop_run *run, bool speculative)
{
    return !adapts(run) ? (run->known.cost[speculative] == 0 ? TRIAL_TIME : LONGEST_PHASE)
           : run->known.credit > 0 ? LESSER(run->known.credit + SAMPLE_TIME, LONGEST_PHASE)
           : speculative           ? TRIAL_TIME
                                   : SAMPLE_TIME;
}

static uint64_t slice_length(const loop_run *run)
{
    return run->known.cost[0] == 0
               ? LESSER(run->known.sampled + 1, (uint64_t)LONGEST_SLICE)
               : LESSER(iterations_in(SLICE_TIME, run->known.cost[0]), (uint32_t)LONGEST_SLICE);
}

static void plan_phase(loop_run *run)
{
    ordered_loop *const loop = &run->loop;
    const bool speculative = wants_speculation(run);
    const double cost =
        run->known.cost[speculative] > 0 ? run->known.cost[speculative] : run->known.cost[0];
    double time = phase_time(run, speculative);
    if (run->is_unconfirmed)
        time = LESSER(time, TRIAL_TIME);
    if (speculative && loop->options.chunk == 0 && cost != 0) {
        loop->largest_chunk = iterations_in(LONGEST_CHUNK_TIME, cost);
        loop->iterations_a_commit = COMMIT_TIME / cost;
        if (run->known.cost[1] == 0 && !run->known.samples_speculation)
            atomic_store_explicit(&loop->chunk, iterations_in(FIRST_CHUNK_TIME, cost),
                                  memory_order_relaxed);
    }
    if (speculative)
        time = GREATER(time, LESSER(FEWEST_ON_TRIAL * cost * loop->order.threads, LONGEST_PHASE));
    /* Until the cost is known, each phase is one slice, twice as long as the last. */
    else if (cost == 0)
        time = 0;
    run->current =
        (phase){speculative, run->current.next, run->end, (uint64_t)time, slice_length(run), false};
}

static void clear_sample(ordered_figures *known)
{
    known->sampled = 0;
    known->sampled_time = 0;
}

/*
 * Adds a phase to the sample, and says whether that is complete. One that the loop's end cuts short
 * goes on in the next call.
 */
static bool complete_sample(loop_run *run, bool speculative, uint64_t *iterations, double *time)
{
    ordered_figures *const known = &run->known;
    if (known->samples_speculation != speculative)
        clear_sample(known);
    known->samples_speculation = speculative;
    known->sampled += *iterations;
    known->sampled_time += *time;
    const bool is_first = !speculative && known->cost[0] == 0,
               is_last = run->current.next == run->end;
    if ((is_first || is_last) && known->sampled_time < (speculative ? TRIAL_TIME : SAMPLE_TIME))
        return false;
    /* The first few iterations of all run on cold caches. */
    if (!is_first || is_last) {
        *iterations = known->sampled;
        *time = known->sampled_time;
    }
    clear_sample(known);
    return true;
}

static void take_note(loop_run *run, bool speculative, uint64_t iterations, double time)
{
    run->known.time_spent += time;
    if (iterations == 0 || !complete_sample(run, speculative, &iterations, &time))
        return;
    const double expected =
        run->is_unconfirmed ? run->known.cost[speculative] * (double)iterations : 0;
    run->is_unconfirmed = false;
    if (expected != 0 && (time > NEW_WORK * expected || NEW_WORK * time < expected)) {
        run->known = (ordered_figures){0};
        run->time_before = 0;
        return;
    }
    const bool was_trial = run->known.credit <= 0 && run->known.cost[!speculative] != 0;
    /* One phase that the system interrupted must not overturn what the others showed. */
    const double cost = time / (double)iterations, before = run->known.cost[speculative];
    run->known.cost[speculative] = was_trial || before == 0 ? cost : (cost + before) / 2;
    run->known.credit -= time;
    if (was_trial) {
        const double lost = time - (double)iterations * run->known.cost[!speculative];
        run->known.patience =
            lost > 0 ? LESSER(GREATER(2 * run->known.patience, LEAST_PATIENCE), MOST_PATIENCE)
                     : MOST_PATIENCE / 4;
        run->known.credit = run->known.patience * GREATER(lost, SAMPLE_TIME);
    }
}

/* Runs a chunk that could not commit directly, in as many phases as it takes. */
static ptm_status run_leftover(loop_run *run, const chunk_worker *left, uint64_t *time)
{
    ptm_status status = PTM_OK;
    run->current = (phase){.next = left->begin, .end = left->end, .slice = LONGEST_SLICE};
    while (status == PTM_OK && !run->current.broke && run->current.next < left->end) {
        if (run->loop.order.in_loop_order && ptm_stop_requested(run->loop.options.stop))
            return ptm_fail_plainly(PTM_STOPPED);
        run->current.time = (uint64_t)LONGEST_PHASE;
        status = ptm_phase_run(&run->loop, &run->current);
        *time += run->current.time;
    }
    return status;
}

static ptm_status run_phase(loop_run *run)
{
    const chunk_order *const order = &run->loop.order;
    const uint64_t from = run->current.next;
    plan_phase(run);
    const bool speculative = run->current.speculative;
    ptm_status status = ptm_phase_run(&run->loop, &run->current);
    const uint64_t reached = run->current.next;
    uint64_t time = run->current.time;
    /* In loop order only the first counts, since those after it are simply claimed again. */
    for (const chunk_worker *one = order->workers;
         speculative && status == PTM_OK && !run->current.broke &&
         one != order->workers + order->threads;
         one++)
        if (one->begin != one->end && (!order->in_loop_order || one->begin == reached))
            status = run_leftover(run, one, &time);
    if (status != PTM_OK || run->current.broke)
        return status;
    run->current.next = GREATER(run->current.next, reached);
    take_note(run, speculative, run->current.next - from, (double)time);
    return PTM_OK;
}

static ptm_status run_phases(loop_run *run)
{
    const ptm_ordered_options *const options = &run->loop.options;
    ptm_status status = PTM_OK;
    while (status == PTM_OK && run->current.next < run->end && !run->current.broke) {
        if (ptm_stop_requested(options->stop))
            return ptm_fail_plainly(PTM_STOPPED);
        status = run_phase(run);
        if (options->progress)
            options->progress(run->current.next - run->begin, run->end - run->begin,
                              options->progress_arg);
    }
    return status;
}

static ptm_status read_options(ptm_ordered_options *chosen, const ptm_ordered_options *options)
{
    enum { FEWEST_BITS = 128, MOST_BITS = 1 << 24 };
    if (sized_read(chosen, sizeof *chosen, options) != PTM_OK)
        return PTM_INVALID;
    const uint32_t bits = chosen->signature_bits;
    if (bits != 0 && (bits < FEWEST_BITS || bits > MOST_BITS || (bits & (bits - 1)) != 0))
        return ptm_fail(PTM_INVALID,
                        "a signature of %u bits, expected a power of two from %d to %d", bits,
                        FEWEST_BITS, MOST_BITS);
    if (chosen->threads > PTM_MAX_WORKERS || chosen->speculation > PTM_SPECULATE_NEVER ||
        chosen->flags >= 2 * PTM_REASSOCIATE)
        return ptm_fail(PTM_INVALID, "too many threads, or an unknown flag or kind of speculation");
    if (ptm_must_run_alone())
        chosen->speculation = PTM_SPECULATE_NEVER;
    if (chosen->speculation == PTM_SPECULATE_NEVER)
        chosen->threads = 1;
    else if (chosen->threads == 0)
        chosen->threads = ptm_cpu_count();
    /* Every chunk would wait for a thread that is not running. */
    else if (chosen->speculation != PTM_SPECULATE_ALWAYS)
        chosen->threads = LESSER(chosen->threads, ptm_affinity_cpus());
    return PTM_OK;
}

static ptm_status set_up(ordered_loop *loop)
{
    enum { FIRST_CHUNK = 4, FIRST_LIMIT = 1024 };
    const ptm_ordered_options *const chosen = &loop->options;
    chunk_order *const order = &loop->order;
    atomic_init(&loop->chunk, chosen->chunk ? chosen->chunk : FIRST_CHUNK);
    loop->largest_chunk = FIRST_LIMIT;
    order->threads = chosen->threads;
    order->signature_bits = chosen->signature_bits;
    order->in_loop_order = !(chosen->flags & PTM_FIRST_TO_FINISH);
    order->reassociates = chosen->flags & PTM_REASSOCIATE;
    order->workers = calloc_unshared(order->threads, sizeof *order->workers);
    order->ring = calloc_unshared(order->threads, sizeof *order->ring);
    bool good = order->workers && order->ring;
    for (uint32_t i = 0; good && order->signature_bits != 0 && i < order->threads; i++)
        good = (order->workers[i].signature =
                    calloc_unshared(order->signature_bits / 64, sizeof(uint64_t))) != NULL;
    return good ? PTM_OK : ptm_fail_plainly(PTM_NO_MEMORY);
}

static void tear_down(loop_run *run)
{
    const chunk_order *const order = &run->loop.order;
    for (uint32_t i = 0; order->workers && order->ring && i < order->threads; i++) {
        free_aligned((void *)order->workers[i].signature);
        free(order->workers[i].table);
        free(order->ring[i].words);
    }
    free_aligned(order->workers);
    free_aligned(order->ring);
    free(order->handlers.items);
    if (run->loop.options.ended)
        *run->loop.options.ended = run->current.next;
}

static bool shares_figures(const loop_run *run)
{
    return run->loop.options.speculation != PTM_SPECULATE_ALWAYS && run->loop.options.chunk == 0;
}

static void recall(loop_run *run)
{
    ordered_loop *const loop = &run->loop;
    const loop_memory memory = ptm_loop_recall(loop->domain, (uintptr_t)loop->body);
    if (memory.threads != loop->order.threads ||
        (double)(run->end - run->begin) * memory.ordered.cost[0] > LONGEST_SHARING_CALL)
        return;
    run->known = memory.ordered;
    run->time_before = run->known.time_spent;
    run->is_unconfirmed = true;
    atomic_store_explicit(&loop->chunk, memory.chunk, memory_order_relaxed);
}

static void remember(const loop_run *run)
{
    const ordered_loop *const loop = &run->loop;
    const loop_memory memory = {.ordered = run->known,
                                .chunk = atomic_load_explicit(&loop->chunk, memory_order_relaxed),
                                .threads = loop->order.threads};
    ptm_loop_remember(loop->domain, (uintptr_t)loop->body, &memory);
}

ptm_status ptm_for_ordered(ptm_domain *domain, uint64_t begin, uint64_t end, ptm_iteration_fn *body,
                           void *arg, const ptm_ordered_options *options)
{
    if (!body)
        return ptm_fail(PTM_INVALID, "the loop's body is NULL");
    if (running_record())
        return ptm_fail(PTM_MISUSE, "ptm_for_ordered cannot run inside a transaction");
    ON_EXIT(tear_down)
    loop_run run = {
        .loop = {.body = body, .arg = arg}, .begin = begin, .end = end, .current.next = begin};
    ptm_status status = domain_resolve(&domain);
    if (status != PTM_OK || (status = read_options(&run.loop.options, options)) != PTM_OK ||
        (status = set_up(&run.loop)) != PTM_OK)
        return status;
    run.loop.domain = domain;
    ON_EXIT(pop_holding) holdings during;
    push_holding(&during, domain, HOLDS_CALL);
    const bool shares = begin < end && shares_figures(&run);
    if (shares)
        recall(&run);
    status = run_phases(&run);
    if (shares && status == PTM_OK)
        remember(&run);
    /* NOLINTNEXTLINE(clang-analyzer-core.StackAddressEscape): it does not follow ON_EXIT. */
    return status;
}
