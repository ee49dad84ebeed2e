/* Guarantee 5 and rule 4: garbage and thread records stay bounded where features meet. */
#include "support/garbage.h"
#include "support/loops.h"
#include "support/turns.h"

static uint64_t word;
static loop_kind kind;

static void retire_and_measure(ptm_tx *tx, uint64_t index, void *arg)
{
    measure_pile(index);
    retire_megabyte(tx, arg);
}

TEST(an_ordered_loop_collects_as_it_goes)
{
    for (uint32_t variant = 0; variant < 6; variant++) {
        const ptm_ordered_options options = {
            .size = sizeof options, .threads = 2, .chunk = variant / 3, .speculation = variant % 3};
        reset_garbage_counts();
        assert_ok(ptm_for_ordered(domain, 0, 4 * MUCH_GARBAGE, retire_and_measure, NULL, &options));
        assert_in_range(largest_pile, 0, 2 * GARBAGE_LIMIT + 2);
        assert_ok(ptm_quiesce(domain));
        assert_int_equal(megabytes_destroyed, 4 * MUCH_GARBAGE);
    }
}

enum { OUTSIDER_READY = 1, LOOP_HAS_THE_DOMAIN };

static ptm_status make_a_megabyte(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)worker, (void)task, (void)arg;
    if (atomic_exchange(&step, LOOP_HAS_THE_DOMAIN) != LOOP_HAS_THE_DOMAIN)
        let_others_run();
    return make_garbage(domain, 1);
}

static bool make_garbage_in_lanes(void)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2, .lanes = 2};
    await_step(&step, OUTSIDER_READY);
    return ptm_for_each(domain, &(ptm_tasks){make_a_megabyte, NULL, MUCH_GARBAGE, NULL},
                        &options) == PTM_OK;
}

static bool queue_a_transaction(void)
{
    meet_at(LOOP_HAS_THE_DOMAIN);
    return ptm_atomic(domain, increment, &word) == PTM_OK;
}

static void watch_word(ptm_prep *prep, void *arg)
{
    (void)PTM_WATCH(prep, (uint64_t *)arg);
}

static bool queue_a_privatizing_one(void)
{
    meet_at(LOOP_HAS_THE_DOMAIN);
    return ptm_privatize(domain, &(ptm_steps){watch_word, NULL, increment}, &word) == PTM_OK;
}

/* The loop comes while this prepares, and waits for it or makes it queue with what it has seen. */
static void watch_as_the_loop_comes(ptm_prep *prep, void *arg)
{
    watch_word(prep, arg);
    if (step == 0) {
        step = OUTSIDER_READY;
        let_others_run();
    }
}

static bool queue_after_preparing(void)
{
    return ptm_privatize(domain, &(ptm_steps){watch_as_the_loop_comes, NULL, increment}, &word) ==
           PTM_OK;
}

static bool queue_a_loop(void)
{
    meet_at(LOOP_HAS_THE_DOMAIN);
    return run_loop(kind, domain, 2, 1, increment_each_time, &word) == PTM_OK;
}

static ptm_map *map;

static bool queue_a_lookup(void)
{
    meet_at(LOOP_HAS_THE_DOMAIN);
    return ptm_map_get(map, 1, NULL) == PTM_ABSENT;
}

static void assert_bounded_beside(role *outsider)
{
    reset_garbage_counts();
    RUN_ROLES(make_garbage_in_lanes, outsider);
    /* Each of the two threads has its limit, and lanes wait for readers only between rounds. */
    assert_in_range(largest_pile, 0, 3 * GARBAGE_LIMIT + 2);
    assert_ok(ptm_quiesce(domain));
    assert_int_equal(megabytes_destroyed, MUCH_GARBAGE);
}

TEST(a_thread_that_queues_behind_lanes_keeps_no_garbage_alive)
{
    const ptm_map_options options = {.size = sizeof options, .domain = domain};
    word = 0;
    assert_bounded_beside(queue_a_transaction);
    assert_bounded_beside(queue_a_privatizing_one);
    assert_bounded_beside(queue_after_preparing);
    for (kind = 0; kind < LOOP_KINDS; kind++)
        assert_bounded_beside(queue_a_loop);
    assert_int_equal(word, 3 + LOOP_KINDS);
    assert_ok(ptm_map_create(&options, &map));
    assert_bounded_beside(queue_a_lookup);
    ptm_map_destroy(map);
}

static void free_a_megabyte(ptm_tx *tx, void *arg)
{
    (void)arg;
    ptm_free(tx, ptm_malloc(tx, MEGABYTE));
}

static void retire_a_block(ptm_tx *tx, void *arg)
{
    (void)arg;
    ptm_retire(tx, free, ptm_malloc(tx, MEGABYTE));
}

/* A body, or NULL for a section. */
static ptm_body_fn *way_to_retire;

static ptm_status retire_in_a_section(void)
{
    ptm_section *section;
    if (ptm_section_begin(domain, &section) != PTM_OK)
        abort();
    const ptm_status status = ptm_section_retire(section, destroy_megabyte, &word, MEGABYTE);
    return ptm_section_end(section) == PTM_OK ? status : PTM_INVALID;
}

static bool write_beside_the_reader(void)
{
    bool good = true;
    await_step(&step, 1);
    for (; megabytes_retired < 2 * GARBAGE_LIMIT; megabytes_retired++)
        good &= (way_to_retire ? ptm_atomic(domain, way_to_retire, NULL) : retire_in_a_section()) ==
                PTM_OK;
    return good;
}

static bool stall_with_a_pin(void)
{
    bool good = ptm_pin(domain) == PTM_OK;
    step = 1;
    while (megabytes_retired < GARBAGE_LIMIT - 2)
        let_others_run();
    await_standstill(&megabytes_retired);
    good &= megabytes_retired <= GARBAGE_LIMIT + 1;
    ptm_unpin(domain);
    return good;
}

TEST(a_writer_waits_for_a_stalled_reader_by_the_weight_of_its_garbage)
{
    ptm_body_fn *const ways[] = {retire_megabyte, free_a_megabyte, retire_a_block, NULL};
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        reset_garbage_counts();
        way_to_retire = ways[i];
        RUN_ROLES(write_beside_the_reader, stall_with_a_pin);
        assert_ok(ptm_quiesce(domain));
    }
}

static ptm_status submit_an_increment(ptm_worker *worker, uint64_t task, void *arg)
{
    static const ptm_steps steps = {watch_word, NULL, increment};
    ptm_submit(worker, &steps, (uint64_t *)arg + task, NULL);
    return PTM_OK;
}

TEST(lanes_need_no_thread_records)
{
    enum { MANY = 512 };
    uint64_t words[MANY] = {0};
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2, .lanes = MANY};
    assert_ok(ptm_for_each(domain, &(ptm_tasks){submit_an_increment, words, MANY, NULL}, &options));
    for (size_t i = 0; i < MANY; i++)
        assert_int_equal(words[i], 1);
    assert_in_range(ptm_stats_thread_count(domain), 1, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        GARBAGE_TEST(an_ordered_loop_collects_as_it_goes),
        GARBAGE_TEST(a_thread_that_queues_behind_lanes_keeps_no_garbage_alive),
        GARBAGE_TEST(a_writer_waits_for_a_stalled_reader_by_the_weight_of_its_garbage),
        GARBAGE_TEST(lanes_need_no_thread_records),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
