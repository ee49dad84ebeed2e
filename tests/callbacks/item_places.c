/* The places in and around the tasks of ptm_for. */
#include "callbacks/visit.h"

static const ptm_for_each_options pair = {.size = sizeof pair, .threads = 2};
static const ptm_for_each_options lanes = {.size = sizeof lanes, .threads = 2, .lanes = 2};

static struct {
    ptm_guard guard;
} objects[3];

/* The first of a deterministic loop's items runs alone, so the probe is the last's. */
static ptm_status in_last_of(ptm_item_fn *body, const ptm_for_each_options *options,
                             ptm_domain *where, probe_fn *probe)
{
    return ptm_for(where, 0, COUNT_OF(objects), body, &(visit){.probe = probe}, options);
}

static bool is_last(uint64_t item)
{
    return item + 1 == COUNT_OF(objects);
}

static void probe_and_claim(ptm_task *task, uint64_t item, void *arg)
{
    if (is_last(item))
        probe_once(arg);
    if (!PTM_CLAIM(task, &objects[item]))
        return;
}

ptm_status in_item(ptm_domain *where, probe_fn *probe)
{
    return in_last_of(probe_and_claim, &pair, where, probe);
}

ptm_status in_reserving_item(ptm_domain *where, probe_fn *probe)
{
    return in_last_of(probe_and_claim, &lanes, where, probe);
}

static void claim_and_probe(ptm_task *task, uint64_t item, void *arg)
{
    if (PTM_CLAIM(task, &objects[item]) && is_last(item))
        probe_always(arg);
}

ptm_status in_claimed_item(ptm_domain *where, probe_fn *probe)
{
    return in_last_of(claim_and_probe, &pair, where, probe);
}

static void search_and_probe(ptm_task *task, void *plan, void *arg)
{
    (void)task, (void)plan;
    probe_always(arg);
}

static void prepare_with_probe(ptm_task *task, uint64_t item, void *arg)
{
    (void)item;
    (void)ptm_task_prepare(task, 1, search_and_probe, NULL, arg);
}

ptm_status in_search(ptm_domain *where, probe_fn *probe)
{
    return ptm_run_task(where, prepare_with_probe, 0, &(visit){.probe = probe});
}

static void keep_visit(ptm_task *task, void *plan, void *arg)
{
    (void)task;
    *(void **)plan = arg;
}

static void probe_with_plan(void *plan)
{
    probe_always(*(void **)plan);
}

static void prepare_with_destructor(ptm_task *task, uint64_t item, void *arg)
{
    (void)item;
    (void)ptm_task_prepare(task, sizeof arg, keep_visit, probe_with_plan, arg);
}

ptm_status in_plan_destructor(ptm_domain *where, probe_fn *probe)
{
    return ptm_run_task(where, prepare_with_destructor, 0, &(visit){.probe = probe});
}

static void drop_a_handler(ptm_task *task, uint64_t item, void *arg)
{
    if (is_last(item))
        ptm_task_on_commit(task, probe_always, probe_always, arg);
    ptm_task_cancel(task);
}

ptm_status in_dropped_handler(ptm_domain *where, probe_fn *probe)
{
    return in_last_of(drop_a_handler, &pair, where, probe);
}

static void probe_after_the_last(ptm_task *task, uint64_t item, void *arg)
{
    if (PTM_CLAIM(task, &objects[item]) && is_last(item))
        ptm_task_on_commit(task, probe_always, NULL, arg);
}

ptm_status in_item_handler(ptm_domain *where, probe_fn *probe)
{
    return in_last_of(probe_after_the_last, &pair, where, probe);
}

ptm_status in_lone_item_handler(ptm_domain *where, probe_fn *probe)
{
    return ptm_run_task(where, probe_after_the_last, COUNT_OF(objects) - 1,
                        &(visit){.probe = probe});
}

ptm_status in_rounds_handler(ptm_domain *where, probe_fn *probe)
{
    return in_last_of(probe_after_the_last, &lanes, where, probe);
}

static void idle_item(ptm_task *task, uint64_t item, void *arg)
{
    (void)task, (void)item, (void)arg;
}

static void probe_in_progress(uint64_t done, uint64_t total, void *arg)
{
    (void)done, (void)total;
    probe_once(arg);
}

ptm_status in_rounds_progress(ptm_domain *where, probe_fn *probe)
{
    visit one = {.probe = probe};
    ptm_for_each_options options = lanes;
    options.progress = probe_in_progress;
    options.progress_arg = &one;
    return in_last_of(idle_item, &options, where, probe);
}
