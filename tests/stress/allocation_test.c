/* The runtime and the maps, short of memory. */
#include "stress/scenario.h"

enum { WORDS = 700 };
static uint64_t words[WORDS];

static void count_commit(void *count)
{
    ++*(uint64_t *)count;
}

static void touch_all(ptm_tx *tx, void *commits)
{
    for (size_t i = 0; i < WORDS; i++) {
        if (i % 2)
            increment(tx, &words[i]);
        else
            PTM_REDUCE(tx, &words[i], PTM_ADD, 1);
        if (i % 20 == 0)
            ptm_free(tx, ptm_malloc(tx, 8));
    }
    ptm_on_commit(tx, count_commit, commits);
}

static void watch_all(ptm_prep *prep, void *arg)
{
    (void)arg;
    for (size_t i = 0; i < WORDS; i++)
        (void)PTM_WATCH(prep, &words[i]);
}

static ptm_status transact(uint32_t variant)
{
    uint64_t commits = 0;
    memset(words, 0, sizeof words);
    const ptm_status status =
        variant ? ptm_privatize(domain, &(ptm_steps){watch_all, NULL, touch_all}, &commits)
                : ptm_atomic(domain, touch_all, &commits);
    assert_int_equal(commits, status == PTM_OK);
    for (size_t i = 0; i < WORDS; i++)
        assert_int_equal(words[i], commits);
    return status;
}

static ptm_status branch_out(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)arg;
    for (uint64_t child = 1; task == 0 && child < WORDS; child++)
        ptm_push(worker, child);
    return ptm_atomic(domain, increment, &words[task]);
}

static ptm_status for_each(uint32_t variant)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 3, .lanes = variant};
    memset(words, 0, sizeof words);
    const ptm_status status =
        ptm_for_each(domain, &(ptm_tasks){.run = branch_out, .count = 1}, &options);
    for (size_t i = 0; i < WORDS; i++)
        assert_in_range(words[i], status == PTM_OK, 1);
    return status;
}

static void extend_chain(ptm_tx *tx, uint64_t index, void *arg)
{
    (void)arg;
    PTM_STORE(tx, &words[index], PTM_LOAD(tx, &words[index - 1]) + 1);
    PTM_REDUCE(tx, &words[0], PTM_MAX, 0);
    if (index % 50 == 0)
        ptm_free(tx, ptm_malloc(tx, 8));
}

static ptm_status for_ordered(uint32_t variant)
{
    uint64_t ended = 1;
    const ptm_ordered_options options = {.size = sizeof options,
                                         .threads = 2,
                                         .chunk = 100,
                                         .speculation = PTM_SPECULATE_ALWAYS,
                                         .signature_bits = 1024 * variant,
                                         .ended = &ended};
    memset(words, 0, sizeof words);
    const ptm_status status = ptm_for_ordered(domain, 1, WORDS, extend_chain, NULL, &options);
    assert_true(status != PTM_OK || ended == WORDS);
    for (size_t i = 0; i < WORDS; i++)
        assert_int_equal(words[i], i < ended ? i : 0);
    return status;
}

static void destroy_word(void *count)
{
    ++*(_Atomic uint64_t *)count;
}

/* So many words go by the slow path, which needs logs. Room that was reserved cannot fail. */
static ptm_status commit_shortly(uint32_t guarded)
{
    static uint64_t guard;
    static _Atomic uint64_t destroyed;
    ptm_word listed[WORDS];
    guard = 0;
    destroyed = 0;
    memset(words, 0, sizeof words);
    for (size_t i = 0; i < WORDS; i++)
        listed[i] = PTM_SWAP(&words[i], 0, 1);
    ptm_section *section;
    ptm_status status = ptm_section_begin(domain, &section);
    if (status != PTM_OK)
        return status;
    const ptm_status committed =
        ptm_commit_guarded(section, (ptm_word[]){PTM_SWAP(&guard, 0, 1)}, guarded, listed, WORDS);
    status = ptm_section_reserve(section, WORDS);
    uint64_t retired = 0;
    for (size_t i = 0; i < WORDS; i++)
        retired += ptm_section_retire(section, destroy_word, &destroyed, 0) == PTM_OK;
    assert_true(status != PTM_OK || retired == WORDS);
    assert_int_equal(ptm_section_end(section), committed);
    assert_ok(ptm_quiesce(domain));
    assert_true(destroyed == retired && guard == (guarded && committed == PTM_OK));
    for (size_t i = 0; i < WORDS; i++)
        assert_int_equal(words[i], committed == PTM_OK);
    return committed != PTM_OK ? committed : status;
}

static uint64_t totals[WORDS];

static ptm_status accumulate(ptm_worker *worker, ptm_section *section, uint64_t begin, uint64_t end,
                             void *arg)
{
    (void)arg;
    for (uint64_t i = begin; i < end; i++) {
        for (uint64_t child = WORDS / 2; i == 0 && child < WORDS; child++)
            ptm_push(worker, child);
        if (PTM_COMMIT(section, PTM_SWAP(&words[i], 0, 1)) == PTM_OK)
            PTM_ACCUMULATE(worker, &totals[i], PTM_ADD, 1);
    }
    return PTM_OK;
}

static ptm_status for_ranges(uint32_t variant)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 3, .lanes = variant};
    memset(words, 0, sizeof words);
    memset(totals, 0, sizeof totals);
    const ptm_status status = ptm_for_ranges(domain, 0, WORDS / 2, accumulate, NULL, &options);
    for (size_t i = 0; i < WORDS; i++)
        assert_in_range(totals[i], status == PTM_OK, words[i]);
    return status;
}

/* Enough for several rungs, and half of them from a transaction. */
static void push_odd_children(ptm_tx *tx, void *worker)
{
    (void)tx;
    for (uint64_t child = 1; child < WORDS; child += 2)
        ptm_push_at(worker, child, random_mix(child) >> child % 64);
}

static ptm_status push_by_priority(ptm_worker *worker, ptm_section *section, uint64_t task,
                                   uint64_t end, void *arg)
{
    (void)section, (void)end, (void)arg;
    words[task]++;
    for (uint64_t child = 2; task == 0 && child < WORDS; child += 2)
        ptm_push_at(worker, child, child);
    return task == 2 ? ptm_atomic(domain, push_odd_children, worker) : PTM_OK;
}

static ptm_status for_priorities(uint32_t variant)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 3, .lanes = variant};
    memset(words, 0, sizeof words);
    const ptm_status status = ptm_for_ranges(domain, 0, 1, push_by_priority, NULL, &options);
    for (size_t i = 0; i < WORDS; i++)
        assert_in_range(words[i], status == PTM_OK, 1);
    return status;
}

static ptm_list lists[WORDS / 4];

static void search_nothing(ptm_task *task, void *plan, void *arg)
{
    (void)task, (void)plan, (void)arg;
}

/* The first task names so many objects that it needs every log. */
static void extend_lists(ptm_task *task, uint64_t item, void *arg)
{
    ptm_list *const own = &lists[item % 3];
    if (item % 8 == 1)
        (void)ptm_task_prepare(task, 100, search_nothing, NULL, NULL);
    for (size_t i = 0; item == 2 && i < COUNT_OF(lists); i++)
        (void)PTM_READ(task, &lists[i]);
    if (item < 8)
        ptm_task_push(task, item + 16), ptm_task_push_at(task, item + 24, item);
    ptm_task_on_commit(task, destroy_word, NULL, arg);
    if (!PTM_CLAIM(task, own))
        return;
    ptm_list_append(task, own, &item, sizeof item);
    PTM_ACCUMULATE(task, &totals[0], PTM_ADD, 1);
}

static ptm_status for_items(uint32_t variant)
{
    const ptm_for_each_options options = {
        .size = sizeof options, .threads = 2, .lanes = variant ? 3 : 0};
    _Atomic uint64_t handled = 0;
    uint64_t appended = totals[0] = 0;
    const ptm_status status = ptm_for(domain, 0, 16, extend_lists, &handled, &options);
    for (size_t i = 0; i < 3; i++) {
        appended += lists[i].size;
        ptm_list_release(&lists[i]);
    }
    assert_in_range(appended, totals[0], handled);
    assert_true(status != PTM_OK || (totals[0] == 32 && handled == 32));
    return status;
}

static void sum_at_the_limit(ptm_tx *tx, void *arg)
{
    enum { RETRY_LIMIT = 5 };
    uint64_t *const sum = arg;
    *sum = 0;
    for (size_t i = 0; i < WORDS; i++)
        *sum += PTM_LOAD(tx, &words[i]);
    if (ptm_own_aborts(domain) < RETRY_LIMIT)
        ptm_restart(tx);
}

static ptm_status read_a_snapshot(uint32_t variant)
{
    (void)variant;
    uint64_t sum;
    for (size_t i = 0; i < WORDS; i++)
        words[i] = 1;
    const ptm_status status = ptm_read_only(domain, sum_at_the_limit, &sum);
    assert_true(status != PTM_OK || sum == WORDS);
    return status;
}

static void await_any_word(ptm_tx *tx, void *arg)
{
    (void)arg;
    for (size_t i = 0; i < WORDS; i++)
        increment(tx, &words[i]);
    ptm_retry(tx);
}

static ptm_status wait_in_vain(uint32_t variant)
{
    (void)variant;
    const ptm_wait_options options = {.size = sizeof options,
                                      .deadline = ptm_deadline_after(0.005)};
    memset(words, 0, sizeof words);
    const ptm_status status = ptm_atomic_until(domain, await_any_word, NULL, &options);
    for (size_t i = 0; i < WORDS; i++)
        assert_int_equal(words[i], 0);
    return status == PTM_TIMED_OUT ? PTM_OK : status;
}

static ptm_map_action add_one(bool found, uint64_t *value, void *arg)
{
    (void)found;
    (void)arg;
    ++*value;
    return PTM_MAP_STORE;
}

static bool add_value(ptm_entry entry, void *sum)
{
    *(uint64_t *)sum += entry.value;
    return true;
}

static ptm_status count_strings(uint32_t variant)
{
    ptm_map_options options = {.size = sizeof options, .domain = domain, .kind = variant};
    ptm_map_use_string_keys(&options);
    ptm_map *map;
    ptm_status worst = ptm_map_create(&options, &map);
    if (worst != PTM_OK)
        return worst;
    uint64_t counted = 0, sum = 0;
    for (uint32_t step = 0; step < 50; step++) {
        const char word[] = {(char)('A' + step % 40), '\0'};
        const ptm_status status = ptm_map_update(map, ptm_key_of_string(word), add_one, NULL);
        counted += status == PTM_OK;
        worst = status != PTM_OK ? status : worst;
    }
    const ptm_status visited = ptm_map_visit(map, NULL, add_value, &sum);
    assert_true(visited != PTM_OK || sum == counted);
    ptm_map_destroy(map);
    return visited != PTM_OK ? visited : worst;
}

static void count_entry(ptm_entry entry, void *count)
{
    (void)entry;
    ++*(uint64_t *)count;
}

/* It goes on after a failure, and the map must then hold just what was reported as done. */
static ptm_status use_map(uint32_t variant)
{
    enum { KEYS = 100 };
    const ptm_map_options options = {
        .size = sizeof options, .domain = domain, .kind = variant, .rebalance_period = 16};
    bool present[KEYS] = {false};
    ptm_map *map;
    ptm_status worst = ptm_map_create(&options, &map);
    if (worst != PTM_OK)
        return worst;
    uint64_t keys = 0, scanned = 0;
    for (uint64_t step = 0; step < 2 * KEYS - 20; step++) {
        const uint64_t key = step * 37 % KEYS;
        const ptm_status status =
            present[key] ? ptm_map_remove(map, key, NULL) : ptm_map_insert(map, key, key);
        keys += status != PTM_OK ? 0 : (present[key] = !present[key]) ? 1 : -1;
        worst = status != PTM_OK ? status : worst;
        if (step == KEYS - 1 && ptm_map_scan(map, 0, KEYS, KEYS, count_entry, &scanned) == PTM_OK)
            assert_int_equal(scanned, keys);
    }
    ptm_map_shape shape = PTM_MAP_SHAPE_INIT;
    assert_ok(ptm_map_check(map, &shape));
    assert_int_equal(shape.keys, keys);
    ptm_map_destroy(map);
    return worst;
}

static void end_scarcity(void *unused)
{
    (void)unused;
    (void)scarcity_end();
}

static void retire_the_memory(ptm_tx *tx, void *unused)
{
    ptm_retire_sized(tx, end_scarcity, unused, 1 << 20);
}

static void allocate_some(ptm_tx *tx, void *block)
{
    *(void **)block = ptm_malloc(tx, 100);
}

/* Until its destructor has run, there is no memory. */
static void leave_safe_garbage(void)
{
    assert_ok(ptm_pin(domain));
    commit_elsewhere(retire_the_memory, NULL);
    ptm_unpin(domain);
    scarcity_begin(0, true);
}

TEST(garbage_is_destroyed_once_memory_has_run_out)
{
    void *block;
    leave_safe_garbage();
    assert_ok(ptm_atomic(domain, allocate_some, &block));
    assert_true(scarcity_end());
    free(block);

    const ptm_map_options options = {.size = sizeof options, .domain = domain};
    ptm_map *map;
    assert_ok(ptm_map_create(&options, &map));
    leave_safe_garbage();
    uint32_t failures = 0;
    for (uint64_t key = 0; key < 200; key++)
        failures += ptm_map_put(map, key, 1) != PTM_OK;
    assert_true(scarcity_end());
    assert_in_range(failures, 0, 1);
    ptm_map_destroy(map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCENARIO(transact, 2),       SCENARIO(for_each, 3),      SCENARIO(for_ordered, 2),
        SCENARIO(commit_shortly, 2), SCENARIO(for_ranges, 3),    SCENARIO(read_a_snapshot, 1),
        SCENARIO(wait_in_vain, 1),   SCENARIO(count_strings, 4), SCENARIO(use_map, 4),
        SCENARIO(for_items, 2),      SCENARIO(for_priorities, 3)};
    const struct CMUnitTest garbage[] = {DOMAIN_TEST(garbage_is_destroyed_once_memory_has_run_out)};
    return cmocka_run_group_tests(tests, NULL, NULL) +
           run_under_every_policy(garbage, COUNT_OF(garbage));
}
