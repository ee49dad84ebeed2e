/* An iteration sees the state after a prefix of the loop, and its own chunk's earlier iterations.
 */
#include "support/turns.h"

enum { ITERATIONS = 600, WINDOW = 12 };

static uint64_t done[ITERATIONS];
static _Atomic uint32_t impossible, behind;

/* The first iteration waits for the second chunk, which so is certain to see an early state. */
static void look_back(ptm_tx *tx, uint64_t index, void *arg)
{
    const uint64_t chunk = *(const uint32_t *)arg, own = index - index % chunk;
    if (index == 0)
        await_step(&step, 1);
    bool gap = false;
    for (uint64_t i = index > WINDOW ? index - WINDOW : 0; i < index; i++) {
        const bool set = PTM_LOAD(tx, &done[i]);
        impossible += i < own ? set && gap : !set;
        gap |= !set;
    }
    behind += gap;
    if (index >= chunk)
        step = 1;
    PTM_STORE(tx, &done[index], 1);
}

TEST(no_iteration_sees_a_state_with_a_hole_before_its_chunk)
{
    for (uint32_t variant = 0; variant < 4; variant++) {
        uint32_t chunk = variant % 2 ? 4 : 1;
        const ptm_ordered_options options = {.size = sizeof options,
                                             .threads = 3,
                                             .chunk = chunk,
                                             .speculation = PTM_SPECULATE_ALWAYS,
                                             .signature_bits = variant / 2 * 1024};
        memset(done, 0, sizeof done);
        impossible = behind = step = 0;
        assert_ok(ptm_for_ordered(domain, 0, ITERATIONS, look_back, &chunk, &options));
        assert_int_equal(impossible, 0);
        assert_true(behind > 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(no_iteration_sees_a_state_with_a_hole_before_its_chunk)};
    return run_under(PTM_POLICY_AUTO, tests, COUNT_OF(tests));
}
