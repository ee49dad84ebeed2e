/* Once ptm_quiesce has returned, no destructor of earlier garbage is pending or running. */
#include "support/garbage.h"
#include "support/turns.h"

enum { OBJECTS = 100 };

static _Atomic uint32_t destroyed, faults;

static void retire_one(ptm_tx *tx, void *arg)
{
    (void)arg;
    ptm_retire(tx, count_call, &destroyed);
}

static bool retire_and_idle(void)
{
    bool good = true;
    for (uint32_t i = 0; i < OBJECTS; i++)
        good &= ptm_atomic(domain, retire_one, NULL) == PTM_OK;
    meet_at(2);
    return good && make_garbage(domain, 2) == PTM_OK;
}

static bool quiesce_and_count(void)
{
    await_step(&step, 1);
    const bool good = ptm_quiesce(domain) == PTM_OK && destroyed == OBJECTS;
    step = 2;
    return good;
}

TEST(it_runs_the_destructors_of_a_thread_that_is_idle)
{
    destroyed = 0;
    RUN_ROLES(retire_and_idle, quiesce_and_count);
    assert_int_equal(destroyed, OBJECTS);
}

static ptm_map_kind map_kind;

static bool use_a_map_and_idle(void)
{
    const ptm_map_options options = {
        .size = sizeof options, .domain = domain, .kind = map_kind, .destroy_value = count_call};
    ptm_map *map;
    if (ptm_map_create(&options, &map) != PTM_OK)
        abort();
    bool good = true;
    for (uint64_t key = 1; key <= OBJECTS; key++)
        good &= ptm_map_put(map, key, (uintptr_t)&destroyed) == PTM_OK &&
                (key % 10 == 0 || ptm_map_remove(map, key, NULL) == PTM_OK);
    ptm_map_destroy(map);
    meet_at(2);
    return good && make_garbage(domain, 2) == PTM_OK;
}

TEST(no_value_is_destroyed_after_its_map_and_a_quiesce)
{
    for (map_kind = PTM_MAP_DEFAULT; map_kind <= PTM_MAP_RB_RELAXED; map_kind++) {
        destroyed = 0;
        RUN_ROLES(use_a_map_and_idle, quiesce_and_count);
        assert_int_equal(destroyed, OBJECTS);
    }
}

static ptm_status retire_in_task(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)worker, (void)task;
    meet_at(2);
    return ptm_atomic(domain, retire_one, arg);
}

TEST(it_runs_the_destructors_of_the_pools_threads)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2};
    destroyed = step = 0;
    assert_ok(ptm_for_each(domain, &(ptm_tasks){retire_in_task, NULL, OBJECTS, NULL}, &options));
    assert_ok(ptm_quiesce(domain));
    assert_int_equal(destroyed, OBJECTS);
}

static ptm_handler_fn *destructor;

static void retire_with_destructor(ptm_tx *tx, void *arg)
{
    (void)arg;
    ptm_retire(tx, destructor, &destroyed);
}

static void destroy_slowly(void *counter)
{
    meet_at(2);
    let_others_run();
    count_call(counter);
}

static bool retire_and_collect(void)
{
    return ptm_atomic(domain, retire_with_destructor, NULL) == PTM_OK &&
           make_garbage(domain, 4) == PTM_OK && ptm_quiesce(domain) == PTM_OK;
}

static bool quiesce_beside_the_destructor(void)
{
    await_step(&step, 1);
    step = 2;
    return ptm_quiesce(domain) == PTM_OK && destroyed == 1;
}

TEST(it_waits_for_a_destructor_that_is_running)
{
    destroyed = 0;
    destructor = destroy_slowly;
    RUN_ROLES(retire_and_collect, quiesce_beside_the_destructor);
}

static void quiesce_and_destroy(void *counter)
{
    meet_at(2);
    faults += ptm_quiesce(domain) != PTM_OK;
    count_call(counter);
}

/* It starts once the other is in its destructor, so each thread runs its own. */
static bool collect_second(void)
{
    await_step(&step, 1);
    bool good = ptm_atomic(domain, retire_with_destructor, NULL) == PTM_OK;
    while (step < 2)
        good &= make_garbage(domain, 1) == PTM_OK;
    return good;
}

TEST(two_destructors_may_quiesce_at_once)
{
    destroyed = faults = 0;
    destructor = quiesce_and_destroy;
    RUN_ROLES(retire_and_collect, collect_second);
    assert_true(destroyed == 2 && faults == 0);
}

static _Atomic bool reader_left;

static bool read_in_a_section(void)
{
    ptm_section *section;
    if (ptm_section_begin(domain, &section) != PTM_OK)
        abort();
    meet_at(2);
    let_others_run();
    reader_left = true;
    return ptm_section_end(section) == PTM_OK;
}

static bool quiesce_beside_the_reader(void)
{
    await_step(&step, 1);
    step = 2;
    return ptm_quiesce(domain) == PTM_OK && reader_left;
}

TEST(it_waits_for_a_section)
{
    reader_left = false;
    RUN_ROLES(read_in_a_section, quiesce_beside_the_reader);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(it_runs_the_destructors_of_a_thread_that_is_idle),
        DOMAIN_TEST(no_value_is_destroyed_after_its_map_and_a_quiesce),
        DOMAIN_TEST(it_runs_the_destructors_of_the_pools_threads),
        DOMAIN_TEST(it_waits_for_a_destructor_that_is_running),
        DOMAIN_TEST(two_destructors_may_quiesce_at_once),
        DOMAIN_TEST(it_waits_for_a_section),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
