/* Correct loops and kernels, whose plain accesses are ordered only by the library. */
#include "checking/programs.h"

#include <privtm/mesh.h>
#include <privtm/privtm.hpp>

#include <numeric>
#include <string>
#include <vector>

namespace
{

using privtm::task;
using privtm::transaction;
using privtm::worker;

constexpr uint64_t ITEMS = 1500, OBJECTS = 24;

privtm::loop_options on_threads(uint64_t lanes = 0)
{
    privtm::loop_options options;
    options.threads = 3;
    options.lanes = lanes;
    options.grain = lanes ? 8 : 0;
    return options;
}

/* Lets the other threads in, even on one CPU. */
void now_and_then_yield(uint64_t item)
{
    if (item % 16 == 0)
        sched_yield();
}

struct body {
    privtm::guard guard;
    int64_t mass = 0;
};

struct vertex {
    privtm::guard guard;
    std::vector<uint64_t> visitors;
};

body bodies[OBJECTS];
privtm::list<uint64_t> lists[OBJECTS];

void move_mass(task &own, uint64_t item)
{
    body &from = bodies[item % OBJECTS], &to = bodies[item * 7 % (OBJECTS - 1)];
    now_and_then_yield(item);
    if (item % 5 == 0 && own.claim(from, to)) {
        from.mass--, to.mass++;
        if (item % 10 == 0)
            own.cancel();
    } else if (item % 5 == 1) {
        own.write(from).mass--, own.write(to).mass++;
    } else if (item % 5 == 2 && own.hold(from) && from.mass < own.copy(to).mass &&
               own.claim(from, to)) {
        from.mass++, to.mass--;
    } else if (item % 5 == 3 && own.claim(from)) {
        own.write(to).mass++, from.mass--;
    } else if (item % 5 == 4) {
        int64_t sum = 0;
        for (const body &one : bodies)
            sum += own.read(one).mass;
        REQUIRE(sum == 0);
    }
}

void append(task &own, uint64_t item)
{
    for (const uint64_t element : lists[(item + 1) % OBJECTS].view(own))
        REQUIRE(element < ITEMS);
    now_and_then_yield(item);
    if (own.claim(lists[item % OBJECTS]))
        lists[item % OBJECTS].push_back(own, item);
}

void objects()
{
    for (const uint64_t lanes : {0U, 8U}) {
        std::vector<vertex> vertices(OBJECTS);
        std::vector<uint64_t> handled(ITEMS);
        uint64_t total = 0;
        privtm::parallel_for(0, ITEMS, move_mass, on_threads(lanes));
        privtm::parallel_for(0, ITEMS, append, on_threads(lanes));
        const auto visit = [&](task &own, uint64_t item) {
            const std::string &plan = own.prepare([&] { return std::string(40, 'x'); });
            now_and_then_yield(item);
            if (!own.claim(vertices[item % OBJECTS]))
                return;
            vertices[item % OBJECTS].visitors.push_back(plan.size());
            own.accumulate(&total, PTM_ADD, 1);
            own.on_commit([&handled, item] { handled[item]++; });
        };
        privtm::parallel_for(0, ITEMS, visit, on_threads(lanes));
        REQUIRE(total == ITEMS && std::accumulate(handled.begin(), handled.end(), 0UL) == ITEMS);
    }
}

void use_objects_from_outside(uint64_t item)
{
    body &from = bodies[item % OBJECTS], &to = bodies[(item + 1) % OBJECTS];
    privtm::list<uint64_t> &list = lists[item % OBJECTS];
    privtm::atomically([&](transaction &tx) {
        body first = tx.load_object(from), second = tx.load_object(to);
        first.mass--, second.mass++;
        if (item % 2)
            tx.store_object(from, first), tx.store_object(to, second);
        list.push_back(tx, item);
        if (item % 8 == 0)
            tx.claim(from), tx.claim(to), from.mass--, to.mass++;
    });
    privtm::privatize([&](privtm::preparation &prep) { return prep.peek(list.view(prep).data()); },
                      [](transaction &, uint64_t first) { REQUIRE(first < ITEMS); });
    const privtm::section section;
    (void)section.guard_peek(&from.guard.word);
    (void)section.peek(&from.mass);
}

void objects_beside_transactions()
{
    run_both([](uint32_t side) {
        for (uint64_t item = 0; item < ITEMS / 5; item++) {
            if (side == 0) {
                privtm::run_task([&](task &own) { move_mass(own, item); });
                privtm::run_task([&](task &own) { append(own, item); });
            } else {
                use_objects_from_outside(item);
                now_and_then_yield(item);
            }
        }
    });
}

/* Each item of a binary tree reads what the one that pushed it has written. */
template <typename Pusher>
void descend(std::vector<uint64_t> &depths, Pusher &own, uint64_t item, bool by_priority)
{
    now_and_then_yield(item);
    for (uint64_t child = 2 * item + 1; child < std::min(2 * item + 3, ITEMS); child++) {
        depths[child] = depths[item] + 1;
        if (by_priority)
            own.push(child, child % 37);
        else
            own.push(child);
    }
}

void pushed_tasks()
{
    for (uint32_t variant = 0; variant < 4; variant++) {
        std::vector<uint64_t> depths(ITEMS);
        const privtm::loop_options options = on_threads(variant / 2 * 4);
        const auto run = [&](auto &own, uint64_t item) { descend(depths, own, item, variant % 2); };
        privtm::for_each(
            1, [&](worker &own, uint64_t item) { run(own, item); }, options);
        privtm::parallel_for(
            0, 1, [&](task &own, uint64_t item) { run(own, item); }, options);
        privtm::for_ranges(
            0, 1,
            [&](worker &own, privtm::section &, uint64_t begin, uint64_t end) {
                for (uint64_t item = begin; item < end; item++)
                    run(own, item);
            },
            options);
        REQUIRE(depths.back() == 10);
    }
}

void nested_loops_and_failures()
{
    std::vector<uint64_t> cells(ITEMS, 1);
    privtm::for_each(
        2,
        [&](uint64_t half) {
            const std::vector<uint64_t> addends(ITEMS, half);
            privtm::for_each(
                ITEMS / 2,
                [&](uint64_t item) {
                    now_and_then_yield(item);
                    cells[2 * item + half] += addends[item];
                },
                on_threads());
        },
        on_threads());
    REQUIRE(std::accumulate(cells.begin(), cells.end(), 0UL) == ITEMS + ITEMS / 2);
    std::string caught;
    try {
        privtm::for_each(
            ITEMS,
            [](uint64_t item) {
                now_and_then_yield(item);
                if (item == ITEMS - 1)
                    throw std::runtime_error("the last");
            },
            on_threads());
    } catch (const std::runtime_error &error) {
        caught = error.what();
    }
    REQUIRE(caught == "the last");
}

/* All but prepare runs one at a time, so `log` needs no protection. */
void lanes()
{
    std::vector<uint64_t> log;
    privtm::shared<std::string> names[OBJECTS];
    privtm::for_each(
        ITEMS / 3,
        [&](worker &own, uint64_t item) {
            log.push_back(item);
            auto &name = names[item % OBJECTS];
            own.submit(privtm::steps{[&log, &name](privtm::preparation &prep) {
                                         now_and_then_yield(log.back());
                                         return prep.watch(name) + "x";
                                     },
                                     [&name](transaction &tx, const std::string &next) {
                                         tx.store(name, next);
                                     }},
                       [&log, item](worker &, bool) { log.push_back(item); });
        },
        on_threads(6));
    REQUIRE(log.size() == ITEMS / 3 * 2);
}

void ordered_loops()
{
    for (const ptm_speculation speculation : {PTM_SPECULATE_ALWAYS, PTM_SPECULATE_NEVER}) {
        std::vector<uint64_t> log, printed;
        privtm::shared<std::string> names[OBJECTS];
        uint64_t sum = 0;
        privtm::ordered_options options;
        options.threads = 3;
        options.chunk = 4;
        options.speculation = speculation;
        privtm::for_ordered(
            0, ITEMS,
            [&](transaction &tx, uint64_t index) {
                now_and_then_yield(index);
                tx.store(names[index % OBJECTS], tx.load(names[index * 5 % OBJECTS]) + "x");
                tx.reduce(&sum, PTM_ADD, 1);
                tx.on_commit([&log, index] { log.push_back(index); });
                if (index % 500 == 0)
                    tx.become_irrevocable(), printed.push_back(sum);
            },
            options);
        REQUIRE(sum == ITEMS && log.size() == ITEMS && printed.size() == 3);
    }
}

/* A loop that has the domain may use its data plainly, beside another thread's transactions. */
void plain_phases()
{
    static uint64_t total;
    run_both([](uint32_t side) {
        const auto add = [](transaction &tx, uint64_t) { tx.store(&total, tx.load(&total) + 1); };
        privtm::ordered_options options;
        options.speculation = PTM_SPECULATE_NEVER;
        options.plain = [](uint64_t begin, uint64_t end) { total += end - begin; };
        for (uint64_t round = 0; round < 100; round++, sched_yield()) {
            if (side == 0)
                privtm::for_ordered(0, 1, add, options);
            else
                privtm::atomically([&](transaction &tx) { add(tx, 0); });
        }
    });
    REQUIRE(total == 200);
}

void kernel_callbacks()
{
    static const ptm_point corners[] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}};
    for (const uint64_t flags : {0, +PTM_MESH_DETERMINISTIC}) {
        double longest = 0.02;
        uint64_t reports = 0;
        ptm_mesh_input input = PTM_MESH_INPUT_INIT;
        input.points = corners;
        input.point_count = 4;
        ptm_mesh_options options = PTM_MESH_OPTIONS_INIT;
        options.threads = 3;
        options.flags = flags;
        options.size_at = [](ptm_point, void *arg) { return *static_cast<double *>(arg); };
        options.size_arg = &longest;
        options.too_large = [](const ptm_point *triangle, double, void *) {
            return triangle[0].x > 1;
        };
        options.progress = [](uint64_t, uint64_t, void *arg) { ++*static_cast<uint64_t *>(arg); };
        options.progress_arg = &reports;
        ptm_mesh *mesh = nullptr;
        REQUIRE_OK(ptm_triangulate(&input, &options, &mesh));
        longest = 0;
        REQUIRE(mesh->triangle_count > 5000 && reports != 0);
        ptm_mesh_destroy(mesh);
    }
}

} // namespace

int main(int argc, char **argv)
{
    static const named_case cases[] = {CASE(objects),      CASE(objects_beside_transactions),
                                       CASE(pushed_tasks), CASE(nested_loops_and_failures),
                                       CASE(lanes),        CASE(ordered_loops),
                                       CASE(plain_phases), CASE(kernel_callbacks)};
    return RUN_CASES(cases, argc, argv);
}
