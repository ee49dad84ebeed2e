/* A snapshot's history is bounded: when writers overflow it, the reader starts again alone. */
#include "support/harness.h"

enum { WORDS = 1200000, PIECE = 1000, RETRY_LIMIT = 5 };

static uint64_t words[WORDS];
static uint32_t runs, faults;

static void count_a_piece(ptm_tx *tx, void *first)
{
    for (size_t i = 0; i < PIECE; i++)
        increment(tx, (uint64_t *)first + i);
}

static bool count_pieces(uint32_t index, void *end)
{
    (void)index;
    bool good = true;
    for (uint64_t *first = words; first < (uint64_t *)end; first += PIECE)
        good &= ptm_atomic(domain, count_a_piece, first) == PTM_OK;
    return good;
}

static void read_after_the_writer(ptm_tx *tx, void *end)
{
    if (++runs <= RETRY_LIMIT)
        ptm_restart(tx);
    const uint64_t first = PTM_LOAD(tx, &words[0]);
    if (runs == RETRY_LIMIT + 1)
        run_threads(1, count_pieces, end);
    for (const uint64_t *word = words; word < (uint64_t *)end; word += 97)
        faults += PTM_LOAD(tx, word) != first;
}

TEST(it_falls_back_to_serial_and_the_next_one_has_room_again)
{
    assert_ok(ptm_read_only(domain, read_after_the_writer, words + WORDS));
    assert_true(runs == RETRY_LIMIT + 2 && faults == 0);
    assert_int_equal(total_stats().commits_by_path[PTM_PATH_SERIAL], 1);
    runs = 0;
    assert_ok(ptm_read_only(domain, read_after_the_writer, words + WORDS / 10));
    assert_true(runs == RETRY_LIMIT + 1 && faults == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(it_falls_back_to_serial_and_the_next_one_has_room_again)};
    return run_under(PTM_POLICY_STM, tests, COUNT_OF(tests));
}
