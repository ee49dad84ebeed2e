#include "support/harness.h"
#include "support/pages.h"

static uint64_t *numbered_words(size_t count)
{
    uint64_t *const words = pages_alloc(count, sizeof *words);
    assert_non_null(words);
    for (size_t i = 0; i < count; i++)
        words[i] = i + 1;
    return words;
}

/* Each end lies at or beside a border between pages, and freeing needs the header. */
TEST(discarding_keeps_what_follows)
{
    enum { WORD = sizeof(uint64_t), PAGE = HUGE_PAGE / WORD, HEADER = UNSHARED / WORD };
    enum { COUNT = 5 * PAGE };
    static const size_t ends[] = {1,
                                  PAGE - HEADER,
                                  2 * PAGE - HEADER - 1,
                                  2 * PAGE - HEADER,
                                  2 * PAGE,
                                  4 * PAGE - HEADER + 1,
                                  COUNT - 1};
    uint64_t *const words = numbered_words(COUNT);
    for (size_t i = 0, begin = 0; i < COUNT_OF(ends); begin = ends[i++]) {
        pages_discard(words, begin * WORD, ends[i] * WORD);
        size_t kept = ends[i];
        while (kept < COUNT && words[kept] == kept + 1)
            kept++;
        assert_int_equal(kept, COUNT);
    }
    pages_free(words);
}

TEST(growing_keeps_every_item)
{
    for (size_t count = 1000; count < HUGE_PAGE; count *= 10) {
        uint64_t *words = numbered_words(count);
        assert_true(pages_grow(&words, count, 2 * count, sizeof *words));
        size_t right = 0;
        for (size_t i = 0; i < 2 * count; i++)
            right += words[i] == (i < count ? i + 1 : 0);
        assert_int_equal(right, 2 * count);
        pages_free(words);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(discarding_keeps_what_follows),
                                       cmocka_unit_test(growing_keeps_every_item)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
