/* privtm::parallel_for, its tasks and its lists. */
#include "cxx/support.hpp"

#include <numeric>

namespace
{

privtm::loop_options on_three_threads(uint64_t lanes = 0)
{
    privtm::loop_options options;
    options.threads = 3;
    options.lanes = lanes;
    return options;
}

struct vertex {
    std::vector<uint64_t> neighbours;
    privtm::guard guard;
};

std::vector<vertex> connect(const privtm::loop_options &options)
{
    std::vector<vertex> graph(40);
    double weight = 0;
    const auto add_edge = [&](privtm::task &task, uint64_t i) {
        const counted local;
        vertex &from = graph[i * 7 % 40], *to = &graph[i * i % 40];
        if (!task.claim(from, to))
            return;
        from.neighbours.push_back(i);
        to->neighbours.push_back(i);
        task.accumulate(&weight, PTM_ADD, 0.5);
        if (i < 500)
            i % 2 ? task.push(i + 500) : task.push(i + 500, -static_cast<double>(i));
    };
    assert_true(privtm::parallel_for(tested, 0, 500, add_edge, options));
    assert_true(weight == 500);
    return graph;
}

TEST(claimed_objects_may_own_memory)
{
    size_t ends = 0;
    for (const vertex &one : connect(on_three_threads()))
        ends += one.neighbours.size();
    assert_int_equal(ends, 2000);
    privtm::loop_options alone = privtm::deterministic();
    alone.threads = 1;
    const std::vector<vertex> first = connect(alone);
    const std::vector<vertex> second = connect(privtm::deterministic(on_three_threads()));
    for (size_t i = 0; i < first.size(); i++)
        assert_true(first[i].neighbours == second[i].neighbours);
}

TEST(a_guard_by_itself_is_an_object)
{
    std::vector<privtm::guard> guards(3);
    std::vector<long> counts(3);
    const auto count = [&](privtm::task &task, uint64_t i) {
        if (task.claim(guards[i % 3], &guards[0]))
            counts[i % 3]++, counts[0]++;
    };
    privtm::parallel_for(tested, 0, 3000, count, on_three_threads());
    assert_true(counts == std::vector<long>{4000, 1000, 1000});
}

struct cell {
    long value = 0;
    privtm::guard guard;
    long history[3] = {};
};

TEST(assigning_to_an_object_leaves_its_guard)
{
    cell one, other;
    const auto rotate = [&](privtm::task &task, uint64_t i) {
        if (i % 2) {
            const long before = task.read(one).value;
            task.write(one) = task.read(other);
            task.write(other) = cell{before + 1, {}, {}};
        } else if (task.claim(one, other)) {
            std::swap(one, other);
            other.value++;
        }
    };
    privtm::parallel_for(tested, 0, 1000, rotate, on_three_threads());
    assert_true(one.value == 500 && other.value == 500);
    privtm::atomically(tested, [&](privtm::transaction &tx) {
        tx.store_object(one, cell{tx.load_object(other).value + 1, {}, {1, 2, 3}});
        tx.claim(other);
        other.value = 0;
    });
    privtm::shared<long> seen = 10;
    long last[2] = {};
    assert_true(privtm::run_task(tested, [&](privtm::task &task) {
        task.copy(one, one.history + 1, 2, last);
        last[0] += task.copy(one).value + task.copy(other, &other.value) + task.peek(seen) +
                   PTM_PEEK(task.get(), &seen.unshared());
    }));
    assert_true(last[0] == 523 && last[1] == 3);
}

TEST(an_exception_keeps_what_was_claimed_and_reaches_the_caller)
{
    for (const uint64_t lanes : {0U, 4U}) {
        std::vector<cell> cells(400);
        const auto body = [&](privtm::task &task, uint64_t i) {
            task.write(cells[i]).history[0] = 1;
            task.on_commit([kept = counted()] { (void)kept; });
            if (i % 100 == 50 && task.claim())
                throw counted(static_cast<long>(i));
        };
        const auto caught = thrown<counted>(
            [&] { privtm::parallel_for(tested, 0, 400, body, on_three_threads(lanes)); });
        assert_true(caught && caught->value() % 100 == 50 && (lanes == 0 || caught->value() == 50));
        assert_int_equal(cells[static_cast<size_t>(caught->value())].history[0], 1);
    }
    cell one;
    assert_true(thrown<counted>([&] {
        privtm::run_task(tested, [&](privtm::task &task) {
            task.write(one).value = 1;
            throw counted();
        });
    }));
    assert_int_equal(one.value, 0);
}

TEST(an_exception_from_a_handler_stops_an_endless_loop)
{
    const auto body = [](privtm::task &task, uint64_t i) {
        task.push(i + 1);
        if (i == 30)
            task.on_commit([] { throw counted(7); });
    };
    for (const uint64_t lanes : {0U, 4U}) {
        const auto caught = thrown<counted>(
            [&] { privtm::parallel_for(tested, 0, 1, body, on_three_threads(lanes)); });
        assert_true(caught && caught->value() == 7);
    }
}

TEST(a_cancel_unwinds_even_if_the_task_stops_that)
{
    std::vector<cell> cells(60);
    const auto body = [&](privtm::task &task, uint64_t i) {
        const counted local;
        task.write(cells[i]).value = 1;
        try {
            if (i % 3 != 0)
                task.cancel();
        } catch (const privtm::abandoned &) {
            if (i % 3 == 1)
                throw;
        }
    };
    for (const uint64_t lanes : {0U, 4U}) {
        cells.assign(60, cell());
        privtm::parallel_for(tested, 0, 60, body, on_three_threads(lanes));
        for (size_t i = 0; i < cells.size(); i++)
            assert_int_equal(cells[i].value, i % 3 == 0);
    }
    assert_false(privtm::run_task(tested, [](privtm::task &task) { task.cancel(); }));
    assert_int_equal(
        failure_of([] { privtm::run_task(tested, [](privtm::task &task) { task.push(0); }); }),
        PTM_MISUSE);
}

/* Each finds the first free cell by a search, and must check that it is still free. */
TEST(a_plan_is_searched_again_until_it_holds)
{
    for (const uint64_t lanes : {0U, 4U}) {
        std::vector<cell> cells(50);
        const auto take_a_cell = [&](privtm::task &task, uint64_t i) {
            const counted &found = task.prepare([&] {
                size_t at = 0;
                while (task.copy(cells[at], &cells[at].value) != 0)
                    at++;
                return counted(static_cast<long>(at));
            });
            cell &free = cells[static_cast<size_t>(found.value())];
            if (!task.hold(free))
                return;
            if (free.value != 0)
                task.restart();
            if (task.claim())
                free.value = static_cast<long>(i);
        };
        privtm::parallel_for(tested, 1, 51, take_a_cell, on_three_threads(lanes));
        long sum = 0;
        for (const cell &one : cells)
            sum += one.value;
        assert_int_equal(sum, 50 * 51 / 2);
    }
}

TEST(a_replaced_node_is_destroyed_once_nobody_reads_it)
{
    struct {
        privtm::guard guard;
        counted *node = new counted(0);
    } head;
    std::atomic<long> faults{0};
    const auto replace = [&](privtm::task &task, uint64_t /*item*/) {
        const counted *const seen = task.copy(head, &head.node);
        if (!task.claim(head))
            return;
        faults += seen->value() > head.node->value();
        task.destroy(head.node);
        head.node = new counted(head.node->value() + 1);
    };
    privtm::parallel_for(tested, 0, 2000, replace, on_three_threads());
    assert_true(head.node->value() == 2000 && faults == 0);
    delete head.node;
}

TEST(a_list_serves_tasks_transactions_and_its_owner)
{
    std::vector<privtm::list<int>> lists(1);
    lists[0].push_back_unshared(0);
    lists.resize(20);
    privtm::list<int> &list = lists[0];
    std::atomic<long> faults{0};
    const auto append = [&](privtm::task &task, uint64_t /*item*/) {
        const privtm::list_view<int> seen = list.view(task);
        faults += seen.empty() || seen[seen.size() - 1] + 1 != static_cast<int>(seen.size());
        if (task.claim(list))
            list.push_back(task, static_cast<int>(list.size()));
    };
    privtm::parallel_for(tested, 0, 998, append, on_three_threads());
    privtm::privatize(
        tested, [&](privtm::preparation &prep) { return list.view(prep).size(); },
        [&](privtm::transaction &tx, size_t size) { list.push_back(tx, static_cast<int>(size)); });
    assert_true(faults == 0 && std::accumulate(list.begin(), list.end(), 0) == 999 * 1000 / 2);
    privtm::run_task(tested, [&](privtm::task &task) {
        if (task.claim(list))
            list.assign(task, list.data() + 990, 10);
    });
    assert_int_equal(privtm::atomically(tested,
                                        [&](privtm::transaction &tx) {
                                            const int first = tx.load(list.view(tx).begin());
                                            list.assign(tx, &first, 1);
                                            return list.view(tx).size();
                                        }),
                     1);
    assert_int_equal(list[0], 990);
}

} // namespace

int main()
{
    const CMUnitTest tests[] = {LISTED(claimed_objects_may_own_memory),
                                LISTED(a_guard_by_itself_is_an_object),
                                LISTED(assigning_to_an_object_leaves_its_guard),
                                LISTED(an_exception_keeps_what_was_claimed_and_reaches_the_caller),
                                LISTED(an_exception_from_a_handler_stops_an_endless_loop),
                                LISTED(a_cancel_unwinds_even_if_the_task_stops_that),
                                LISTED(a_plan_is_searched_again_until_it_holds),
                                LISTED(a_replaced_node_is_destroyed_once_nobody_reads_it),
                                LISTED(a_list_serves_tasks_transactions_and_its_owner)};
    return run_under_every_policy(tests);
}
