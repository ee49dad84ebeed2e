/* The decoding of abort statuses, against the names that the compiler and the kernel give them. */
#include "platform/abort_status.h"
#include "support/harness.h"

#if defined(__x86_64__)
#include <immintrin.h>

TEST(statuses_decode_as_the_system_headers_say)
{
    for (uint32_t status = 0; status < 2 * _XABORT_NESTED; status++) {
        const uint32_t coded = status | PTM_CAUSE_LOCKED << 24;
        assert_int_equal(decode_rtm_status(coded).cause,
                         status & _XABORT_EXPLICIT   ? _XABORT_CODE(coded)
                         : status & _XABORT_CAPACITY ? PTM_CAUSE_CAPACITY
                         : status & _XABORT_CONFLICT ? PTM_CAUSE_CONFLICT
                                                     : PTM_CAUSE_SPURIOUS);
        assert_int_equal(decode_rtm_status(coded).may_retry,
                         (status & (_XABORT_RETRY | _XABORT_EXPLICIT)) == _XABORT_RETRY);
    }
}
#elif defined(__powerpc64__)
#include <asm/tm.h>
#include <htmintrin.h>

static bool is_conflict(uint32_t status)
{
    return _TEXASRU_SELF_INDUCED_CONFLICT(status) || _TEXASRU_NON_TRANSACTIONAL_CONFLICT(status) ||
           _TEXASRU_TRANSACTION_CONFLICT(status) ||
           _TEXASRU_TRANSLATION_INVALIDATION_CONFLICT(status) ||
           _TEXASRU_INSTRUCTION_FETCH_CONFLICT(status);
}

TEST(statuses_decode_as_the_system_headers_say)
{
    for (uint32_t bit = 1; bit != 0; bit <<= 1)
        assert_int_equal(decode_power_status(bit).cause,
                         _TEXASRU_FOOTPRINT_OVERFLOW(bit) ? PTM_CAUSE_CAPACITY
                         : _TEXASRU_FAILURE_PERSISTENT(bit) || _TEXASRU_ABORT(bit)
                             ? PTM_CAUSE_UNSUPPORTED
                         : is_conflict(bit) ? PTM_CAUSE_CONFLICT
                                            : PTM_CAUSE_SPURIOUS);
    for (uint32_t code = TM_CAUSE_EMULATE; code <= TM_CAUSE_KVM_FAC_UNAV; code++)
        assert_int_equal(decode_power_status(code << 24 | 1).cause,
                         code & TM_CAUSE_PERSISTENT ? PTM_CAUSE_UNSUPPORTED : PTM_CAUSE_SPURIOUS);
}
#else
TEST(statuses_decode_as_the_system_headers_say)
{
    skip();
}
#endif

/* TEXASR's bits are numbered from the left. */
TEST(a_power_conflict_is_retried_unless_it_is_persistent)
{
    const uint32_t persistent = 0x80000000 >> 7, conflicts[] = {11, 12, 13, 14, 16};
    for (size_t i = 0; i < COUNT_OF(conflicts); i++) {
        const uint32_t status = 0x80000000 >> conflicts[i];
        assert_int_equal(decode_power_status(status).cause, PTM_CAUSE_CONFLICT);
        assert_int_equal(decode_power_status(status | persistent).cause, PTM_CAUSE_UNSUPPORTED);
        assert_true(decode_power_status(status).may_retry);
        assert_false(decode_power_status(status | persistent).may_retry);
    }
    assert_int_equal(decode_power_status(0x80000000 >> 10 | persistent).cause, PTM_CAUSE_CAPACITY);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(statuses_decode_as_the_system_headers_say),
        cmocka_unit_test(a_power_conflict_is_retried_unless_it_is_persistent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
