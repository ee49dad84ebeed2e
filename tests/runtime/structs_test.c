/* Whole structs in a section's peeks and short commits. */
#include "support/sections.h"
#include "support/sleepers.h"
#include "support/turns.h"

#include <sched.h>

typedef struct point {
    double x, y, z;
} point;

typedef struct pair {
    float x, y;
} pair;

typedef struct padded {
    uint8_t tag;
    uint64_t count;
    uint16_t last;
    unsigned flags : 3;
} padded;

typedef struct name {
    char letters[100];
} name;

TEST(a_commit_stores_whole_structs_or_nothing)
{
    static _Alignas(8) struct {
        float before;
        pair odd;
        float after;
        point place;
        name label;
        uint32_t guard;
    } data;
    memset(&data, 0, sizeof data);
    data.before = data.after = 7;
    const point origin = {0, 0, 0}, moved = {1, 2, 3}, near = {0, 0, 1};
    const pair two = {4, 5};
    const name word = {"a name too long for the inline path"};
    ptm_section *const section = begin_section();
    assert_int_equal(
        PTM_COMMIT(section, PTM_SET(&data.odd, two), PTM_SWAP(&data.place, near, moved)),
        PTM_CHANGED);
    assert_true(data.odd.x == 0 && data.place.x == 0);
    assert_ok(PTM_COMMIT(section, PTM_SET(&data.odd, two), PTM_SWAP(&data.place, origin, moved)));
    assert_true(PTM_PEEK(section, &data.odd).y == 5 && PTM_PEEK(section, &data.place).z == 3);
    assert_int_equal(PTM_COMMIT(section, PTM_EXPECT(&data.label, word), PTM_SET(&data.before, 0)),
                     PTM_CHANGED);
    assert_ok(PTM_COMMIT_GUARDED(section, PTM_SWAP(&data.guard, 0, 1),
                                 PTM_EXPECT(&data.place, moved),
                                 PTM_SWAP(&data.label, PTM_PEEK(section, &data.label), word)));
    assert_ok(ptm_section_end(section));
    assert_string_equal(data.label.letters, word.letters);
    assert_true(data.before == 7 && data.after == 7 && data.guard == 1);
}

typedef struct tagged {
    uint8_t tag;
    uint32_t value;
} tagged;

TEST(a_struct_of_a_words_size_may_stand_in_an_array)
{
    static _Alignas(8) pair shared[2];
    const pair zeros = {0, 0}, ones = {1, 1};
    ptm_word words[2];
    for (size_t i = 0; i < 2; i++)
        words[i] = PTM_SWAP(&shared[i], zeros, ones);
    ptm_section *const section = begin_section();
    assert_ok(ptm_commit(section, words, 2));
    assert_int_equal(ptm_commit(section, words, 2), PTM_CHANGED);
    assert_ok(ptm_section_end(section));
    assert_true(shared[0].x == 1 && shared[1].y == 1);
    memset(shared, 0, sizeof shared);
}

TEST(a_small_structs_padding_is_not_compared_in_a_list)
{
    static tagged shared;
    memset(&shared, 0x55, sizeof shared);
    ptm_section *const section = begin_section();
    tagged expected = PTM_PEEK(section, &shared);
#ifdef PTM_CLEARS_PADDING
    memset(&expected, 0xAA, sizeof expected);
    expected.tag = 0x55;
    expected.value = 0x55555555;
#endif
    const tagged next = {1, 2};
    assert_ok(PTM_COMMIT(section, PTM_SWAP(&shared, expected, next)));
    expected.value = 2;
    assert_int_equal(PTM_COMMIT(section, PTM_EXPECT(&shared, expected)), PTM_CHANGED);
    assert_ok(ptm_section_end(section));
    assert_true(shared.tag == 1 && shared.value == 2);
}

TEST(a_larger_struct_is_refused_in_an_array_and_as_a_guard)
{
    static point shared;
    const point zeros = {0, 0, 0}, ones = {1, 1, 1};
    const ptm_word words[] = {PTM_SWAP(&shared, zeros, ones)};
    ptm_section *const section = begin_section();
    assert_int_equal(ptm_commit(section, words, 1), PTM_MISUSE);
    assert_int_equal(PTM_COMMIT_GUARDED(section, PTM_SWAP(&shared, zeros, ones)), PTM_MISUSE);
    assert_int_equal(ptm_section_end(section), PTM_MISUSE);
    assert_true(shared.x == 0);
}

static void fill(padded *one, int padding, uint8_t tag, unsigned flags)
{
    memset(one, padding, sizeof *one);
    one->tag = tag;
    one->count = 2;
    one->last = 3;
    one->flags = flags & 7;
}

TEST(padding_never_fails_a_commit_and_members_beside_it_do)
{
    static padded shared;
    padded expected, next;
    fill(&shared, 0x55, 1, 4);
    ptm_section *const section = begin_section();
    expected = next = PTM_PEEK(section, &shared);
#ifdef PTM_CLEARS_PADDING
    fill(&expected, 0xAA, 1, 4);
#endif
    next.tag = 9;
    assert_ok(PTM_COMMIT(section, PTM_SWAP(&shared, expected, next)));
    assert_int_equal(PTM_COMMIT(section, PTM_SWAP(&shared, expected, next)), PTM_CHANGED);
    expected.tag = 9;
    expected.flags = 5;
    assert_int_equal(PTM_COMMIT(section, PTM_EXPECT(&shared, expected)), PTM_CHANGED);
    assert_ok(ptm_section_end(section));
    assert_true(shared.tag == 9 && shared.count == 2 && shared.last == 3 && shared.flags == 4);
}

enum { POINTS = 6, MOVES = 1000, THREADS = 4 };

/* Some of them cross from one line to the next, and some share one. */
static _Alignas(UNSHARED) point points[POINTS];

static ptm_status move_apart(ptm_section *section, point *from, point *to)
{
    const point one = PTM_PEEK(section, from), other = PTM_PEEK(section, to);
    return PTM_COMMIT(section, PTM_SWAP(from, one, ((point){one.x - 1, one.y - 2, one.z - 3})),
                      PTM_SWAP(to, other, ((point){other.x + 1, other.y + 2, other.z + 3})));
}

static void move_in_a_transaction(ptm_tx *tx, void *first)
{
    (void)tx;
    ptm_section *const section = begin_section();
    if (end_section(section, move_apart(section, first, &points[0])) != PTM_OK)
        abort();
}

/* A word at a time, so that each line's lock must be there. */
static void move_one_coordinate(ptm_tx *tx, void *first)
{
    double *const z = &((point *)first)->z;
    PTM_STORE(tx, z, PTM_LOAD(tx, z) + 1);
    PTM_STORE(tx, &points[0].z, PTM_LOAD(tx, &points[0].z) - 1);
}

static bool move_points(uint32_t index, void *arg)
{
    (void)arg;
    uint64_t random = index;
    bool good = true;
    for (uint32_t i = 0; i < MOVES; i++) {
        point *const from = &points[1 + random_below(&random, POINTS - 1)];
        if (index == 0) {
            good &= ptm_atomic(domain, i % 2 ? move_in_a_transaction : move_one_coordinate, from) ==
                    PTM_OK;
            continue;
        }
        ptm_section *const section = begin_section();
        while (move_apart(section, from, from - 1) == PTM_CHANGED)
            ;
        good &= ptm_section_end(section) == PTM_OK;
    }
    return good;
}

TEST(no_update_of_a_struct_is_lost)
{
    memset(points, 0, sizeof points);
    run_threads(THREADS, move_points, NULL);
    point sum = {0, 0, 0};
    for (size_t i = 0; i < POINTS; i++) {
        assert_true(points[i].y == 2 * points[i].x);
        sum = (point){sum.x + points[i].x, 0, sum.z + points[i].z};
    }
    assert_true(sum.x == 0 && sum.z == 0 && points[0].x >= MOVES / 2.0);
}

static void await_middle(ptm_tx *tx, void *arg)
{
    (void)arg;
    if (PTM_LOAD(tx, &points[0].y) == 0)
        ptm_retry(tx);
}

static bool sleep_on_a_member(void)
{
    return ptm_atomic(domain, await_middle, NULL) == PTM_OK;
}

static bool store_the_struct(void)
{
    while (count_sleepers(domain) == 0)
        sched_yield();
    ptm_section *const section = begin_section();
    return end_section(section, move_apart(section, &points[0], &points[1])) == PTM_OK;
}

TEST(a_struct_wakes_whoever_waits_for_a_member)
{
    memset(points, 0, sizeof points);
    RUN_ROLES(sleep_on_a_member, store_the_struct);
}

TEST(checking_mode_finds_a_blind_store_over_a_stale_struct)
{
    reopen_domain((ptm_domain_options){.check = 1});
    ptm_section *const section = begin_section();
    const point seen = PTM_PEEK(section, &points[0]);
    commit_elsewhere(move_one_coordinate, &points[1]);
    assert_int_equal(PTM_COMMIT(section, PTM_SET(&points[0], seen)), PTM_UNVALIDATED);
    assert_ok(move_apart(section, &points[0], &points[1]));
    assert_int_equal(ptm_section_end(section), PTM_UNVALIDATED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(a_commit_stores_whole_structs_or_nothing),
        DOMAIN_TEST(a_struct_of_a_words_size_may_stand_in_an_array),
        DOMAIN_TEST(a_small_structs_padding_is_not_compared_in_a_list),
        DOMAIN_TEST(a_larger_struct_is_refused_in_an_array_and_as_a_guard),
        DOMAIN_TEST(padding_never_fails_a_commit_and_members_beside_it_do),
        DOMAIN_TEST(no_update_of_a_struct_is_lost),
        DOMAIN_TEST(a_struct_wakes_whoever_waits_for_a_member),
        DOMAIN_TEST(checking_mode_finds_a_blind_store_over_a_stale_struct),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
