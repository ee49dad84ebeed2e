/* The ladder queue, against a plain list. */
#include "loops/ladder_queue.h"
#include "support/priorities.h"

enum { TASKS = 3000, MOST_WANTED = 300 };

typedef struct mirror {
    ladder_queue queue;
    distribution kind;
    uint64_t pushed;
    uint64_t priorities[TASKS];
    bool gone[TASKS];
} mirror;

static void push_some(mirror *both, size_t count)
{
    static ladder_entry entries[TASKS];
    count = LESSER(count, TASKS - both->pushed);
    for (size_t i = 0; i < count; i++, both->pushed++) {
        both->priorities[both->pushed] = priority_in(both->kind, both->pushed);
        entries[i] = (ladder_entry){both->pushed, both->priorities[both->pushed]};
    }
    assert_true(ptm_ladder_push(&both->queue, entries, count));
}

static bool goes_before(const mirror *both, uint64_t one, uint64_t other)
{
    return both->priorities[one] != both->priorities[other]
               ? both->priorities[one] < both->priorities[other]
               : one < other;
}

static void take_some(mirror *both, size_t wanted)
{
    const size_t count = ladder_count(&both->queue);
    const uint64_t estimate = ptm_ladder_estimate(&both->queue, 0);
    uint64_t tasks[MOST_WANTED];
    size_t taken;
    assert_true(ptm_ladder_take(&both->queue, wanted, tasks, &taken));
    assert_in_range(taken, LESSER((wanted + 1) / 2, count), LESSER(wanted, count));
    assert_int_equal(ladder_count(&both->queue), count - taken);
    uint64_t last = tasks[0];
    for (size_t i = 0; i < taken; i++) {
        assert_true(tasks[i] < both->pushed && !both->gone[tasks[i]]);
        assert_true(estimate <= both->priorities[tasks[i]]);
        both->gone[tasks[i]] = true;
        last = goes_before(both, last, tasks[i]) ? tasks[i] : last;
    }
    size_t overtaken = 0;
    for (uint64_t task = 0; task < both->pushed; task++)
        overtaken += !both->gone[task] && goes_before(both, task, last);
    assert_int_equal(overtaken, 0);
}

/* The queue stays small, or grows steadily, or gets everything at once. */
TEST(a_batch_is_always_the_lowest_and_oldest)
{
    static mirror both;
    const uint32_t bursts[] = {1, 4, TASKS}, longest[] = {6, 40, MOST_WANTED};
    for (uint64_t round = 0; round < 9 * (uint64_t)DISTRIBUTIONS; round++) {
        both = (mirror){.kind = (distribution)(round / 9)};
        uint64_t random = round;
        while (both.pushed < TASKS || ladder_count(&both.queue) != 0) {
            const uint32_t wanted = 1 + random_below(&random, longest[round % 3]);
            push_some(&both, 1 + random_below(&random, 2 * wanted * bursts[round / 3 % 3]));
            take_some(&both, wanted);
        }
        ptm_ladder_release(&both.queue);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_batch_is_always_the_lowest_and_oldest)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
