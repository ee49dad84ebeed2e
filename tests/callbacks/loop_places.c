#include "callbacks/visit.h"
#include "platform/wait.h"

static const ptm_for_each_options pair = {.size = sizeof pair, .threads = 2, .grain = 1};
static const ptm_for_each_options lanes = {.size = sizeof lanes, .threads = 2, .lanes = 2};

/* Neither of two tasks ends until both have begun, so each worker has one. */
static ptm_status probe_on_one_worker(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)task;
    meet_at(2);
    if (ptm_worker_index(worker) == ((visit *)arg)->count)
        probe_always(arg);
    return PTM_OK;
}

static ptm_status in_task_of(uint32_t worker, ptm_domain *where, probe_fn *probe)
{
    visit one = {.probe = probe, .count = worker};
    step = 0;
    return ptm_for_each(where, &(ptm_tasks){probe_on_one_worker, &one, 2, NULL}, &pair);
}

ptm_status in_task_on_caller(ptm_domain *where, probe_fn *probe)
{
    return in_task_of(0, where, probe);
}

ptm_status in_task_on_worker(ptm_domain *where, probe_fn *probe)
{
    return in_task_of(1, where, probe);
}

ptm_status in_task_under_a_pin(ptm_domain *where, probe_fn *probe)
{
    ptm_status status = ptm_pin(where);
    if (status == PTM_OK) {
        status = in_task_of(1, where, probe);
        ptm_unpin(where);
    }
    return status;
}

static ptm_status probe_in_one_range(ptm_worker *worker, ptm_section *section, uint64_t begin,
                                     uint64_t end, void *arg)
{
    (void)section, (void)end;
    return probe_on_one_worker(worker, begin, arg);
}

ptm_status in_range_on_caller(ptm_domain *where, probe_fn *probe)
{
    step = 0;
    return ptm_for_ranges(where, 0, 2, probe_in_one_range, &(visit){.probe = probe}, &pair);
}

ptm_status in_range_on_worker(ptm_domain *where, probe_fn *probe)
{
    step = 0;
    return ptm_for_ranges(where, 0, 2, probe_in_one_range, &(visit){.probe = probe, .count = 1},
                          &pair);
}

/* The probe's number has others before and after it. */
static ptm_status probe_in_a_pushed_number(ptm_worker *worker, ptm_section *section, uint64_t begin,
                                           uint64_t end, void *arg)
{
    (void)section, (void)end;
    for (uint64_t number = 1; begin == 0 && number < 64; number++)
        ptm_push_at(worker, number, number);
    if (begin == 10)
        probe_always(arg);
    return PTM_OK;
}

ptm_status in_batch(ptm_domain *where, probe_fn *probe)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2};
    return ptm_for_ranges(where, 0, 1, probe_in_a_pushed_number, &(visit){.probe = probe},
                          &options);
}

ptm_status in_lanes_batch(ptm_domain *where, probe_fn *probe)
{
    return ptm_for_ranges(where, 0, 1, probe_in_a_pushed_number, &(visit){.probe = probe}, &lanes);
}

typedef struct submission {
    visit visit;
    ptm_steps steps;
    ptm_then_fn *then;
} submission;

/* The probe is the second task's, whose prepare lanes run beside the first's. */
static ptm_status submit(ptm_worker *worker, uint64_t task, void *arg)
{
    static const ptm_steps nothing = {prepare_nothing, NULL, NULL};
    submission *one = arg;
    ptm_submit(worker, task ? &one->steps : &nothing, &one->visit, task ? one->then : NULL);
    return PTM_OK;
}

static ptm_status in_submission(ptm_domain *where, submission *one,
                                const ptm_for_each_options *options)
{
    return ptm_for_each(where, &(ptm_tasks){submit, one, 2, NULL}, options);
}

static ptm_status probe_in_then(ptm_worker *worker, ptm_status status, void *arg)
{
    (void)worker;
    probe_always(arg);
    return status;
}

ptm_status in_then(ptm_domain *where, probe_fn *probe)
{
    const ptm_for_each_options alone = {.size = sizeof alone, .threads = 1};
    return in_submission(
        where, &(submission){{.probe = probe}, {prepare_nothing, NULL, NULL}, probe_in_then},
        &alone);
}

static ptm_status probe_in_task(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)worker, (void)task;
    probe_once(arg);
    return PTM_OK;
}

ptm_status in_lanes_task(ptm_domain *where, probe_fn *probe)
{
    return ptm_for_each(where, &(ptm_tasks){probe_in_task, &(visit){.probe = probe}, 2, NULL},
                        &lanes);
}

ptm_status in_lanes_prepare(ptm_domain *where, probe_fn *probe)
{
    return in_submission(
        where, &(submission){{.probe = probe}, {probe_in_prepare, NULL, NULL}, NULL}, &lanes);
}

ptm_status in_lanes_update(ptm_domain *where, probe_fn *probe)
{
    return in_submission(
        where, &(submission){{.probe = probe}, {prepare_nothing, NULL, probe_in_tx}, NULL}, &lanes);
}

ptm_status in_lanes_handler(ptm_domain *where, probe_fn *probe)
{
    return in_submission(
        where, &(submission){{.probe = probe}, {prepare_nothing, NULL, probe_after_commit}, NULL},
        &lanes);
}

ptm_status in_lanes_then(ptm_domain *where, probe_fn *probe)
{
    return in_submission(
        where, &(submission){{.probe = probe}, {prepare_nothing, NULL, NULL}, probe_in_then},
        &lanes);
}

static void probe_in_progress(uint64_t done, uint64_t total, void *arg)
{
    (void)done, (void)total;
    probe_once(arg);
}

static void probe_at_the_end(uint64_t done, uint64_t total, void *arg)
{
    if (done == total)
        probe_once(arg);
}

static ptm_for_each_options with_progress(ptm_for_each_options options, visit *one)
{
    options.progress = probe_in_progress;
    options.progress_arg = one;
    return options;
}

static ptm_status idle_task(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)worker, (void)task, (void)arg;
    return PTM_OK;
}

ptm_status in_tasks_progress(ptm_domain *where, probe_fn *probe)
{
    visit one = {.probe = probe};
    const ptm_for_each_options options = with_progress(pair, &one);
    return ptm_for_each(where, &(ptm_tasks){idle_task, NULL, 2, NULL}, &options);
}

ptm_status in_lanes_last_progress(ptm_domain *where, probe_fn *probe)
{
    visit one = {.probe = probe};
    ptm_for_each_options options = with_progress(lanes, &one);
    options.progress = probe_at_the_end;
    return ptm_for_each(where, &(ptm_tasks){idle_task, NULL, 2, NULL}, &options);
}

/* The loop goes on until its progress function has run. */
static ptm_status outlast_a_report(ptm_worker *worker, uint64_t task, void *arg)
{
    enum { NAP_MICROSECONDS = 5000 };
    static const ptm_steps nothing = {prepare_nothing, NULL, NULL};
    visit *one = arg;
    if (!one->made) {
        ptm_sleep_while(&one->count, 0, NAP_MICROSECONDS);
        ptm_push(worker, task);
        ptm_submit(worker, &nothing, NULL, NULL);
    }
    return PTM_OK;
}

static ptm_status in_early_progress(ptm_domain *where, probe_fn *probe, ptm_for_each_options kind)
{
    visit one = {.probe = probe};
    const ptm_for_each_options options = with_progress(kind, &one);
    return ptm_for_each(where, &(ptm_tasks){outlast_a_report, &one, 2, NULL}, &options);
}

ptm_status in_progress_between_tasks(ptm_domain *where, probe_fn *probe)
{
    return in_early_progress(where, probe, (ptm_for_each_options){.size = pair.size, .threads = 1});
}

ptm_status in_progress_between_rounds(ptm_domain *where, probe_fn *probe)
{
    return in_early_progress(where, probe, lanes);
}

static ptm_status idle_range(ptm_worker *worker, ptm_section *section, uint64_t begin, uint64_t end,
                             void *arg)
{
    (void)section, (void)end;
    return idle_task(worker, begin, arg);
}

ptm_status in_ranges_progress(ptm_domain *where, probe_fn *probe)
{
    visit one = {.probe = probe};
    const ptm_for_each_options options = with_progress(pair, &one);
    return ptm_for_ranges(where, 0, 2, idle_range, NULL, &options);
}

static const ptm_ordered_options direct = {.size = sizeof direct,
                                           .speculation = PTM_SPECULATE_NEVER};
static const ptm_ordered_options speculative = {
    .size = sizeof speculative, .threads = 2, .chunk = 1, .speculation = PTM_SPECULATE_ALWAYS};

static void idle_iteration(ptm_tx *tx, uint64_t index, void *arg)
{
    (void)tx, (void)index, (void)arg;
}

ptm_status in_ordered_progress(ptm_domain *where, probe_fn *probe)
{
    visit one = {.probe = probe};
    ptm_ordered_options options = speculative;
    options.progress = probe_in_progress;
    options.progress_arg = &one;
    return ptm_for_ordered(where, 0, 2, idle_iteration, NULL, &options);
}

static void probe_in_the_second(ptm_tx *tx, uint64_t index, void *arg)
{
    if (index == 1)
        probe_in_tx(tx, arg);
}

ptm_status in_direct_iteration(ptm_domain *where, probe_fn *probe)
{
    return ptm_for_ordered(where, 0, 3, probe_in_the_second, &(visit){.probe = probe}, &direct);
}

static void probe_ahead_of_the_first(ptm_tx *tx, uint64_t index, void *arg)
{
    if (index == 0)
        await_step(&step, 1);
    step = 1;
    probe_in_the_second(tx, index, arg);
}

ptm_status in_speculative_iteration(ptm_domain *where, probe_fn *probe)
{
    step = 0;
    return ptm_for_ordered(where, 0, 2, probe_ahead_of_the_first, &(visit){.probe = probe},
                           &speculative);
}

static void probe_after_the_second(ptm_tx *tx, uint64_t index, void *arg)
{
    if (index == 1)
        probe_after_commit(tx, arg);
}

ptm_status in_ordered_handler(ptm_domain *where, probe_fn *probe)
{
    return ptm_for_ordered(where, 0, 3, probe_after_the_second, &(visit){.probe = probe},
                           &speculative);
}

static void probe_plainly(uint64_t begin, uint64_t end, void *arg)
{
    (void)begin, (void)end;
    probe_once(arg);
}

ptm_status in_plain(ptm_domain *where, probe_fn *probe)
{
    ptm_ordered_options options = direct;
    options.plain = probe_plainly;
    return ptm_for_ordered(where, 0, 3, idle_iteration, &(visit){.probe = probe}, &options);
}
