#include "callbacks/calls.h"

#include "support/garbage.h"
#include "support/loops.h"
#include "support/sleepers.h"

enum { CONSTANT = 77, OLD_KEY = 1, NEW_KEY = 2, ITEMS = 4 };

static ptm_status unless_wrong(ptm_status status, bool right)
{
    return status == PTM_OK && !right ? PTM_INVALID : status;
}

static uint64_t counted(target *on)
{
    return on->counter;
}

static ptm_status atomic(target *on)
{
    return ptm_atomic(on->domain, increment, &on->counter);
}

static ptm_status limited(target *on)
{
    return ptm_atomic_limited(on->domain, increment, &on->counter,
                              &(ptm_hardware_limits){.aborts = 1});
}

static void watch_counter(ptm_prep *prep, void *counter)
{
    (void)PTM_WATCH(prep, (uint64_t *)counter);
}

static ptm_status privatize(target *on)
{
    return ptm_privatize(on->domain, &(ptm_steps){watch_counter, NULL, increment}, &on->counter);
}

static ptm_status macros(target *on)
{
    ptm_status status;
    PTM_BEGIN_PRIV(on->domain, prep);
    watch_counter(prep, &on->counter);
    PTM_VALIDATE_PRIV(tx);
    PTM_UPDATE_PRIV(true);
    increment(tx, &on->counter);
    PTM_END_PRIV(status);
    return status;
}

static ptm_status commit(target *on)
{
    ptm_section *section;
    ptm_status status = ptm_section_begin(on->domain, &section);
    if (status != PTM_OK)
        return status;
    const uint64_t seen = PTM_PEEK(section, &on->counter);
    status = PTM_COMMIT(section, PTM_SWAP(&on->counter, seen, seen + 1));
    const ledger before = PTM_PEEK(section, &on->ledger);
    ledger after = before;
    after.entries++;
    const bool agrees = PTM_COMMIT(section, PTM_SWAP(&on->ledger, before, after)) == status;
    return ptm_section_end(section) == status && agrees ? status : PTM_INVALID;
}

static uint64_t committed(target *on)
{
    return on->ledger.entries == on->counter ? on->counter : UINT64_MAX;
}

static ptm_status commit_guarded(target *on)
{
    ptm_section *section;
    ptm_status status = ptm_section_begin(on->domain, &section);
    if (status != PTM_OK)
        return status;
    const uint64_t version = PTM_GUARD_PEEK(section, &on->guard);
    const uint64_t seen = PTM_PEEK(section, &on->guarded);
    status = PTM_COMMIT_GUARDED(section, PTM_SWAP(&on->guard, version, version + 1),
                                PTM_SET(&on->guarded, seen + 1));
    return ptm_section_end(section) == status ? status : PTM_INVALID;
}

static uint64_t guarded(target *on)
{
    return on->guard == on->guarded ? on->guard : UINT64_MAX;
}

static void retire_and_handle(ptm_tx *tx, void *arg)
{
    target *on = arg;
    increment(tx, &on->counter);
    ptm_free(tx, ptm_malloc(tx, 64));
    ptm_retire_sized(tx, count_call, &on->new_garbage, MEGABYTE);
    ptm_on_commit(tx, count_call, &on->handled);
}

static ptm_status retire(target *on)
{
    return ptm_atomic(on->domain, retire_and_handle, on);
}

static uint64_t retired(target *on)
{
    assert_ok(ptm_quiesce(on->domain));
    assert_int_equal(on->handled, on->counter);
    return on->new_garbage;
}

static ptm_status map_put(target *on)
{
    return ptm_map_put(on->map, NEW_KEY, CONSTANT);
}

static ptm_map_action store_constant(bool found, uint64_t *value, void *arg)
{
    (void)found, (void)arg;
    *value = CONSTANT;
    return PTM_MAP_STORE;
}

static ptm_status map_update(target *on)
{
    return ptm_map_update(on->map, NEW_KEY, store_constant, NULL);
}

static uint64_t was_put(target *on)
{
    return ptm_map_get(on->map, NEW_KEY, NULL) == PTM_OK;
}

static ptm_status map_remove(target *on)
{
    return ptm_map_remove(on->map, OLD_KEY, NULL);
}

static uint64_t was_removed(target *on)
{
    return ptm_map_get(on->map, OLD_KEY, NULL) == PTM_ABSENT;
}

typedef struct reading {
    const uint64_t *from;
    uint64_t value;
} reading;

static void load(ptm_tx *tx, void *arg)
{
    reading *one = arg;
    one->value = PTM_LOAD(tx, one->from);
}

static ptm_status read_only(target *on)
{
    reading one = {&on->constant, 0};
    const ptm_status status = ptm_read_only(on->domain, load, &one);
    return unless_wrong(status, one.value == CONSTANT);
}

static ptm_status map_get(target *on)
{
    uint64_t value = 0;
    const ptm_status status = ptm_map_get(on->map, OLD_KEY, &value);
    return unless_wrong(status, value == CONSTANT);
}

static void add_value(ptm_entry entry, void *sum)
{
    *(uint64_t *)sum += entry.value;
}

static bool add_value_and_go_on(ptm_entry entry, void *sum)
{
    add_value(entry, sum);
    return true;
}

static void watch_old_key(ptm_prep *prep, void *arg)
{
    target *on = arg;
    ptm_entry first = {0, 0};
    uint64_t value = 0;
    if (ptm_map_watch(prep, on->map, OLD_KEY, &value) != PTM_OK ||
        ptm_map_peek_first(prep, on->map, NULL, &first) != PTM_OK || first.value != value)
        ptm_prep_cancel(prep);
}

/* One column has them all, so they must all be refused or all work. */
static ptm_status map_queries(target *on)
{
    uint64_t sum = 0;
    size_t size = 0;
    ptm_entry last = {0, 0}, higher = {0, 0};
    const ptm_status answers[] = {
        ptm_map_scan(on->map, 0, 9, 9, add_value, &sum),
        ptm_map_visit(on->map, NULL, add_value_and_go_on, &sum),
        ptm_map_size(on->map, &size),
        ptm_map_last(on->map, &last),
        ptm_map_higher(on->map, 0, &higher),
        ptm_privatize(on->domain, &(ptm_steps){watch_old_key, NULL, NULL}, on)};
    for (size_t i = 1; i < COUNT_OF(answers); i++)
        if (answers[i] != answers[0])
            return PTM_INVALID;
    return unless_wrong(answers[0], sum == 2 * CONSTANT && size == 1 && last.key == OLD_KEY &&
                                        higher.key == OLD_KEY);
}

static ptm_status window_put(target *on)
{
    return ptm_map_put(on->window_map, NEW_KEY, CONSTANT);
}

static uint64_t was_put_in_window(target *on)
{
    return ptm_map_get(on->window_map, NEW_KEY, NULL) == PTM_OK;
}

static ptm_status pin(target *on)
{
    const ptm_status status = ptm_pin(on->domain);
    if (status != PTM_OK)
        return status;
    const bool holds = !ptm_grace_is_over(on->domain, ptm_grace_begin(on->domain));
    ptm_unpin(on->domain);
    return unless_wrong(status, holds);
}

static ptm_status for_each(target *on)
{
    return run_loop(TASKS, on->domain, 2, ITEMS, increment_each_time, &on->counter);
}

static ptm_status for_ranges(target *on)
{
    return run_loop(RANGES, on->domain, 2, ITEMS, increment_each_time, &on->counter);
}

static ptm_status lanes(target *on)
{
    return run_loop(LANES, on->domain, 2, ITEMS, increment_each_time, &on->counter);
}

static ptm_status for_ordered(target *on)
{
    return run_loop(SPECULATIVE, on->domain, 2, ITEMS, increment_each_time, &on->counter);
}

static uint64_t looped(target *on)
{
    return on->counter % ITEMS ? UINT64_MAX : on->counter / ITEMS;
}

static void append_item(ptm_task *task, uint64_t item, void *list)
{
    if (PTM_CLAIM(task, (ptm_list *)list))
        ptm_list_append(task, list, &item, sizeof item);
}

static ptm_status one_task(target *on)
{
    return ptm_run_task(on->domain, append_item, 0, &on->list);
}

static void append_in_transaction(ptm_tx *tx, void *list)
{
    ptm_list_append_in(tx, list, &(uint64_t){0}, sizeof(uint64_t));
}

static ptm_status append(target *on)
{
    return ptm_atomic(on->domain, append_in_transaction, &on->list);
}

static uint64_t appended(target *on)
{
    return on->list.size;
}

static ptm_status for_items(target *on)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2};
    return ptm_for(on->domain, 0, ITEMS, append_item, &on->list, &options);
}

static ptm_status for_items_in_lanes(target *on)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2, .lanes = 2};
    return ptm_for(on->domain, 0, ITEMS, append_item, &on->list, &options);
}

static uint64_t appended_by_loop(target *on)
{
    return on->list.size % ITEMS ? UINT64_MAX : on->list.size / ITEMS;
}

static ptm_status quiesce(target *on)
{
    const ptm_status status = ptm_quiesce(on->domain);
    return unless_wrong(status, on->old_garbage == 1);
}

static ptm_status grace(target *on)
{
    return unless_wrong(PTM_OK, ptm_grace_is_over(on->domain, on->old_grace) &&
                                    ptm_grace_begin(on->domain) >= on->old_grace);
}

static ptm_status statistics(target *on)
{
    ptm_stats all = PTM_STATS_INIT, one = PTM_STATS_INIT;
    ptm_status status = ptm_stats_of_thread(on->domain, 0, &one);
    status = status == PTM_OK ? ptm_stats_total(on->domain, &all) : status;
    return unless_wrong(status, one.commits > 0 && all.commits >= one.commits &&
                                    ptm_stats_thread_count(on->domain) > 0 &&
                                    ptm_own_aborts(on->domain) <= all.aborts);
}

static ptm_status make_a_map(target *on)
{
    const ptm_map_options options = {.size = sizeof options, .domain = on->domain};
    ptm_map_shape shape = PTM_MAP_SHAPE_INIT;
    ptm_map *map;
    ptm_status status = ptm_map_create(&options, &map);
    if (status != PTM_OK)
        return status;
    status = ptm_map_check(map, &shape);
    ptm_map_destroy(map);
    return unless_wrong(status, shape.keys == 0);
}

static ptm_status make_a_domain(target *on)
{
    const ptm_domain_options options = {.size = sizeof options,
                                        .policy = ptm_domain_policy(on->domain)};
    ptm_domain *made;
    const ptm_status status = ptm_domain_create(&options, &made);
    if (status != PTM_OK)
        return status;
    const bool same = ptm_domain_policy(made) == options.policy;
    ptm_domain_destroy(made);
    return unless_wrong(status, same);
}

static void wait_in_vain(ptm_tx *tx, void *word)
{
    if (PTM_LOAD(tx, (uint64_t *)word) == CONSTANT)
        ptm_retry(tx);
}

static ptm_status give_up_at_once(target *on)
{
    const ptm_wait_options options = {.size = sizeof options, .deadline = 1};
    const ptm_status status = ptm_atomic_until(on->domain, wait_in_vain, &on->constant, &options);
    return status == PTM_TIMED_OUT ? PTM_OK : unless_wrong(status, false);
}

/* Commits before the sleep would be conflicts, and after five of them `validate` is skipped. */
static void *keep_waking(void *arg)
{
    target *on = arg;
    while (!atomic_load(&on->is_closing)) {
        if (count_sleepers(on->domain) != 0 &&
            ptm_atomic(on->domain, increment, &on->awaited) != PTM_OK)
            abort();
        sched_yield();
    }
    return NULL;
}

/* The first few retries may only move it to an engine that can sleep. */
static void retry_a_few_times(ptm_tx *tx, void *arg)
{
    enum { RETRIES = 6 };
    target *on = arg;
    (void)PTM_LOAD(tx, &on->awaited);
    if (atomic_fetch_add(&on->retries, 1) < RETRIES)
        ptm_retry(tx);
}

/* If it slept where it keeps the other thread from committing, it would never end. */
static ptm_status sleep_until_woken(target *on)
{
    if (!atomic_exchange(&on->has_waker, true) &&
        pthread_create(&on->waker, NULL, keep_waking, on) != 0)
        return PTM_NO_MEMORY;
    return ptm_atomic(on->domain, retry_a_few_times, on);
}

const call sleeping_call = {"ptm_retry", sleep_until_woken, NULL};

/* It returns nothing, so a refusal shows only in the message. */
static ptm_status destroy(target *on)
{
    ptm_fail(PTM_INVALID, "unchanged");
    ptm_domain_destroy(on->domain);
    if (strcmp(ptm_last_error(), "unchanged") != 0)
        return PTM_MISUSE;
    on->domain = NULL;
    return unless_wrong(PTM_OK, on->old_garbage == 1);
}

const call calls[] = {
    {"ptm_atomic", atomic, counted},
    {"ptm_atomic_limited", limited, counted},
    {"ptm_privatize", privatize, counted},
    {"the macros", macros, counted},
    {"PTM_COMMIT", commit, committed},
    {"PTM_COMMIT_GUARDED", commit_guarded, guarded},
    {"frees and handlers", retire, retired},
    {"ptm_map_put", map_put, was_put},
    {"ptm_map_remove", map_remove, was_removed},
    {"ptm_map_update", map_update, was_put},
    {"ptm_list_append_in", append, appended},
    {"ptm_read_only", read_only, NULL},
    {"ptm_atomic_until", give_up_at_once, NULL},
    {"ptm_map_get", map_get, NULL},
    {"the map's other queries", map_queries, NULL},
    {"ptm_map_put on rb-window", window_put, was_put_in_window},
    {"ptm_pin", pin, NULL},
    {"ptm_for_each", for_each, looped},
    {"ptm_for_ranges", for_ranges, looped},
    {"lanes", lanes, looped},
    {"ptm_for_ordered", for_ordered, looped},
    {"ptm_for", for_items, appended_by_loop},
    {"ptm_for in lanes", for_items_in_lanes, appended_by_loop},
    {"ptm_run_task", one_task, appended},
    {"ptm_quiesce", quiesce, NULL},
    {"grace periods", grace, NULL},
    {"statistics", statistics, NULL},
    {"a new map", make_a_map, NULL},
    {"a new domain", make_a_domain, NULL},
    {"ptm_domain_destroy", destroy, NULL},
};
const size_t call_count = COUNT_OF(calls);

static void leave_garbage(ptm_tx *tx, void *counter)
{
    ptm_retire_sized(tx, count_call, counter, MEGABYTE);
}

void open_target(target *on, ptm_policy policy, const call *one)
{
    const ptm_domain_options options = {.size = sizeof options, .policy = policy};
    *on = (target){.constant = CONSTANT};
    assert_ok(ptm_domain_create(&options, &on->domain));
    ptm_map_options map_options = {.size = sizeof map_options, .domain = on->domain};
    if (one && one->make != destroy) {
        assert_ok(ptm_map_create(&map_options, &on->map));
        assert_ok(ptm_map_put(on->map, OLD_KEY, CONSTANT));
    }
    map_options.kind = PTM_MAP_RB_WINDOW;
    if (one && one->make == window_put)
        assert_ok(ptm_map_create(&map_options, &on->window_map));
    /* Its weight starts a collection, which the pin foils. It is then older than any later call. */
    assert_ok(ptm_pin(on->domain));
    assert_ok(ptm_atomic(on->domain, leave_garbage, &on->old_garbage));
    ptm_unpin(on->domain);
    on->old_grace = ptm_grace_begin(on->domain);
}

/* A domain that a call left held, pinned or in a section would refuse, or hang. */
void close_target(target *on)
{
    atomic_store(&on->is_closing, true);
    if (on->has_waker)
        assert_int_equal(pthread_join(on->waker, NULL), 0);
    if (on->domain) {
        assert_ok(ptm_quiesce(on->domain));
        assert_ok(lanes(on));
    }
    assert_int_equal(on->old_garbage, 1);
    ptm_list_release(&on->list);
    ptm_map_destroy(on->map);
    ptm_map_destroy(on->window_map);
    ptm_domain_destroy(on->domain);
}
