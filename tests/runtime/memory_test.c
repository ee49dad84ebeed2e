/* Guarantee 2, safe peeks, and guarantee 5, memory. */
#include "support/harness.h"

#include <malloc.h>

typedef struct node {
    uint64_t value;
    uint64_t padding[15];
    uint64_t twin; /* Equal to `value`, and in another stripe. */
} node;

static node *head;
static uint64_t poisoned;
static _Atomic uint64_t destroyed;
static _Atomic uint64_t faults;

static void destroy_node(void *arg)
{
    node *dead = arg;
    dead->value = 0;
    destroyed++;
    free(dead);
}

static void replace_head(ptm_tx *tx, void *arg)
{
    (void)arg;
    node *old = PTM_LOAD(tx, &head);
    node *made = ptm_malloc(tx, sizeof *made);
    made->value = old ? PTM_LOAD(tx, &old->value) + 1 : 1;
    made->twin = 0;
    /* The pointer goes first, so a peek that does not wait for the rest would find a zero. */
    PTM_STORE(tx, &head, made);
    PTM_STORE(tx, &made->twin, made->value);
    if (old)
        ptm_retire(tx, destroy_node, old);
}

static void poison_and_cancel(ptm_tx *tx, void *arg)
{
    PTM_STORE(tx, &poisoned, 1);
    replace_head(tx, arg);
    ptm_cancel(tx);
}

static void inspect(ptm_prep *prep, void *arg)
{
    const node *seen = PTM_PEEK(prep, &head);
    if (arg)
        for (uint32_t i = 0; i < 1000; i++)
            commit_elsewhere(replace_head, NULL);
    const uint64_t value = PTM_PEEK(prep, &seen->value);
    if (value == 0 || PTM_PEEK(prep, &seen->twin) != value || PTM_PEEK(prep, &poisoned))
        faults++;
}

static const ptm_steps inspection = {inspect, NULL, NULL};

static int set_up(void **state)
{
    head = NULL;
    destroyed = faults = 0;
    return open_domain(state) || ptm_atomic(domain, replace_head, NULL) != PTM_OK;
}

static int tear_down(void **state)
{
    free(head);
    return close_domain(state);
}

static bool replace_or_inspect(uint32_t index, void *arg)
{
    (void)arg;
    bool good = true;
    for (uint32_t i = 0; i < 5000; i++) {
        if (index % 2)
            good &= ptm_privatize(domain, &inspection, NULL) == PTM_OK;
        else if (i % 2)
            good &= ptm_atomic(domain, replace_head, NULL) == PTM_OK;
        else
            good &= ptm_atomic(domain, poison_and_cancel, NULL) == PTM_CANCELLED;
    }
    return good;
}

TEST(peeks_see_only_committed_initialized_and_live_data)
{
    run_threads(2, replace_or_inspect, NULL);
    run_threads(6, replace_or_inspect, NULL);
    assert_int_equal(faults, 0);
    assert_ok(ptm_quiesce(domain));
    assert_int_equal(destroyed, 4 * 2500);
}

TEST(what_prepare_reached_outlives_a_thousand_replacements)
{
    assert_ok(ptm_privatize(domain, &inspection, &head));
    assert_true(faults == 0 && destroyed == 0);
    assert_ok(ptm_quiesce(domain));
    assert_int_equal(destroyed, 1000);
}

static _Atomic uint32_t step;

static void peek_in_turn(ptm_prep *prep, void *arg)
{
    (void)arg;
    step = 1;
    await_step(&step, 2);
    faults += PTM_PEEK(prep, &poisoned);
    step = 3;
}

static void poison_in_turn(ptm_tx *tx, void *arg)
{
    (void)arg;
    PTM_STORE(tx, &poisoned, 1);
    if (step == 1)
        step = 2;
    await_step(&step, 3);
    ptm_cancel(tx);
}

static bool take_turns(uint32_t index, void *arg)
{
    if (index == 0)
        return ptm_privatize(domain, &(ptm_steps){peek_in_turn, NULL, NULL}, arg) == PTM_OK;
    await_step(&step, 1);
    return ptm_atomic(domain, poison_in_turn, arg) == PTM_CANCELLED;
}

TEST(a_store_that_may_still_be_cancelled_is_not_peeked)
{
    step = 0;
    run_threads(2, take_turns, NULL);
    assert_int_equal(faults, 0);
}

TEST(garbage_stays_bounded_in_a_long_run)
{
    for (uint64_t made = 1; made <= 20000; made++) {
        assert_ok(ptm_atomic(domain, replace_head, NULL));
        assert_true(made - destroyed < 1000);
    }
}

TEST(destroying_the_domain_runs_the_deferred_frees)
{
    assert_ok(ptm_atomic(domain, replace_head, NULL));
    commit_elsewhere(replace_head, NULL);
    close_domain(NULL);
    assert_int_equal(destroyed, 2);
}

static void allocate_and_cancel(ptm_tx *tx, void *arg)
{
    (void)arg;
    memset(ptm_malloc(tx, 10000), 0, 10000);
    ptm_free(tx, head);
    ptm_cancel(tx);
}

static size_t heap_in_use(void)
{
#ifdef _WIN32
    size_t bytes = 0;
    for (_HEAPINFO block = {0}; _heapwalk(&block) == _HEAPOK;)
        bytes += block._useflag == _USEDENTRY ? block._size : 0;
    return bytes;
#else
    return mallinfo2().uordblks;
#endif
}

static void allocate_aligned(ptm_tx *tx, void *block)
{
    void **const kept = block;
    if (!*kept) {
        *kept = memset(ptm_aligned_alloc(tx, 4096, 10000), 0, 10000);
        return;
    }
    ptm_retire_sized(tx, ptm_aligned_free, *kept, 10000);
    memset(ptm_aligned_alloc(tx, 4096, 10000), 0, 10000);
    ptm_cancel(tx);
}

TEST(an_aligned_block_is_released_by_its_own_call)
{
    const size_t before = heap_in_use();
    for (uint32_t i = 0; i < 1000; i++) {
        void *block = NULL;
        assert_ok(ptm_atomic(domain, allocate_aligned, &block));
        assert_int_equal((uintptr_t)block % 4096, 0);
        assert_int_equal(ptm_atomic(domain, allocate_aligned, &block), PTM_CANCELLED);
        ptm_aligned_free(block);
    }
    assert_true(heap_in_use() < before + 1000000);
}

TEST(an_abort_undoes_allocation_and_freeing)
{
    const size_t before = heap_in_use();
    for (uint32_t i = 0; i < 1000; i++)
        assert_int_equal(ptm_atomic(domain, allocate_and_cancel, NULL), PTM_CANCELLED);
    assert_true(heap_in_use() < before + 1000000);
    assert_ok(ptm_quiesce(domain));
    assert_int_equal(head->value, 1);
}

static void bump_if_linked(ptm_tx *tx, void *arg)
{
    (void)arg;
    node *linked = PTM_LOAD(tx, &head);
    if (linked) {
        increment(tx, &linked->value);
        increment(tx, &linked->twin);
    }
}

static void swap_head(ptm_tx *tx, void *arg)
{
    PTM_STORE(tx, &head, (node *)arg);
}

static bool bump_or_take_away(uint32_t index, void *only)
{
    node *taken = only;
    bool good = true;
    for (uint32_t i = 0; i < (index ? 5000 : 200); i++) {
        if (index) {
            good &= ptm_atomic(domain, bump_if_linked, NULL) == PTM_OK;
            continue;
        }
        good &= ptm_atomic(domain, swap_head, NULL) == PTM_OK && ptm_quiesce(domain) == PTM_OK;
        good &= taken->value == taken->twin;
        taken->value = taken->twin = i;
        good &= ptm_atomic(domain, swap_head, taken) == PTM_OK;
    }
    return good;
}

TEST(after_quiescing_unlinked_data_is_private)
{
    run_threads(3, bump_or_take_away, head);
    assert_int_equal(head->value, head->twin);
}

static void let_a_thread_arrive(void *arrivals)
{
    commit_elsewhere(increment, arrivals);
}

static void leave_garbage(ptm_tx *tx, void *arrivals)
{
    ptm_retire(tx, let_a_thread_arrive, arrivals);
}

TEST(collecting_for_an_exited_thread_costs_one_more_record_at_most)
{
    static uint64_t arrivals;
    arrivals = 0;
    for (uint64_t round = 1; round <= 5; round++) {
        commit_elsewhere(leave_garbage, &arrivals);
        assert_ok(ptm_quiesce(domain));
        assert_int_equal(arrivals, round);
        assert_in_range(ptm_stats_thread_count(domain), 2, 3);
    }
}

#define NODE_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        NODE_TEST(peeks_see_only_committed_initialized_and_live_data),
        NODE_TEST(what_prepare_reached_outlives_a_thousand_replacements),
        NODE_TEST(a_store_that_may_still_be_cancelled_is_not_peeked),
        NODE_TEST(garbage_stays_bounded_in_a_long_run),
        NODE_TEST(destroying_the_domain_runs_the_deferred_frees),
        NODE_TEST(an_abort_undoes_allocation_and_freeing),
        NODE_TEST(an_aligned_block_is_released_by_its_own_call),
        NODE_TEST(after_quiescing_unlinked_data_is_private),
        DOMAIN_TEST(collecting_for_an_exited_thread_costs_one_more_record_at_most),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
