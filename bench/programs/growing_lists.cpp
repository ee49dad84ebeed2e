// Streams edges into a skewed graph, and counts the triangles that each closes: growing lists.
// The total does not depend on the order, so it checks that each insertion was atomic.
// growing_lists VARIANT THREADS [EDGES]
//   plain     a std::vector for each vertex
//   new       parallel_for, which claims two vertices and runs the plain code
//   new_det   the same as a deterministic loop
//   new_list  the same with privtm::list, which others could read meanwhile
//   ptm       shared<std::vector>: each append copies the list
//   ptm_hand  a growable array built by hand from ptm_malloc and ptm_free
//   alt       a std::vector and a spin lock for each vertex, under OpenMP
#include "stopwatch.hpp"

#include <privtm/privtm.hpp>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <omp.h>
#include <queue>
#include <random>
#include <string>
#include <vector>

using std::vector;

enum : uint32_t { VERTICES = 100000, BUCKETS = 1 << 20 };
using list = vector<uint32_t>;
struct edge {
    uint32_t u, v;
};

// `table` maps two vertices to their edge's number, and never changes while the loop runs.
static vector<edge> edges;
static vector<uint64_t> table(4 * BUCKETS);
static uint64_t &slot(uint32_t u, uint32_t v)
{
    const uint64_t key = (uint64_t(std::min(u, v)) * VERTICES + std::max(u, v) + 1) << 24;
    size_t i = key * 0x9E3779B97F4A7C15 >> 42;
    while (table[i] && table[i] >> 24 != key >> 24)
        i = (i + 1) % table.size();
    return table[i];
}
static vector<uint8_t> present; // By edge number; 0 is no edge.

// Walks the shorter list, and asks whether the third side is there.
template <class Read>
static uint64_t closed(const uint32_t *shorter, size_t n, uint32_t other, Read read)
{
    uint64_t count = 0;
    for (size_t i = 0; i < n; i++)
        if (const uint64_t found = slot(shorter[i], other))
            count += read(&present[found & 0xFFFFFF]);
    return count;
}

static uint64_t insert(list &a, list &b, size_t i)
{
    const auto [u, v] = edges[i];
    const list &shorter = a.size() < b.size() ? a : b;
    const uint64_t count = closed(shorter.data(), shorter.size(), &shorter == &a ? v : u,
                                  [](uint8_t *p) { return *p; });
    a.push_back(v), b.push_back(u), present[i + 1] = 1;
    return count;
}

struct growable {
    uint32_t *data = nullptr, size = 0, capacity = 0;
};

static void append(privtm::transaction &tx, growable &g, uint32_t x)
{
    const uint32_t size = tx.load(&g.size);
    uint32_t *data = tx.load(&g.data);
    if (size == tx.load(&g.capacity)) {
        uint32_t *larger = static_cast<uint32_t *>(ptm_malloc(tx.get(), 4 * (2 * size + 2)));
        if (size)
            ptm_load_bytes(tx.get(), larger, data, 4 * size), ptm_free(tx.get(), data);
        tx.store(&g.data, data = larger), tx.store(&g.capacity, 2 * size + 2);
    }
    tx.store(&data[size], x), tx.store(&g.size, size + 1);
}

struct vertex {
    list neighbours;
    privtm::guard guard;
};

static uint64_t with_claims(vector<vertex> &vertices, const privtm::loop_options &options)
{
    uint64_t total = 0;
    privtm::parallel_for(
        0, edges.size(),
        [&](privtm::task &task, uint64_t i) {
            vertex &u = vertices[edges[i].u], &v = vertices[edges[i].v];
            if (task.claim(u, v))
                task.accumulate(&total, PTM_ADD, insert(u.neighbours, v.neighbours, i));
        },
        options);
    return total;
}

static uint64_t with_lists(vector<privtm::list<uint32_t>> &lists,
                           const privtm::loop_options &options)
{
    uint64_t total = 0;
    privtm::parallel_for(
        0, edges.size(),
        [&](privtm::task &task, uint64_t i) {
            const auto [u, v] = edges[i];
            privtm::list<uint32_t> &a = lists[u], &b = lists[v];
            if (!task.claim(a, b))
                return;
            const auto &shorter = a.size() < b.size() ? a : b;
            task.accumulate(&total, PTM_ADD,
                            closed(shorter.data(), shorter.size(), &shorter == &a ? v : u,
                                   [](const uint8_t *p) { return *p; }));
            a.push_back(task, v), b.push_back(task, u), present[i + 1] = 1;
        },
        options);
    return total;
}

static uint64_t with_boxes(vector<privtm::shared<list>> &boxed, const privtm::loop_options &options)
{
    const size_t wanted = edges.size();
    uint64_t total = 0;
    privtm::for_each(
        wanted,
        [&](privtm::worker &w, uint64_t i) {
            const uint32_t u = edges[i].u, v = edges[i].v;
            w.accumulate(
                &total, PTM_ADD,
                privtm::privatize(
                    [&](privtm::preparation &p) {
                        const list &a = p.watch(boxed[u]), &b = p.watch(boxed[v]),
                                   &shorter = a.size() < b.size() ? a : b;
                        return closed(shorter.data(), shorter.size(), &shorter == &a ? v : u,
                                      [&](uint8_t *x) { return p.watch(x); });
                    },
                    [&](privtm::transaction &tx, uint64_t count) {
                        for (const edge e : {edge{u, v}, edge{v, u}}) {
                            const list &old = tx.load(boxed[e.u]);
                            list longer;
                            longer.reserve(old.size() + 1), longer = old, longer.push_back(e.v);
                            tx.store(boxed[e.u], std::move(longer));
                        }
                        tx.store(&present[i + 1], 1);
                        return count;
                    }));
        },
        options);
    return total;
}

static uint64_t by_hand(vector<growable> &hand, const privtm::loop_options &options)
{
    const size_t wanted = edges.size();
    uint64_t total = 0;
    privtm::for_each(
        wanted,
        [&](privtm::worker &w, uint64_t i) {
            const uint32_t u = edges[i].u, v = edges[i].v;
            w.accumulate(&total, PTM_ADD,
                         privtm::privatize(
                             [&](privtm::preparation &p) {
                                 // The size first and the pointer second, or the walk could
                                 // pass the block's end.
                                 const uint32_t a = p.watch(&hand[u].size),
                                                b = p.watch(&hand[v].size);
                                 const uint32_t *data = p.peek(&hand[a < b ? u : v].data);
                                 uint64_t count = 0;
                                 for (uint32_t k = 0; k < std::min(a, b); k++) {
                                     const uint32_t third = p.peek(&data[k]);
                                     count += closed(&third, 1, a < b ? v : u,
                                                     [&](uint8_t *x) { return p.watch(x); });
                                 }
                                 return count;
                             },
                             [&](privtm::transaction &tx, uint64_t count) {
                                 tx.store(&present[i + 1], 1), append(tx, hand[u], v),
                                     append(tx, hand[v], u);
                                 return count;
                             }));
        },
        options);
    return total;
}

static uint64_t with_locks(vector<list> &lists, vector<std::atomic<bool>> &locks, int threads)
{
    const size_t wanted = edges.size();
    uint64_t total = 0;
#pragma omp parallel for num_threads(threads) schedule(dynamic, 1024) reduction(+ : total)
    for (size_t i = 0; i < wanted; i++) {
        const uint32_t u = edges[i].u, v = edges[i].v;
        for (uint32_t x : {std::min(u, v), std::max(u, v)})
            while (locks[x].exchange(true, std::memory_order_acquire))
                while (locks[x].load(std::memory_order_relaxed)) {
                }
        total += insert(lists[u], lists[v], i);
        locks[u].store(false, std::memory_order_release),
            locks[v].store(false, std::memory_order_release);
    }
    return total;
}

int main(int argc, char **argv)
{
    if (argc < 3)
        return 2;
    const std::string variant = argv[1];
    const int threads = std::stoi(argv[2]);
    const size_t wanted = std::min<size_t>(argc > 3 ? std::stoi(argv[3]) : 500000, 2 * BUCKETS);
    std::mt19937 random(1);
    const auto skewed = [&] {
        return uint32_t(VERTICES * std::pow(double(random()) / 4294967296.0, 3));
    };
    while (edges.size() < wanted)
        if (const uint32_t u = skewed(), v = skewed(); u != v && !slot(u, v)) {
            edges.push_back({u, v});
            slot(u, v) =
                (uint64_t(std::min(u, v)) * VERTICES + std::max(u, v) + 1) << 24 | edges.size();
        }
    present.assign(wanted + 1, 0);
    vector<list> right(VERTICES), lists(VERTICES);
    uint64_t expected = 0, total = 0;
    for (size_t i = 0; i < wanted; i++)
        expected += insert(right[edges[i].u], right[edges[i].v], i);
    present.assign(wanted + 1, 0);

    vector<privtm::shared<list>> boxed(variant == "ptm" ? size_t{VERTICES} : 0);
    vector<growable> hand(VERTICES);
    vector<vertex> vertices(VERTICES);
    vector<privtm::list<uint32_t>> shared_lists(VERTICES);
    vector<std::atomic<bool>> locks(VERTICES);
    privtm::loop_options options;
    options.threads = threads;
    stopwatch time;
    if (variant == "plain")
        for (size_t i = 0; i < wanted; i++)
            total += insert(lists[edges[i].u], lists[edges[i].v], i);
    if (variant == "new" || variant == "new_det")
        total = with_claims(vertices, variant == "new" ? options : privtm::deterministic(options));
    if (variant == "new_list")
        total = with_lists(shared_lists, options);
    if (variant == "ptm")
        total = with_boxes(boxed, options);
    if (variant == "ptm_hand")
        total = by_hand(hand, options);
    if (variant == "alt")
        total = with_locks(lists, locks, threads);
    time.stop();

    bool ok = total == expected;
    size_t longest = 0;
    for (uint32_t u = 0; u < VERTICES; u++) {
        if (variant == "new" || variant == "new_det")
            lists[u] = vertices[u].neighbours;
        if (variant == "new_list")
            lists[u].assign(shared_lists[u].begin(), shared_lists[u].end());
        if (variant == "ptm")
            lists[u] = boxed[u].unshared();
        if (variant == "ptm_hand")
            lists[u].assign(hand[u].data, hand[u].data + hand[u].size), free(hand[u].data);
        std::sort(lists[u].begin(), lists[u].end()), std::sort(right[u].begin(), right[u].end());
        ok &= lists[u] == right[u], longest = std::max(longest, right[u].size());
    }
    printf("RESULT %s %d %.5f %.5f %s triangles=%lu/%lu longest=%zu\n", argv[1], threads, time.wall,
           time.cpu, ok ? "ok" : "WRONG", total, expected, longest);
    return !ok;
}
