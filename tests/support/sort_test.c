#include "support/harness.h"
#include "support/order.h"
#include "support/sort.h"

TEST(it_agrees_with_qsort)
{
    enum { MOST = 5000 };
    static uint64_t words[MOST], expected[MOST];
    for (uint64_t seed = 0, random = 0; seed < 300; seed++) {
        const size_t count = random_below(&random, seed % 2 ? MOST : 100);
        const uint64_t mask = random_next(&random) >> seed % 64 << seed / 64 * 9;
        for (size_t i = 0; i < count; i++)
            words[i] = expected[i] = random_next(&random) & mask;
        sort_words(words, count);
        qsort(expected, count, sizeof *expected, compare_words);
        assert_memory_equal(words, expected, count * sizeof *words);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(it_agrees_with_qsort)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
