/*
 * However a stretch of an ordered loop ends, an iteration that waits for an earlier one by loading
 * must find out. It must even if its chunk begins just after that end.
 */
#include "model/model.h"
#include "support/harness.h"

#include <sched.h>

enum { ITERATIONS = 12, MOST_LOOKS = 20000, SEEDS = 1500 };

static uint64_t count, looks;

static UNOBSERVED bool has_waited_too_long(void)
{
    return ++looks > MOST_LOOKS;
}

static void count_up(ptm_tx *tx, uint64_t index, void *arg)
{
    (void)arg;
    while (PTM_LOAD(tx, &count) != index && !has_waited_too_long())
        sched_yield();
    PTM_STORE(tx, &count, index + 1);
    if (index % 3 == 1)
        ptm_become_irrevocable(tx);
}

TEST(no_chunk_waits_in_a_stretch_that_is_over)
{
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        model_configure((model_settings){seed, 1 + seed % 40, 10, 3000, false});
        const ptm_ordered_options options = {
            .size = sizeof options, .threads = 3, .chunk = 1, .speculation = PTM_SPECULATE_ALWAYS};
        count = looks = 0;
        assert_ok(ptm_for_ordered(domain, 0, ITERATIONS, count_up, NULL, &options));
        if (looks > MOST_LOOKS || count != ITERATIONS)
            fail_msg("seed %d", (int)seed);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {DOMAIN_TEST(no_chunk_waits_in_a_stretch_that_is_over)};
    return run_under(PTM_POLICY_STM, tests, COUNT_OF(tests));
}
