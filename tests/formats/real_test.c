/* Numbers as text, against the C library. */
#include "formats/text/integer.h"
#include "formats/text/sink.h"
#include "support/harness.h"

#include <math.h>
#include <stdio.h>

TEST(every_double_reads_back)
{
    uint64_t random = 1;
    for (uint32_t i = 0; i < 300000; i++) {
        const uint64_t bits = random_next(&random);
        double value = (random_unit(&random) - 0.5) * pow(10, (int)(i % 31) - 12), back;
        if (i % 5 == 0)
            memcpy(&value, &bits, sizeof value);
        if (i % 5 == 1)
            value = nextafter(pow(10, (int)(i % 31) - 12), bits % 2 ? 0 : INFINITY);
        char text[LONGEST_REAL + 16] = {0};
        char *end = format_real(text, isfinite(value) ? value : (value = 0));
        *end = '\0';
        assert_true(strtod(text, NULL) == value);
        assert_ptr_equal(parse_real(text, &back), end);
        assert_true(back == value);
    }
}

TEST(decimals_round_as_the_c_library_does_and_stay_short)
{
    uint64_t random = 2;
    for (uint32_t i = 0; i < 300000; i++) {
        char text[80] = {0}, again[LONGEST_REAL + 16];
        double value;
        const unsigned long long digits = random_next(&random) >> i % 64;
        snprintf(text, sizeof text, "%llu.%.*se%d", digits, (int)(i % 3), "50",
                 (int)random_below(&random, 70) - 40);
        assert_ptr_equal(parse_real(text, &value), text + strlen(text));
        assert_true(value == strtod(text, NULL));
        snprintf(text, sizeof text, "%u.%03u7", i, i % 1000);
        *format_real(again, strtod(text, NULL)) = '\0';
        assert_string_equal(again, text);
        *format_integer(again, (int64_t)digits) = '\0';
        snprintf(text, sizeof text, "%lld", (long long)digits);
        assert_string_equal(again, text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_double_reads_back),
        cmocka_unit_test(decimals_round_as_the_c_library_does_and_stay_short)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
