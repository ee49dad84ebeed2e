/* Each way to search a node that this processor has, against a plain loop. */
#include "map/btree/leaf.h"
#include "support/harness.h"

#ifdef __x86_64__
#include "map/btree/vector_search.h"
#endif

/* Signed comparisons go wrong across the middle. */
static uint64_t draw_key(uint64_t *random)
{
    static const uint64_t centres[] = {0, UINT64_C(1) << 32, UINT64_C(1) << 63};
    return centres[random_below(random, 3)] + random_below(random, 9) - 4;
}

TEST(keys_of_a_line_are_counted)
{
    _Alignas(LINE) uint64_t line[GROUP];
    for (uint64_t round = 0, random = 1; round < 5000; round++) {
        const uint64_t key = draw_key(&random);
        const size_t skipped = 1 + round % 2;
        const uint8_t chosen = (uint8_t)(0xFF << skipped);
        size_t expected = 0;
        for (size_t i = 0; i < GROUP; i++) {
            line[i] = draw_key(&random);
            expected += i >= skipped && line[i] <= key;
        }
        assert_int_equal(count_up_to(line, chosen, key), expected);
#ifdef __x86_64__
        assert_true(!has_avx2() || count_up_to_avx2(line, chosen, key) == expected);
        assert_true(!has_avx512() || count_up_to_avx512(line, chosen, key) == expected);
#endif
    }
}

TEST(tags_are_found)
{
    static const uint8_t tags[] = {0, 1, 2, 0x7F, 0x80, 0x81, 0xFF};
    _Alignas(LINE) static leaf home;
    for (uint64_t round = 0, random = 1; round < 5000; round++) {
        const uint8_t tag = tags[round % COUNT_OF(tags)];
        uint8_t *const bytes = (uint8_t *)home.index;
        slot_set expected = 0;
        home.guard = tag * EACH_BYTE;
        for (size_t slot = 0; slot < LEAF_SLOTS; slot++) {
            bytes[slot] = tags[random_below(&random, COUNT_OF(tags))];
            expected |= (slot_set)(bytes[slot] == tag) << slot;
        }
        assert_int_equal(slots_tagged(home.index, tag), expected);
#ifdef __x86_64__
        assert_true(!has_avx2() || slots_tagged_avx2(&home, tag) == expected);
        assert_true(!has_avx512() || slots_tagged_avx512(&home, tag) == expected);
#endif
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(keys_of_a_line_are_counted),
                                       cmocka_unit_test(tags_are_found)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
