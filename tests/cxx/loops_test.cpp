/* Ordered loops, tasks and ranges in C++, and exceptions from their threads. */
#include "cxx/support.hpp"

namespace
{

using privtm::preparation;
using privtm::shared;
using privtm::transaction;
using privtm::worker;

constexpr uint64_t ITEMS = 2000;

privtm::ordered_options speculating(uint32_t chunk)
{
    privtm::ordered_options options;
    options.threads = 3;
    options.chunk = chunk;
    options.speculation = PTM_SPECULATE_ALWAYS;
    return options;
}

privtm::loop_options on_three_threads(uint64_t lanes = 0)
{
    privtm::loop_options options;
    options.threads = 3;
    options.lanes = lanes;
    return options;
}

TEST(squashed_chunks_are_unwound)
{
    shared<std::string> text;
    std::string expected, reported;
    const uint64_t ended = privtm::for_ordered(
        tested, 0, ITEMS,
        [&](transaction &tx, uint64_t i) {
            const counted local;
            const std::string word = std::to_string(i);
            tx.on_commit([&reported, word, local] { reported += word; });
            if (i % 7 == 0)
                std::this_thread::yield();
            tx.store(text, tx.load(text) + word);
            if (i == 499)
                tx.break_loop();
        },
        speculating(2));
    for (uint64_t i = 0; i < 500; i++)
        expected += std::to_string(i);
    assert_true(ended == 500 && text.unshared() == expected && reported == expected);
}

/* Iteration 0 holds its turn until a later one has thrown for lack of its store. */
TEST(an_exception_from_a_speculative_state_never_arrives)
{
    shared<uint64_t> next;
    std::atomic<bool> threw_ahead{false};
    const auto give_up = std::chrono::steady_clock::now() + std::chrono::seconds(20);
    const auto body = [&](transaction &tx, uint64_t i) {
        while (i == 0 && !threw_ahead && std::chrono::steady_clock::now() < give_up)
            std::this_thread::yield();
        if (tx.load(next) != i) {
            threw_ahead = true;
            throw counted(-1);
        }
        tx.store(next, i + 1);
        if (i >= 60)
            throw counted(static_cast<long>(i));
    };
    uint64_t ended = 0;
    privtm::ordered_options options = speculating(4);
    options.ended = &ended;
    const auto caught =
        thrown<counted>([&] { privtm::for_ordered(tested, 0, ITEMS, body, options); });
    assert_true(threw_ahead && caught && caught->value() == 60);
    assert_true(ended == 60 && next.unshared() == 60);
}

TEST(an_ordered_loop_takes_its_options)
{
    uint64_t sum = 0, plain_calls = 0, done = 0;
    const auto add = [&](transaction &tx, uint64_t i) { tx.reduce(&sum, PTM_ADD, i); };
    privtm::ordered_options options;
    options.speculation = PTM_SPECULATE_NEVER;
    options.plain = [&](uint64_t begin, uint64_t end) {
        for (plain_calls++; begin < end; begin++)
            sum += begin;
    };
    options.progress = [&](uint64_t so_far, uint64_t) { done = so_far; };
    assert_int_equal(privtm::for_ordered(tested, 0, 100, add, options), 100);
    assert_true(sum == 4950 && plain_calls != 0 && done == 100);
    privtm::stop stop;
    stop.request();
    options.stop = &stop;
    assert_int_equal(privtm::for_ordered(tested, 5, 100, add, options), 5);
    assert_true(thrown<privtm::cancelled>(
        [] { privtm::for_ordered(0, 9, [](transaction &tx, uint64_t) { tx.cancel(); }); }));
}

TEST(tasks_push_accumulate_and_stop)
{
    shared<uint64_t> visits;
    uint64_t sum = 0, reported = 0;
    privtm::loop_options options = on_three_threads();
    options.progress = [&](uint64_t done, uint64_t) { reported = done; };
    const auto visit = [&](worker &own, uint64_t node) {
        privtm::atomically(tested, [&](transaction &tx) {
            if (node < 512) {
                own.push(2 * node);
                own.push(2 * node + 1);
            }
            own.accumulate(&sum, PTM_ADD, node);
            tx.store(visits, tx.load(visits) + 1);
        });
    };
    assert_true(privtm::for_items(tested, {1}, visit, options));
    assert_true(visits.unshared() == 1023 && sum == 1023 * 512 && reported == 1023);
    privtm::stop stop;
    options.stop = &stop;
    assert_false(privtm::for_each(
        tested, ITEMS, [&](uint64_t) { stop.request(); }, options));
}

/* `push(worker, task)` gives the tasks from 1 to `count` rising priorities. */
template <typename Push> void assert_runs_in_order(uint64_t count, Push push)
{
    privtm::loop_options options;
    options.threads = options.grain = 1;
    uint64_t next = 0;
    const auto task = [&](worker &own, uint64_t item) {
        assert_int_equal(item, next++);
        for (uint64_t later = count; item == 0 && later != 0; later--)
            push(own, later);
    };
    assert_true(privtm::for_each(tested, 1, task, options) && next == count + 1);
}

TEST(priorities_are_integers_of_any_types_or_floating_point_values)
{
    enum class rank : int8_t { LOW = -1 };
    const std::function<void(worker &, uint64_t)> pushes[] = {
        [](worker &own, uint64_t task) { own.push(task, INT64_MIN); },
        [](worker &own, uint64_t task) { own.push(task, -2); },
        [](worker &own, uint64_t task) { own.push(task, rank::LOW); },
        [](worker &own, uint64_t task) { own.push(task, 0); },
        [](worker &own, uint64_t task) { own.push(task, size_t{1}); },
        [](worker &own, uint64_t task) { own.push(task, uint8_t{200}); },
        [](worker &own, uint64_t task) { own.push(task, UINT32_MAX); },
        [](worker &own, uint64_t task) { own.push(task, (INT64_C(1) << 62) - 1); },
        [](worker &own, uint64_t task) { own.push(task, UINT64_C(1) << 62); },
        [](worker &own, uint64_t task) { own.push(task, INT64_MAX); },
        [](worker &own, uint64_t task) { own.push(task, UINT64_C(1) << 63); },
        [](worker &own, uint64_t task) { own.push(task, UINT64_MAX); }};
    assert_runs_in_order(std::size(pushes),
                         [&](worker &own, uint64_t task) { pushes[task - 1](own, task); });
    assert_runs_in_order(200, [](worker &own, uint64_t task) {
        const double value = (static_cast<double>(task) - 100) / 64;
        task % 2 ? own.push(task, value) : own.push(task, static_cast<float>(value));
    });
}

TEST(an_exception_from_a_batch_ends_the_loop)
{
    for (const uint64_t lanes : {0U, 2U}) {
        std::atomic<uint64_t> foreseen{0};
        const auto range = [&](worker &own, privtm::section &, uint64_t item, uint64_t) {
            foreseen += own.upcoming(0).has_value();
            /* It would never end otherwise. */
            for (uint64_t child = 2 * item + 1; child <= 2 * item + 2; child++)
                own.push(child, child);
            if (item == ITEMS)
                throw counted(7);
        };
        const auto caught = thrown<counted>(
            [&] { privtm::for_ranges(tested, 0, 1, range, on_three_threads(lanes)); });
        assert_true(caught && caught->value() == 7 && (lanes == 0 || foreseen > ITEMS / 2));
    }
}

TEST(an_exception_from_a_thread_of_the_pool_reaches_the_caller)
{
    std::atomic<bool> has_thrown{false};
    const auto task = [&](worker &own, uint64_t) {
        while (own.index() == 0 && !has_thrown)
            std::this_thread::yield();
        if (own.index() != 0)
            privtm::atomically(tested, [&](transaction &tx) {
                const counted *const made = tx.make<counted>(3);
                has_thrown = true;
                throw *made;
            });
    };
    auto caught =
        thrown<counted>([&] { privtm::for_each(tested, ITEMS, task, on_three_threads()); });
    assert_true(caught && caught->value() == 3);
    has_thrown = false;
    const auto range = [&](worker &own, privtm::section &, uint64_t begin, uint64_t) {
        if (begin >= ITEMS / 2)
            privtm::for_each(tested, 2, [&](uint64_t) { throw counted(own.index()); });
    };
    assert_true(
        thrown<counted>([&] { privtm::for_ranges(tested, 0, ITEMS, range, on_three_threads()); }));
}

TEST(ranges_and_sections_make_short_commits)
{
    std::vector<long> balances(8, 100);
    shared<uint32_t> guard;
    shared<long> guarded;
    const auto transfer = [&](privtm::section &section, uint64_t begin, uint64_t end) {
        for (uint64_t i = begin; i < end; i++) {
            long *const from = &balances[i % 8], *const to = &balances[(i + 3) % 8];
            long left, right;
            do {
                left = section.peek(from);
                right = section.peek(to);
            } while (!section.commit(privtm::change(from, left, left - 1),
                                     privtm::expect(to, right), privtm::assign(to, right + 1)));
            uint32_t version;
            do
                version = section.guard_peek(guard);
            while (!section.commit_guarded(privtm::change(guard, version, version + 1),
                                           privtm::assign(guarded, section.peek(guarded) + 2)));
        }
    };
    assert_true(privtm::for_ranges(tested, 0, ITEMS, transfer, on_three_threads()));
    assert_true(balances == std::vector<long>(8, 100) && guarded.unshared() == 2 * ITEMS);

    shared<counted *> head = new counted(4);
    const privtm::section section(tested);
    counted *const old = section.peek(head);
    ptm_word unlink[] = {privtm::change(head, old, nullptr)};
    section.prefetch(head);
    section.reserve(1);
    assert_true(section.commit(unlink, 1) && !section.commit(unlink[0]));
    section.destroy(old);
    assert_true(old->value() == 4 && section.guard_holds(guard, ITEMS));
}

enum class fault { NONE, PREPARE, VALIDATE, UPDATE, HANDLER, THEN };

/* Each item is mixed into a hash, so the result shows the order of the commits. */
uint64_t mix_by_submitting(const privtm::loop_options &options, fault planted)
{
    shared<uint64_t> hash;
    uint64_t committed = 0, cancelled = 0;
    const auto task = [&](worker &own, uint64_t item) {
        const auto reach = [planted, item, kept = counted()](fault where) {
            if (where == planted && item % 50 == 49)
                throw counted(static_cast<long>(where));
        };
        const auto prepare = [&, reach, item](preparation &prep) {
            std::vector<uint64_t> plan = {prep.peek(hash), item};
            reach(fault::PREPARE);
            if (item == 7)
                prep.cancel();
            return plan;
        };
        const auto validate = [&, reach](transaction &tx, const std::vector<uint64_t> &plan) {
            reach(fault::VALIDATE);
            return tx.load(hash) == plan[0];
        };
        const auto update = [&, reach](transaction &tx, const std::vector<uint64_t> &plan) {
            tx.store(hash, plan[0] * 31 + plan[1]);
            tx.nested([&](transaction &inner) { inner.on_commit([=] { reach(fault::HANDLER); }); });
            reach(fault::UPDATE);
            return counted(1);
        };
        own.submit(privtm::steps(prepare, validate, update),
                   [&, reach](worker &same, const std::optional<counted> &result) {
                       reach(fault::THEN);
                       same.accumulate(result ? &committed : &cancelled, PTM_ADD, 1);
                       same.submit(privtm::steps([](preparation &) {}, [](transaction &) {}));
                   });
    };
    privtm::for_each(tested, 1000, task, options);
    assert_true(committed == 999 && cancelled == 1);
    return hash.unshared();
}

TEST(submitted_steps_are_deterministic_in_lanes_and_may_throw)
{
    privtm::loop_options alone = on_three_threads(8);
    alone.threads = 1;
    assert_int_equal(mix_by_submitting(on_three_threads(8), fault::NONE),
                     mix_by_submitting(alone, fault::NONE));
    mix_by_submitting(on_three_threads(), fault::NONE);
    for (const fault planted :
         {fault::PREPARE, fault::VALIDATE, fault::UPDATE, fault::HANDLER, fault::THEN})
        for (const uint64_t lanes : {0U, 2U}) {
            const auto caught =
                thrown<counted>([&] { mix_by_submitting(on_three_threads(lanes), planted); });
            assert_true(caught && caught->value() == static_cast<long>(planted));
        }
}

} // namespace

int main()
{
    const CMUnitTest tests[] = {
        LISTED(squashed_chunks_are_unwound),
        LISTED(an_exception_from_a_speculative_state_never_arrives),
        LISTED(an_ordered_loop_takes_its_options),
        LISTED(tasks_push_accumulate_and_stop),
        LISTED(priorities_are_integers_of_any_types_or_floating_point_values),
        LISTED(an_exception_from_a_batch_ends_the_loop),
        LISTED(an_exception_from_a_thread_of_the_pool_reaches_the_caller),
        LISTED(ranges_and_sections_make_short_commits),
        LISTED(submitted_steps_are_deterministic_in_lanes_and_may_throw)};
    return run_under_every_policy(tests);
}
