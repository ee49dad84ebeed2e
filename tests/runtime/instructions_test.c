/* The real back end. Where the processor lacks RTM, a SIGILL handler plays its part. */
#include "platform/abort_status.h"
#include "platform/instructions.h"
#include "support/harness.h"

#include <signal.h>
#include <ucontext.h>

static const struct {
    uint32_t status;
    ptm_cause cause;
} rtm_statuses[] = {{0, PTM_CAUSE_SPURIOUS},
                    {2, PTM_CAUSE_SPURIOUS},
                    {4, PTM_CAUSE_CONFLICT},
                    {6, PTM_CAUSE_CONFLICT},
                    {8, PTM_CAUSE_CAPACITY},
                    {16, PTM_CAUSE_SPURIOUS},
                    {32 | 4, PTM_CAUSE_CONFLICT},
                    {1 | PTM_CAUSE_LOCKED << 24, PTM_CAUSE_LOCKED},
                    {0xFF000001, PTM_CAUSE_UNSUPPORTED}};

static const ptm_cause own_causes[] = {PTM_CAUSE_VALIDATION, PTM_CAUSE_IRREVOCABLE,
                                       PTM_CAUSE_LOCKED, PTM_CAUSE_UNSUPPORTED};

TEST(statuses_decode_as_the_manuals_say)
{
    for (size_t i = 0; i < COUNT_OF(rtm_statuses); i++)
        assert_int_equal(decode_rtm_status(rtm_statuses[i].status).cause, rtm_statuses[i].cause);
    /* TEXASR's bits are numbered from the left. */
    const ptm_cause by_bit[] = {[10] = PTM_CAUSE_CAPACITY,
                                [12] = PTM_CAUSE_CONFLICT,
                                [13] = PTM_CAUSE_CONFLICT,
                                [14] = PTM_CAUSE_CONFLICT};
    for (uint32_t bit = 10; bit < COUNT_OF(by_bit); bit += bit == 10 ? 2 : 1)
        assert_int_equal(decode_power_status(0x80000000 >> bit).cause, by_bit[bit]);
    assert_int_equal(decode_power_status(PTM_CAUSE_VALIDATION << 25 | 1).cause,
                     PTM_CAUSE_VALIDATION);
    assert_int_equal(decode_power_status(0xDE000001).cause, PTM_CAUSE_SPURIOUS);
    assert_int_equal(decode_power_status(0xD9000001).cause, PTM_CAUSE_UNSUPPORTED);
}

enum { COMMITTED = 100 };
static jmp_buf resume;
static bool was_advised_to_retry;

static void aborted(hardware_abort seen, void *arg)
{
    was_advised_to_retry = seen.may_retry;
    longjmp(*(jmp_buf *)arg, (int)seen.cause + 1);
}

/* COMMITTED, or the cause of the abort. */
static int run_one(int wanted)
{
    const int outcome = setjmp(resume);
    if (outcome != 0)
        return outcome - 1;
    ptm_hardware_begin(aborted, &resume);
    if (wanted != COMMITTED)
        ptm_hardware_abort((ptm_cause)wanted);
    ptm_hardware_commit();
    return COMMITTED;
}

TEST(working_hardware_commits_and_aborts)
{
    print_message("hardware transactions: %s (%s)\n", ptm_hardware_name(), ptm_hardware_detail());
    if (!ptm_hardware_works())
        skip();
    /* Best effort may always abort for no reason, but not a thousand times over. */
    for (size_t i = 0; i < COUNT_OF(own_causes); i++) {
        uint32_t as_asked = 0;
        for (uint32_t round = 0; round < 1000; round++)
            as_asked +=
                run_one(own_causes[i]) == (int)own_causes[i] && run_one(COMMITTED) == COMMITTED;
        assert_true(as_asked > 0);
    }
}

#if defined(__x86_64__) && !defined(PRIVTM_SANITIZED)
static volatile uint32_t next_status, traps;
static greg_t registers_at_begin[NGREG];
static char stack_at_begin[64];

static void play_rtm(int signal, siginfo_t *details, void *context)
{
    (void)signal;
    (void)details;
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    const uint8_t *code = (const uint8_t *)registers[REG_RIP];
    traps++;
    if (memcmp(code, "\xC7\xF8\0\0\0\0", 6) == 0) {
        registers[REG_RIP] += 6;
        registers[REG_RAX] = next_status;
        memcpy(registers_at_begin, registers, sizeof registers_at_begin);
        memcpy(stack_at_begin, (void *)registers[REG_RSP], sizeof stack_at_begin);
    } else if (memcmp(code, "\x0F\x01\xD5", 3) == 0) {
        registers[REG_RIP] += 3;
    } else if (memcmp(code, "\xC6\xF8", 2) == 0) {
        memcpy(registers, registers_at_begin, sizeof registers_at_begin);
        memcpy((void *)registers[REG_RSP], stack_at_begin, sizeof stack_at_begin);
        registers[REG_RAX] = (greg_t)code[2] << 24 | 1;
    } else {
        abort();
    }
}

TEST(the_real_instructions_take_every_status)
{
    static char handler_stack[1 << 16];
    sigaltstack(&(stack_t){.ss_sp = handler_stack, .ss_size = sizeof handler_stack}, NULL);
    sigaction(SIGILL,
              &(struct sigaction){.sa_sigaction = play_rtm, .sa_flags = SA_SIGINFO | SA_ONSTACK},
              NULL);
    run_one(COMMITTED);
    if (traps == 0)
        skip();
    for (size_t i = 0; i < COUNT_OF(rtm_statuses); i++) {
        next_status = rtm_statuses[i].status;
        assert_int_equal(run_one(COMMITTED), rtm_statuses[i].cause);
        assert_int_equal(was_advised_to_retry, next_status >> 1 & 1);
    }
    const hardware_finding claim = {"rtm", ""};
    assert_null(ptm_hardware_confirm(claim).name);
    next_status = UINT32_MAX;
    assert_non_null(ptm_hardware_confirm(claim).name);
    for (size_t i = 0; i < COUNT_OF(own_causes); i++)
        assert_int_equal(run_one(own_causes[i]), own_causes[i]);
}
#else
/* qemu runs tbegin and always fails it, as advertised hardware may. Elsewhere it is not run. */
TEST(the_real_instructions_take_every_status)
{
    if (!getenv("PRIVTM_EMULATED"))
        skip();
    assert_int_equal(run_one(COMMITTED), PTM_CAUSE_UNSUPPORTED);
    assert_null(ptm_hardware_confirm((hardware_finding){"power", ""}).name);
}
#endif

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(statuses_decode_as_the_manuals_say),
                                       cmocka_unit_test(working_hardware_commits_and_aborts),
                                       cmocka_unit_test(the_real_instructions_take_every_status)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
