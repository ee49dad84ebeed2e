/* Whole structs in short commits, from C++. */
#include "cxx/support.hpp"

#include <array>
#include <cstring>
#include <tuple>

namespace
{

struct point {
    constexpr point(double across, double up) : x(across), y(up) {}

    double x, y;
};

/* It is passed in two registers, which hold no padding. */
struct padded {
    double weight;
    uint8_t tag;
};

TEST(structs_and_words_commit_together)
{
    point plain(1, 2);
    privtm::shared<point> kept{point(3, 4)};
    std::array<uint16_t, 50> large{};
    uint32_t count = 0;
    const privtm::section section(tested);
    const auto later = privtm::change(&plain, section.peek(&plain), section.peek(kept));
    assert_false(section.commit(later, privtm::expect(kept, {3, 5})));
    assert_true(plain.x == 1);
    assert_true(section.commit(privtm::assign(&count, 1), later, privtm::assign(kept, {5, 6})));
    assert_true(plain.y == 4 && kept.unshared().y == 6 && count == 1);
    assert_true(section.commit_guarded(privtm::change(&count, 1, 2),
                                       privtm::change(&large, section.peek(&large), {7, 8})));
    assert_true(PTM_COMMIT(section.get(), PTM_EXPECT(&large, PTM_PEEK(section.get(), &large)),
                           PTM_SET(&plain, point(0, 9))) == PTM_OK);
    assert_true(large[1] == 8 && count == 2 && plain.y == 9);
}

TEST(padding_is_neither_compared_nor_changed)
{
    padded shared;
    std::memset(&shared, 0x55, sizeof shared);
    shared.weight = 1;
    shared.tag = 2;
    const privtm::section section(tested);
    assert_false(section.commit(privtm::expect(&shared, {1, 3})));
    assert_true(section.commit(privtm::change(&shared, {1, 2}, {4, 5})));
    assert_true(shared.weight == 4 && shared.tag == 5);
    assert_int_equal(reinterpret_cast<const uint8_t *>(&shared)[sizeof shared - 1], 0x55);
}

/* So a store allocates nothing. */
TEST(pairs_and_tuples_are_kept_in_place)
{
    using pair = std::pair<int32_t, int32_t>;
    privtm::shared<pair> both{pair(1, 2)};
    privtm::shared<std::tuple<double, int64_t, int8_t>> three;
    pair plain[1] = {{3, 4}};
    static_assert(sizeof three == sizeof three.unshared());
    privtm::atomically(tested, [&](privtm::transaction &tx) {
        auto &old = tx.load(both);
        tx.store(both, tx.load(&plain[0]));
        tx.store(&plain[0], old);
        tx.store(three, {0.5, tx.load(both).second, 7});
    });
    assert_ptr_equal(&both.unshared(), &both);
    assert_true(both.unshared() == pair(3, 4) && plain[0] == pair(1, 2));
    assert_true(three.unshared() == std::make_tuple(0.5, 4, 7));
    const privtm::section section(tested);
    assert_true(section.peek(both).first == 3 && std::get<2>(section.peek(three)) == 7);
}

TEST(each_load_of_a_pair_lasts_until_the_attempt_ends)
{
    using pair = std::pair<int32_t, int32_t>;
    privtm::shared<pair> both;
    for (int32_t round = 0; round < 3; round++) {
        privtm::atomically(tested, [&](privtm::transaction &tx) {
            std::vector<const pair *> seen;
            for (int32_t i = 0; i < 20000; i++) {
                tx.store(both, pair(round, i));
                seen.push_back(&tx.load(both));
            }
            for (int32_t i = 0; i < 20000; i++)
                assert_true(*seen[static_cast<size_t>(i)] == pair(round, i));
        });
    }
}

} // namespace

int main()
{
    const CMUnitTest tests[] = {LISTED(structs_and_words_commit_together),
                                LISTED(padding_is_neither_compared_nor_changed),
                                LISTED(pairs_and_tuples_are_kept_in_place),
                                LISTED(each_load_of_a_pair_lasts_until_the_attempt_ends)};
    return run_under_every_policy(tests);
}
