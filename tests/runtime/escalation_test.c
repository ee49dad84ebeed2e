/* A section that keeps the lock for a starving commit, through whatever else its loop does. */
#include "support/garbage.h"
#include "support/loops.h"
#include "support/sections.h"
#include "support/turns.h"

enum { THREADS = 3, ROUNDS = 40, DIVERSIONS = 10 };

static ptm_domain *second;
static ptm_map *map;
static uint64_t word, side, elsewhere;
static _Atomic uint64_t side_increments;

static int set_up(void **state)
{
    word = side = elsewhere = 0;
    side_increments = 0;
    if (open_clean_domain(state))
        return 1;
    reopen_domain((ptm_domain_options){.retry_limit = 1});
    const ptm_map_options options = {.size = sizeof options, .domain = domain};
    const ptm_domain_options alike = {
        .size = sizeof alike, .policy = ptm_domain_policy(domain), .retry_limit = 1};
    return ptm_map_create(&options, &map) != PTM_OK || ptm_domain_create(&alike, &second) != PTM_OK;
}

static int tear_down(void **state)
{
    ptm_map_destroy(map);
    ptm_domain_destroy(second);
    return close_domain(state);
}

static void increment_irrevocably(ptm_tx *tx, void *arg)
{
    ptm_become_irrevocable(tx);
    increment(tx, arg);
}

static void peek_side(ptm_prep *prep, void *arg)
{
    (void)PTM_WATCH(prep, (uint64_t *)arg);
}

/* The other domain's section may keep its own lock, and then come back here. */
static ptm_status commit_elsewhere_too(void)
{
    ptm_section *section;
    if (ptm_section_begin(second, &section) != PTM_OK)
        abort();
    (void)PTM_COMMIT(section, PTM_EXPECT(&elsewhere, 1));
    return end_section(section, ptm_atomic(domain, increment, &side));
}

static ptm_status divert(uint32_t way, ptm_section *section)
{
    side_increments += way >= 3;
    switch (way) {
    case 0:
        return ptm_map_put(map, side_increments % 200, 1);
    case 1:
        return make_garbage(domain, 1);
    case 2:
        return ptm_quiesce(second) == PTM_INVALID ? PTM_INVALID : PTM_OK;
    case 3:
        return ptm_atomic(domain, increment, &side);
    case 4:
        return ptm_atomic(domain, increment_irrevocably, &side);
    case 5:
        return ptm_privatize(domain, &(ptm_steps){peek_side, NULL, increment}, &side);
    case 6:
        return increment_by_commit(section, &side);
    case 7:
        return commit_elsewhere_too();
    default:
        return run_loop(way == 8 ? TASKS : DIRECT, domain, 2, 1, increment_each_time, &side);
    }
}

static bool count_with_diversions(uint32_t index, void *arg)
{
    (void)arg;
    bool good = true;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        ptm_section *const section = begin_section();
        ptm_status status = PTM_CHANGED;
        /* The first try is bound to fail, so that the section keeps the lock. */
        for (uint64_t tries = 0; status == PTM_CHANGED; tries++) {
            const uint64_t seen = PTM_PEEK(section, &word) + (tries == 0 ? UINT32_MAX : 0);
            good &= divert((index + round) % DIVERSIONS, section) == PTM_OK;
            status = PTM_COMMIT(section, PTM_SWAP(&word, seen, seen + 1));
        }
        good &= end_section(section, status) == PTM_OK;
    }
    return good;
}

TEST(no_update_is_lost_and_nobody_waits_for_ever)
{
    run_threads(THREADS, count_with_diversions, NULL);
    assert_int_equal(word, THREADS * ROUNDS);
    assert_int_equal(side, side_increments);
    assert_true(total_stats().fallbacks >= THREADS * ROUNDS);
}

static void load_word(ptm_tx *tx, void *seen)
{
    *(uint64_t *)seen = PTM_LOAD(tx, &word);
}

static bool poll_by_transactions(void)
{
    ptm_section *const section = begin_section();
    bool good = PTM_COMMIT(section, PTM_EXPECT(&word, 1)) == PTM_CHANGED;
    step = 1;
    for (uint64_t seen = 0; good && seen == 0;)
        good = ptm_atomic(domain, load_word, &seen) == PTM_OK;
    return ptm_section_end(section) == PTM_OK && good;
}

static bool answer_the_poll(void)
{
    await_step(&step, 1);
    return ptm_atomic(domain, increment, &word) == PTM_OK;
}

TEST(it_lets_go_in_the_end_if_it_is_really_waiting)
{
    RUN_ROLES(poll_by_transactions, answer_the_poll);
    assert_int_equal(word, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(no_update_is_lost_and_nobody_waits_for_ever, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(it_lets_go_in_the_end_if_it_is_really_waiting, set_up,
                                        tear_down),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
