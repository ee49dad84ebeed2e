/*
 * ptm_for_ordered. The loop goes in stretches, each either speculative or direct: on the caller's
 * thread, in place. It times both, spends nearly all its time on the faster, and tries the slower
 * again only when what that would lose is a small share of the time since.
 */
#include "platform/cpu.h"
#include "runtime/attempt.h"
#include "runtime/chunk.h"
#include "runtime/domain.h"
#include "runtime/gate.h"
#include "runtime/member.h"
#include "runtime/reclaim.h"
#include "support/sized.h"

/* In nanoseconds. */
static const double SAMPLE_TIME = 3e5, TRIAL_TIME = 1e6, LONGEST_STRETCH = 1e8;
static const double FIRST_CHUNK_TIME = 8e3, LONGEST_CHUNK_TIME = 1e5;
/* The time on the faster way, for each unit that the last trial of the slower lost. */
static const double PATIENCE = 60;
/* Iterations for each thread in a stretch, however long they take. */
static const double FEWEST_ON_TRIAL = 4;

typedef struct course {
    ordered_loop loop;
    member *self;
    uint64_t begin, next, end;
    bool broke;
    double cost[2];  /* Nanoseconds an iteration, direct and speculative; 0 until measured. */
    double credit;   /* The time until the next trial. */
    uint64_t sample; /* Iterations in the next direct stretch, until one is long enough to time. */
} course;

void ptm_break(ptm_tx *tx)
{
    member *const self = member_of_tx(tx);
    if (!self->in_ordered_loop)
        ptm_attempt_fail(self, ptm_fail(PTM_MISUSE, "ptm_break is only for an ordered loop"));
    self->broke = true;
}

/* Each iteration moves the frame's marks past itself, so a failure undoes only its own. */
static __attribute__((noinline)) void iterate_in_place(course *run, frame *root, uint64_t end)
{
    member *const self = run->self;
    ptm_iteration_fn *const body = run->loop.body;
    void *const arg = run->loop.arg;
    const ptm_stop *const stop = run->loop.options.stop;
    for (uint64_t index = run->next; index < end && !self->broke && !ptm_stop_requested(stop);
         run->next = ++index) {
        body(&self->tx, index, arg);
        self->tx.writes.count = 0;
        root->action_mark = self->action_count;
        root->retired_mark = self->limbo.count;
    }
}

static ptm_status run_directly(course *run, uint64_t end)
{
    member *const self = run->self;
    if (run->loop.options.plain) {
        run->loop.options.plain(run->next, end, run->loop.arg);
        run->next = end;
        return PTM_OK;
    }
    const size_t first_action = self->action_count;
    jmp_buf resume;
    frame root;
    ptm_frame_open(&root, &resume, run->loop.domain, &(frame_request){FRAME_ORDINARY, NULL, NULL});
    self->broke = false;
    self->in_ordered_loop = true;
    if (setjmp(resume) == 0) {
        ptm_frame_begin(&root);
        iterate_in_place(run, &root, end);
        ptm_frame_commit(&root);
    }
    self->in_ordered_loop = false;
    run->broke = run->broke || (self->broke && root.status == PTM_OK);
    root.action_mark = first_action;
    return ptm_frame_close(&root);
}

/* Chunks that could not commit, and the handlers of those that did. */
static ptm_status run_speculatively(course *run, uint64_t end)
{
    ordered_loop *const loop = &run->loop;
    loop->stretch_end = end;
    ptm_stretch_speculate(loop, run->self, run->next);
    for (size_t i = 0; i < loop->handler_count; i++)
        loop->handlers[i].handler(loop->handlers[i].arg);
    loop->handler_count = 0;
    ptm_reclaim(run->self);
    run->broke = loop->broke_at != 0;
    const uint64_t reached = atomic_load_explicit(
        in_loop_order(loop) ? &loop->committed : &loop->claimed, memory_order_relaxed);
    uint64_t resumed = reached;
    for (const speculator *one = loop->workers;
         one != loop->workers + loop->options.threads && !run->broke; one++) {
        if (one->begin == one->end || (in_loop_order(loop) && one->begin != reached))
            continue;
        run->next = one->begin;
        const ptm_status status = run_directly(run, one->end);
        if (status != PTM_OK || run->next != one->end)
            return status;
        resumed = GREATER(resumed, one->end);
    }
    run->next = loop->broke_at ? loop->broke_at : resumed;
    return PTM_OK;
}

static uint32_t iterations_in(double time, double cost)
{
    return (uint32_t)LESSER(GREATER(time / cost, 1), 1e9);
}

static bool wants_speculation(const course *run)
{
    const ptm_ordered_options *const options = &run->loop.options;
    if (options->speculation != PTM_SPECULATE_IF_FASTER || options->threads == 1)
        return options->speculation == PTM_SPECULATE_ALWAYS;
    if (run->cost[0] == 0)
        return false;
    const bool is_faster = run->cost[1] != 0 && run->cost[1] < 0.95 * run->cost[0];
    /* A trial must be able to pay for itself in what is left. */
    if (!is_faster && (double)(run->end - run->next) * run->cost[0] < 16 * TRIAL_TIME)
        return false;
    return is_faster == (run->credit > 0);
}

static double stretch_time(const course *run, bool speculative)
{
    const ptm_ordered_options *const options = &run->loop.options;
    if (options->speculation != PTM_SPECULATE_IF_FASTER || options->threads == 1)
        return LONGEST_STRETCH;
    return run->credit > 0 ? LESSER(run->credit + SAMPLE_TIME, LONGEST_STRETCH)
           : speculative   ? TRIAL_TIME
                           : SAMPLE_TIME;
}

/* A direct stretch does not look at the time, so its length is a number of iterations. */
static ptm_status run_stretch(course *run, bool speculative, uint64_t started)
{
    ordered_loop *const loop = &run->loop;
    const double time = stretch_time(run, speculative);
    const double cost = run->cost[speculative] > 0 ? run->cost[speculative] : run->cost[0];
    if (!speculative) {
        const uint64_t length = cost != 0 ? iterations_in(time, cost) : run->sample;
        return run_directly(run, run->next + LESSER(length, run->end - run->next));
    }
    if (loop->options.chunk == 0 && cost != 0) {
        loop->largest_chunk = iterations_in(LONGEST_CHUNK_TIME, cost);
        if (run->cost[1] == 0)
            atomic_store_explicit(&loop->chunk, iterations_in(FIRST_CHUNK_TIME, cost),
                                  memory_order_relaxed);
    }
    loop->deadline =
        started + (uint64_t)GREATER(time, FEWEST_ON_TRIAL * cost * loop->options.threads);
    return run_speculatively(run, run->end);
}

static void take_note(course *run, bool speculative, uint64_t iterations, double time)
{
    if (iterations == 0 || (!speculative && run->cost[0] == 0 && time < SAMPLE_TIME)) {
        run->sample *= iterations ? 2 : 1;
        return;
    }
    const bool was_trial = run->credit <= 0 && run->cost[!speculative] != 0;
    run->cost[speculative] = time / (double)iterations;
    run->credit -= time;
    if (was_trial) {
        const double lost = time - (double)iterations * run->cost[!speculative];
        run->credit = PATIENCE * GREATER(lost, SAMPLE_TIME);
    }
}

static ptm_status run_stretches(course *run)
{
    const ptm_ordered_options *const options = &run->loop.options;
    ptm_status status = PTM_OK;
    while (status == PTM_OK && run->next < run->end && !run->broke) {
        if (ptm_stop_requested(options->stop))
            return ptm_fail_plainly(PTM_STOPPED);
        const bool speculative = wants_speculation(run);
        const uint64_t from = run->next;
        const bool seized = ptm_gate_seize(run->self);
        const uint64_t started = now_nanoseconds();
        status = run_stretch(run, speculative, started);
        take_note(run, speculative, run->next - from, (double)(now_nanoseconds() - started + 1));
        ptm_gate_give_back(run->self, seized);
        if (options->progress)
            options->progress(run->next - run->begin, run->end - run->begin, options->progress_arg);
    }
    return status;
}

static ptm_status set_up(ordered_loop *loop, const ptm_ordered_options *options)
{
    enum { FEWEST_BITS = 128, MOST_BITS = 1 << 24, FIRST_CHUNK = 4, FIRST_LIMIT = 1024 };
    ptm_ordered_options *const chosen = &loop->options;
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
    if (chosen->threads == 0)
        chosen->threads = ptm_cpu_count();
    /* Every chunk would wait for a thread that is not running. */
    if (chosen->speculation != PTM_SPECULATE_ALWAYS)
        chosen->threads = chosen->speculation == PTM_SPECULATE_NEVER
                              ? 1
                              : LESSER(chosen->threads, ptm_affinity_cpus());
    atomic_init(&loop->chunk, chosen->chunk ? chosen->chunk : FIRST_CHUNK);
    loop->largest_chunk = FIRST_LIMIT;
    loop->workers = calloc_unshared(chosen->threads, sizeof *loop->workers);
    loop->ring = calloc_unshared(chosen->threads, sizeof *loop->ring);
    bool good = loop->workers && loop->ring;
    for (uint32_t i = 0; good && bits != 0 && i < chosen->threads; i++)
        good = (loop->workers[i].signature = calloc_unshared(bits / 64, sizeof(uint64_t))) != NULL;
    return good ? PTM_OK : ptm_fail_plainly(PTM_NO_MEMORY);
}

ptm_status ptm_for_ordered(ptm_domain *domain, uint64_t begin, uint64_t end, ptm_iteration_fn *body,
                           void *arg, const ptm_ordered_options *options)
{
    if (!body)
        return ptm_fail(PTM_INVALID, "the loop's body is NULL");
    if (running_member())
        return ptm_fail(PTM_MISUSE, "ptm_for_ordered cannot run inside a transaction");
    course run = {
        .loop = {.body = body, .arg = arg}, .begin = begin, .next = begin, .end = end, .sample = 1};
    ordered_loop *const loop = &run.loop;
    ptm_status status = domain_resolve(&domain);
    loop->domain = domain;
    if (status == PTM_OK && (status = member_find(domain, &run.self)) == PTM_OK &&
        (status = set_up(loop, options)) == PTM_OK)
        status = run_stretches(&run);
    for (uint32_t i = 0; loop->workers && loop->ring && i < loop->options.threads; i++) {
        free((void *)loop->workers[i].signature);
        free(loop->ring[i].words);
    }
    free(loop->workers);
    free(loop->ring);
    free(loop->handlers);
    if (loop->options.ended)
        *loop->options.ended = run.next;
    return status;
}
