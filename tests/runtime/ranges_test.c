/* ptm_for_ranges and PTM_ACCUMULATE. */
#include "support/sections.h"
#include "support/turns.h"

enum { ITEMS = 1500 };

typedef struct cover {
    uint64_t begin, longest;
    uint64_t runs[ITEMS];
    uint64_t reported[2];
} cover;

static ptm_status mark(ptm_worker *worker, ptm_section *section, uint64_t begin, uint64_t end,
                       void *arg)
{
    (void)worker;
    cover *all = arg;
    if (begin >= end || begin < all->begin || end - all->begin > ITEMS ||
        end - begin > all->longest)
        return PTM_INVALID;
    for (uint64_t i = begin; i < end; i++)
        increment_by_commit(section, &all->runs[i - all->begin]);
    return PTM_OK;
}

static void keep_progress(uint64_t done, uint64_t total, void *arg)
{
    cover *all = arg;
    all->reported[0] = done;
    all->reported[1] = total;
}

TEST(ranges_cover_each_item_once)
{
    static cover all;
    const uint64_t begins[] = {0, 5, UINT64_MAX - ITEMS};
    for (uint32_t i = 0; i < 12; i++) {
        const ptm_for_each_options options = {.size = sizeof options,
                                              .threads = 1 + i % 3,
                                              .grain = i / 3 % 2 * 7,
                                              .order = i % 2,
                                              .lanes = i / 9 * 4,
                                              .progress = keep_progress,
                                              .progress_arg = &all};
        all = (cover){.begin = begins[i / 2 % 3], .longest = options.grain ? 7 : ITEMS};
        assert_ok(ptm_for_ranges(domain, all.begin, all.begin + ITEMS, mark, &all, &options));
        for (size_t item = 0; item < ITEMS; item++)
            assert_int_equal(all.runs[item], 1);
        assert_true(all.reported[0] == ITEMS && all.reported[1] == ITEMS);
    }
    assert_ok(ptm_for_ranges(domain, 9, 9, mark, &all, NULL));
    assert_int_equal(ptm_for_ranges(domain, 0, 9, NULL, NULL, NULL), PTM_INVALID);
}

static ptm_status branch_out(ptm_worker *worker, ptm_section *section, uint64_t begin, uint64_t end,
                             void *arg)
{
    for (uint64_t i = begin; i < end; i++)
        for (uint64_t child = 10 * i + 10; child < 10 * i + 20 && child < ITEMS; child++)
            ptm_push(worker, child);
    return begin >= 10 && end != begin + 1 ? PTM_INVALID : mark(worker, section, begin, end, arg);
}

TEST(a_pushed_number_becomes_a_range_of_one)
{
    static cover all;
    for (uint32_t i = 0; i < 4; i++) {
        const ptm_for_each_options options = {
            .size = sizeof options, .threads = 3, .push_order = i % 2, .lanes = i / 2 * 2};
        all = (cover){.longest = ITEMS};
        assert_ok(ptm_for_ranges(domain, 0, 10, branch_out, &all, &options));
        for (size_t item = 0; item < ITEMS; item++)
            assert_int_equal(all.runs[item], 1);
    }
}

static void prepare_nothing(ptm_prep *prep, void *arg)
{
    (void)prep, (void)arg;
}

static ptm_status hash_the_order(ptm_worker *worker, ptm_section *section, uint64_t begin,
                                 uint64_t end, void *hash)
{
    static const ptm_steps nothing = {prepare_nothing, NULL, NULL};
    (void)section;
    for (uint64_t i = begin; i < end; i++) {
        *(uint64_t *)hash = random_mix(*(uint64_t *)hash + 4 * i + ptm_worker_index(worker));
        for (uint64_t child = 3 * i + 1; child <= 3 * i + 3 && child < ITEMS; child++)
            ptm_push(worker, child);
    }
    if (begin % 13 == 0)
        ptm_submit(worker, &nothing, NULL, NULL);
    return PTM_OK;
}

/* The hashes are those of version 0.3, which ran each number in a section of its own. */
TEST(batches_keep_the_order_of_plain_pushes_on_one_thread_and_in_lanes)
{
    const uint64_t expected[] = {0xC0511DB6622C9917U, 0xB8C35FF9B66DB925U, 0xCCB10A5D7AC38BB9U,
                                 0x922747169411CA7AU};
    for (uint32_t i = 0; i < COUNT_OF(expected); i++) {
        const ptm_for_each_options options = {
            .size = sizeof options, .threads = 1 + i / 2, .push_order = i % 2, .lanes = i / 2 * 3};
        uint64_t hash = 0;
        assert_ok(ptm_for_ranges(domain, 0, 1, hash_the_order, &hash, &options));
        assert_int_equal(hash, expected[i]);
    }
}

static uint64_t word;

static ptm_status count_inline_commits(ptm_worker *worker, ptm_section *section, uint64_t begin,
                                       uint64_t end, void *inlined)
{
    (void)worker;
    const uint64_t before = section->commits_alone;
    for (uint64_t i = begin; i < end; i++) {
        increment_by_commit(section, &word);
        /* It suspends the section, which the next peek resumes. */
        if (i % 7 == 0)
            ptm_atomic(domain, increment, &word);
    }
    *(uint64_t *)inlined += section->commits_alone - before;
    return PTM_OK;
}

TEST(short_commits_in_lanes_are_inline)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2, .lanes = 3};
    uint64_t inlined = word = 0;
    assert_ok(ptm_for_ranges(domain, 0, 700, count_inline_commits, &inlined, &options));
    assert_int_equal(inlined, 700);
    assert_int_equal(word, 800);
}

static void commit_from_prepare(ptm_prep *prep, void *section)
{
    (void)prep;
    (void)PTM_COMMIT((ptm_section *)section, PTM_SET(&word, 1));
}

static ptm_status end_the_loop(ptm_worker *worker, ptm_section *section, uint64_t begin,
                               uint64_t end, void *stop)
{
    (void)worker, (void)begin, (void)end;
    if (!stop)
        return ptm_privatize(domain, &(ptm_steps){commit_from_prepare, NULL, NULL}, section);
    ptm_stop_request(stop);
    return PTM_OK;
}

TEST(a_stop_or_an_ignored_failure_of_a_commit_ends_the_loop)
{
    ptm_stop stop = {0};
    const ptm_for_each_options options = {
        .size = sizeof options, .threads = 2, .grain = 1, .stop = &stop};
    assert_int_equal(ptm_for_ranges(domain, 0, UINT64_MAX, end_the_loop, NULL, &options),
                     PTM_MISUSE);
    assert_int_equal(ptm_for_ranges(domain, 0, UINT64_MAX, end_the_loop, &stop, &options),
                     PTM_STOPPED);
}

typedef struct totals {
    uint8_t wrapped, beside;
    int16_t least;
    uint32_t greatest, all, any, odd;
    uint64_t product;
    float halves;
    double lowest;
    uint64_t bins[100];
} totals;

static ptm_status accumulate_all(ptm_worker *worker, uint64_t task, void *arg)
{
    totals *to = arg;
    PTM_ACCUMULATE(worker, &to->wrapped, PTM_ADD, 1);
    PTM_ACCUMULATE(worker, &to->least, PTM_MIN, 100 - (int)task);
    PTM_ACCUMULATE(worker, &to->greatest, PTM_MAX, task << 21);
    PTM_ACCUMULATE(worker, &to->all, PTM_AND, task | 0x10000);
    PTM_ACCUMULATE(worker, &to->any, PTM_OR, task);
    PTM_ACCUMULATE(worker, &to->odd, PTM_XOR, task == 7 ? 3 : 0);
    PTM_ACCUMULATE(worker, &to->product, PTM_MULTIPLY, task % 500 ? 1 : 3);
    PTM_ACCUMULATE(worker, &to->halves, PTM_ADD, 0.5);
    PTM_ACCUMULATE(worker, &to->lowest, PTM_MIN, 2.5 + (double)task);
    PTM_ACCUMULATE(worker, &to->bins[task % 100], PTM_ADD, 1);
    return PTM_OK;
}

TEST(totals_of_every_type_are_applied_to_what_was_there)
{
    for (uint32_t i = 0; i < 4; i++) {
        const ptm_for_each_options options = {
            .size = sizeof options, .threads = 1 + i % 2 * 2, .lanes = i / 2 * 5};
        totals to = {1, 9, 0, 0, UINT32_MAX, 0x8000, 1, 2, 1, 7, {0}};
        assert_ok(ptm_for_each(domain, &(ptm_tasks){accumulate_all, &to, ITEMS, NULL}, &options));
        assert_true(to.wrapped == (1 + ITEMS) % 256 && to.beside == 9 && to.least == 101 - ITEMS);
        assert_true(to.greatest == (ITEMS - 1U) << 21 && to.all == 0x10000 && to.any == 0x87FF);
        assert_true(to.odd == 2 && to.product == 54 && to.halves == 751 && to.lowest == 2.5);
        for (size_t bin = 0; bin < 100; bin++)
            assert_int_equal(to.bins[bin], ITEMS / 100);
    }
}

typedef struct tally {
    ptm_worker *worker;
    uint64_t *total;
    uint32_t restarts;
} tally;

static void add_and_cancel(ptm_tx *tx, void *arg)
{
    const tally *one = arg;
    PTM_ACCUMULATE(one->worker, one->total, PTM_ADD, 1000000);
    ptm_cancel(tx);
}

static void add_in_prepare(ptm_prep *prep, void *arg)
{
    tally *one = arg;
    PTM_ACCUMULATE(one->worker, one->total, PTM_ADD, 1);
    if (one->restarts++ < 2)
        ptm_prep_restart(prep);
}

static void add_in_update(ptm_tx *tx, void *arg)
{
    const tally *one = arg;
    PTM_ACCUMULATE(one->worker, one->total, PTM_ADD, 10);
    ptm_atomic(domain, add_and_cancel, arg);
    increment(tx, &word);
}

static ptm_status add_in_every_step(ptm_worker *worker, uint64_t task, void *total)
{
    (void)task;
    static const ptm_steps steps = {add_in_prepare, NULL, add_in_update};
    static tally tallies[3];
    tally *const own = &tallies[ptm_worker_index(worker)];
    *own = (tally){worker, total, 0};
    ptm_atomic(domain, add_and_cancel, own);
    ptm_submit(worker, &steps, own, NULL);
    return PTM_OK;
}

TEST(what_is_rolled_back_is_not_accumulated)
{
    for (uint64_t lanes = 0; lanes <= 3; lanes += 3) {
        const ptm_for_each_options options = {.size = sizeof options, .threads = 3, .lanes = lanes};
        uint64_t total = 0;
        assert_ok(
            ptm_for_each(domain, &(ptm_tasks){add_in_every_step, &total, 200, NULL}, &options));
        assert_int_equal(total, 200 * 11);
    }
}

static ptm_status add_a_reciprocal(ptm_worker *worker, ptm_section *section, uint64_t begin,
                                   uint64_t end, void *total)
{
    (void)section;
    for (uint64_t i = begin; i < end; i++)
        PTM_ACCUMULATE(worker, (float *)total, PTM_ADD, 1.0F / (float)(i * 7919 % 1009 + 1));
    return PTM_OK;
}

TEST(lanes_round_a_sum_the_same_way_on_any_threads)
{
    float sums[4] = {0};
    for (uint32_t i = 0; i < COUNT_OF(sums); i++) {
        const ptm_for_each_options options = {.size = sizeof options, .threads = 1 + i, .lanes = 5};
        assert_ok(ptm_for_ranges(domain, 0, 5045, add_a_reciprocal, &sums[i], &options));
        assert_true(sums[i] == sums[0] && sums[i] > 37.4 && sums[i] < 37.5);
    }
}

static ptm_status count_one(ptm_worker *worker, uint64_t task, void *total)
{
    (void)task;
    PTM_ACCUMULATE(worker, (uint64_t *)total, PTM_ADD, 1);
    return PTM_OK;
}

/* One inner loop has a total of its own, and the other shares the outer loop's. */
static ptm_status count_in_inner_loops(ptm_worker *worker, uint64_t task, void *total)
{
    (void)task;
    const ptm_for_each_options options = {.size = sizeof options, .threads = 3};
    uint64_t own = 0;
    ptm_status status = ptm_for_each(domain, &(ptm_tasks){count_one, &own, 20, NULL}, &options);
    PTM_ACCUMULATE(worker, (uint64_t *)total, PTM_ADD, own);
    if (status == PTM_OK)
        status = ptm_for_each(domain, &(ptm_tasks){count_one, total, 5, NULL}, &options);
    return status;
}

TEST(nested_loops_each_apply_their_own_totals)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 3};
    uint64_t total = 0;
    assert_ok(ptm_for_each(domain, &(ptm_tasks){count_in_inner_loops, &total, 60, NULL}, &options));
    assert_int_equal(total, 60 * 25);
}

static ptm_status count_and_fail(ptm_worker *worker, uint64_t task, void *total)
{
    count_one(worker, task, total);
    return ++step == 40 ? PTM_ABSENT : PTM_OK;
}

static ptm_status take_bits_of_a_float(ptm_worker *worker, uint64_t task, void *total)
{
    PTM_ACCUMULATE(worker, (float *)total, PTM_OR, task);
    return PTM_OK;
}

TEST(totals_are_applied_after_a_failure_and_a_wrong_one_fails_the_loop)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 3};
    uint64_t total = 0;
    step = 0;
    assert_int_equal(
        ptm_for_each(domain, &(ptm_tasks){count_and_fail, &total, 999, NULL}, &options),
        PTM_ABSENT);
    assert_int_equal(total, step);
    float bits = 1;
    assert_int_equal(
        ptm_for_each(domain, &(ptm_tasks){take_bits_of_a_float, &bits, 9, NULL}, &options),
        PTM_MISUSE);
    assert_true(bits == 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(ranges_cover_each_item_once),
        DOMAIN_TEST(a_pushed_number_becomes_a_range_of_one),
        DOMAIN_TEST(batches_keep_the_order_of_plain_pushes_on_one_thread_and_in_lanes),
        DOMAIN_TEST(short_commits_in_lanes_are_inline),
        DOMAIN_TEST(a_stop_or_an_ignored_failure_of_a_commit_ends_the_loop),
        DOMAIN_TEST(totals_of_every_type_are_applied_to_what_was_there),
        DOMAIN_TEST(what_is_rolled_back_is_not_accumulated),
        DOMAIN_TEST(lanes_round_a_sum_the_same_way_on_any_threads),
        DOMAIN_TEST(nested_loops_each_apply_their_own_totals),
        DOMAIN_TEST(totals_are_applied_after_a_failure_and_a_wrong_one_fails_the_loop),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
