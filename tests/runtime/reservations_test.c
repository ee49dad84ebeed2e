/* A deterministic ptm_for, on programs whose every step shows in the result. */
#include "support/harness.h"

enum { NODES = 200, ITEMS = 700 };

typedef struct node {
    uint64_t state;
    ptm_guard guard;
} node;

static struct outcome {
    node nodes[NODES];
    uint64_t handlers; /* A hash of their order. */
    uint64_t commits;
    double sum;
} now;

static _Atomic uint32_t searches, plans_freed;

static ptm_for_each_options in_lanes(uint32_t threads, uint64_t lanes)
{
    return (ptm_for_each_options){
        .size = sizeof(ptm_for_each_options), .threads = threads, .lanes = lanes};
}

static node *node_at(uint64_t any)
{
    return &now.nodes[random_mix(any) % NODES];
}

static void stir(node *one, uint64_t with)
{
    one->state = random_mix(one->state + with);
}

static void note_handler(void *item)
{
    now.handlers = random_mix(now.handlers + (uintptr_t)item);
}

static void search(ptm_task *task, void *plan, void *start)
{
    node *const first = start, *const second = node_at(PTM_COPY(task, first, &first->state));
    searches++;
    *(node **)plan = node_at(PTM_COPY(task, second, &second->state) + 1);
}

static void free_plan(void *plan)
{
    (void)plan;
    plans_freed++;
}

/* Which objects a task names depends on what it finds, so some differ between the two phases. */
static bool stir_some(ptm_task *task, uint64_t item, uint64_t kind)
{
    node *const first = node_at(item), *second = node_at(~item);
    if (kind == 1 && !PTM_HOLD(task, first))
        return false;
    if (kind == 1 || kind == 2)
        second = node_at(kind == 1 ? first->state : PTM_READ(task, first)->state);
    if (kind == 3)
        second = *(node *const *)ptm_task_prepare(task, sizeof(node *), search, free_plan, first);
    if (kind == 2) {
        stir(PTM_WRITE(task, second), item);
        return true;
    }
    if (kind == 4 && !PTM_CLAIM(task, first))
        return false;
    if (!PTM_CLAIM(task, first, second))
        return false;
    stir(first, second->state);
    stir(second, item);
    return true;
}

static void stir_and_push(ptm_task *task, uint64_t item, void *kinds)
{
    if (!stir_some(task, item, item % *(const uint64_t *)kinds))
        return;
    PTM_ACCUMULATE(task, &now.commits, PTM_ADD, 1);
    PTM_ACCUMULATE(task, &now.sum, PTM_ADD, 1.0 / (double)(item + 3));
    if (item % 9 == 0)
        ptm_task_on_commit(task, note_handler, NULL, (void *)(uintptr_t)item);
    if (item < ITEMS && item % 4 == 0)
        ptm_task_push(task, item + ITEMS);
    if (item < ITEMS && item % 4 == 1)
        ptm_task_push_at(task, item + ITEMS, random_mix(item));
}

static uint64_t fingerprint(uint64_t kinds, const ptm_for_each_options *options)
{
    memset(&now, 0, sizeof now);
    searches = plans_freed = 0;
    assert_ok(ptm_for(domain, 0, ITEMS, stir_and_push, &kinds, options));
    assert_true(now.commits == ITEMS + ITEMS / 2 && searches == plans_freed);
    uint64_t hash;
    memcpy(&hash, &now.sum, sizeof hash);
    for (size_t i = 0; i < NODES; i++) {
        assert_int_equal(now.nodes[i].guard.mark, 0);
        hash = random_mix(hash + now.nodes[i].state);
    }
    return hash + now.handlers;
}

TEST(the_result_is_the_same_on_any_number_of_threads)
{
    for (uint32_t variant = 0; variant < 4; variant++) {
        ptm_for_each_options options = in_lanes(1, variant % 2 ? 3 : PTM_DETERMINISTIC);
        options.order = variant == 2 ? PTM_ORDER_ASCENDING : PTM_ORDER_BLOCKS;
        options.push_order = variant == 3 ? PTM_PUSHED_LAST : PTM_PUSHED_FIRST;
        const uint64_t kinds = variant == 0 ? 2 : 5, expected = fingerprint(kinds, &options);
        for (options.threads = 2; options.threads <= 4; options.threads += 2)
            assert_int_equal(fingerprint(kinds, &options), expected);
    }
}

TEST(checking_mode_gives_the_same_result)
{
    const ptm_for_each_options options = in_lanes(2, 8);
    const uint64_t expected = fingerprint(5, &options);
    reopen_domain((ptm_domain_options){.check = true});
    assert_int_equal(fingerprint(5, &options), expected);
}

static void count_on_one_node(ptm_task *task, uint64_t item, void *runs)
{
    (void)item;
    ++*(_Atomic uint64_t *)runs;
    if (PTM_CLAIM(task, &now.nodes[0]))
        now.nodes[0].state++;
}

TEST(tasks_that_all_want_one_object_run_only_a_few_times_each)
{
    _Atomic uint64_t runs = 0;
    const ptm_for_each_options options = in_lanes(2, PTM_DETERMINISTIC);
    memset(&now, 0, sizeof now);
    assert_ok(ptm_for(domain, 0, ITEMS, count_on_one_node, &runs, &options));
    assert_int_equal(now.nodes[0].state, ITEMS);
    assert_in_range(runs, ITEMS, 4 * ITEMS);
}

static void search_and_count(ptm_task *task, uint64_t item, void *unused)
{
    (void)item, (void)unused;
    (void)ptm_task_prepare(task, sizeof(node *), search, free_plan, &now.nodes[1]);
    if (PTM_CLAIM(task, &now.nodes[0]))
        now.nodes[0].state++;
}

TEST(a_task_searches_once_however_often_it_is_put_off)
{
    const ptm_for_each_options options = in_lanes(2, PTM_DETERMINISTIC);
    memset(&now, 0, sizeof now);
    searches = plans_freed = 0;
    assert_ok(ptm_for(domain, 0, ITEMS, search_and_count, NULL, &options));
    assert_true(now.nodes[0].state == ITEMS && searches == ITEMS && plans_freed == ITEMS);
}

static void fail_now_and_then(ptm_task *task, uint64_t item, void *after_claim)
{
    if (item % 100 == 50 && !after_claim)
        ptm_task_fail(task, ptm_fail(PTM_INVALID, "item %d", (int)item));
    if (!PTM_CLAIM(task, &now.nodes[item * NODES / ITEMS]))
        return;
    now.nodes[item * NODES / ITEMS].state++;
    PTM_ACCUMULATE(task, &now.commits, PTM_ADD, 1);
    if (item % 100 == 50)
        ptm_task_fail(task, ptm_fail(PTM_INVALID, "item %d", (int)item));
}

TEST(a_failure_is_that_of_the_first_lane_and_leaves_no_mark)
{
    uint64_t on_one_thread[2];
    for (uint32_t variant = 0; variant < 4; variant++) {
        const ptm_for_each_options options = in_lanes(1 + variant / 2, 7);
        memset(&now, 0, sizeof now);
        assert_int_equal(
            ptm_for(domain, 0, ITEMS, fail_now_and_then, variant % 2 ? &now : NULL, &options),
            PTM_INVALID);
        assert_string_equal(ptm_last_error(), "item 50");
        uint64_t changes = 0;
        for (size_t i = 0; i < NODES; i++) {
            assert_int_equal(now.nodes[i].guard.mark, 0);
            changes += now.nodes[i].state;
        }
        if (options.threads == 1)
            on_one_thread[variant] = changes;
        /* Only the first item, which runs alone, comes before a failure in the first phase. */
        assert_true(changes == now.commits && changes == on_one_thread[variant % 2] &&
                    (changes > 1) == (variant % 2 == 1));
    }
}

static void request_stop(void *stop)
{
    ptm_stop_request(stop);
}

static void push_for_ever(ptm_task *task, uint64_t item, void *stop)
{
    ptm_task_push(task, item + 1);
    if (item == 20)
        ptm_task_on_commit(task, request_stop, NULL, stop);
}

static void note_progress(uint64_t done, uint64_t total, void *seen)
{
    ((uint64_t *)seen)[0] = done;
    ((uint64_t *)seen)[1] = total;
}

TEST(it_stops_between_rounds_and_reports_at_the_end)
{
    ptm_stop stop = {0};
    uint64_t seen[2] = {0};
    ptm_for_each_options options = in_lanes(2, 4);
    options.stop = &stop;
    options.progress = note_progress;
    options.progress_arg = seen;
    assert_int_equal(ptm_for(domain, 0, 1, push_for_ever, &stop, &options), PTM_STOPPED);
    assert_true(seen[0] == 21 && seen[1] == 22);
}

enum { SIDE = 14, FAR = 1 << 30 };

/* An item is a distance above a node of a grid. */
static void relax(ptm_task *task, uint64_t item, void *unused)
{
    (void)unused;
    const uint64_t at = item % NODES, distance = item / NODES;
    node *const own = &now.nodes[at];
    if (!PTM_HOLD(task, own) || own->state <= distance || !PTM_CLAIM(task, own))
        return;
    own->state = distance;
    PTM_ACCUMULATE(task, &now.commits, PTM_ADD, 1);
    const uint64_t steps[] = {1, SIDE, SIDE * SIDE - 1, SIDE * SIDE - SIDE};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        const uint64_t further = distance + 1 + random_mix(4 * at + i) % 1000;
        ptm_task_push_at(task, further * NODES + (at + steps[i]) % (SIDE * SIDE), further);
    }
}

static uint64_t sum_of_distances(const ptm_for_each_options *options)
{
    uint64_t sum = 0;
    memset(&now, 0, sizeof now);
    for (size_t i = 0; i < NODES; i++)
        now.nodes[i].state = FAR;
    assert_ok(ptm_for(domain, 0, 1, relax, NULL, options));
    for (size_t i = 0; i < NODES; i++)
        sum += now.nodes[i].state;
    return sum;
}

TEST(priorities_keep_a_search_close_to_dijkstras)
{
    ptm_for_each_options options = in_lanes(1, 0);
    options.grain = 1;
    const uint64_t expected = sum_of_distances(&options);
    assert_int_equal(now.commits, SIDE * SIDE);
    options = in_lanes(2, PTM_DETERMINISTIC);
    assert_int_equal(sum_of_distances(&options), expected);
    assert_in_range(now.commits, SIDE * SIDE, SIDE * SIDE * 3 / 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(checking_mode_gives_the_same_result),
        DOMAIN_TEST(a_failure_is_that_of_the_first_lane_and_leaves_no_mark),
        DOMAIN_TEST(it_stops_between_rounds_and_reports_at_the_end),
    };
    /* The loop has the domain to itself, so its policy matters only as it begins and ends. */
    const struct CMUnitTest under_one[] = {
        DOMAIN_TEST(the_result_is_the_same_on_any_number_of_threads),
        DOMAIN_TEST(tasks_that_all_want_one_object_run_only_a_few_times_each),
        DOMAIN_TEST(a_task_searches_once_however_often_it_is_put_off),
        DOMAIN_TEST(priorities_keep_a_search_close_to_dijkstras),
    };
    return run_under_every_policy(tests, COUNT_OF(tests)) +
           run_under(PTM_POLICY_AUTO, under_one, COUNT_OF(under_one));
}
