// Shortest paths on a weighted grid: a loop that needs priorities.
// priority VARIANT THREADS [SIDE]
//   plain     Dijkstra with a binary heap
//   new       tasks that push tasks with priorities
//   new_det   the same in lanes, so that the order is the same on any number of threads
//   ptm       tasks that push tasks, oldest first
//   ptm_lifo  the same with the default push order (use a SIDE of 40 or less)
//   ptm_map   privtm::map as the queue
//   ptm_bins  buckets by hand, and one loop for each round
//   alt       buckets by hand, OpenMP and compare-and-swap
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

struct edge {
    uint32_t to, weight;
};
static vector<edge> edges; // Four for each vertex.
static vector<uint32_t> dist;
static uint64_t visits;
enum { DELTA = 2000 };
static uint64_t item(uint32_t distance, uint32_t vertex)
{
    return uint64_t(distance) << 32 | vertex;
}

static void dijkstra()
{
    std::priority_queue<uint64_t, vector<uint64_t>, std::greater<>> queue;
    for (queue.push(0); !queue.empty();) {
        const uint32_t d = queue.top() >> 32, u = queue.top();
        queue.pop();
        if (dist[u] != d)
            continue;
        visits++;
        for (const edge *e = &edges[4 * u]; e < &edges[4 * u] + 4; e++)
            if (d + e->weight < dist[e->to])
                queue.push(item(dist[e->to] = d + e->weight, e->to));
    }
}

template <class Read, class Swap, class Push>
static bool relax(uint64_t it, Read read, Swap swap, Push push)
{
    const uint32_t d = it >> 32, u = it;
    if (read(&dist[u]) != d)
        return false;
    for (const edge *e = &edges[4 * u]; e < &edges[4 * u] + 4; e++)
        for (uint32_t old; d + e->weight < (old = read(&dist[e->to]));)
            if (swap(&dist[e->to], old, d + e->weight))
                push(item(d + e->weight, e->to));
    return true;
}

template <class Push> static bool relax(privtm::section &s, uint64_t it, Push push)
{
    return relax(
        it, [&](uint32_t *p) { return s.peek(p); },
        [&](uint32_t *p, uint32_t a, uint32_t b) { return s.commit(privtm::change(p, a, b)); },
        push);
}

static void by_priority(const privtm::loop_options &options)
{
    const auto visit = [](privtm::worker &w, privtm::section &s, uint64_t it, uint64_t) {
        w.accumulate(&visits, PTM_ADD, relax(s, it, [&](uint64_t to) { w.push(to, to >> 32); }));
    };
    privtm::for_ranges(0, 1, visit, options);
}

struct alignas(64) buckets {
    vector<vector<uint64_t>> at;
    void push(uint64_t it)
    {
        const size_t k = (it >> 32) / DELTA;
        if (k >= at.size())
            at.resize(k + 1);
        at[k].push_back(it);
    }
};

static void refill(vector<buckets> &all, size_t &now, vector<uint64_t> &front)
{
    front.clear();
    for (bool more = true; more && front.empty(); now += front.empty()) {
        more = false;
        for (buckets &b : all)
            if (now < b.at.size()) {
                more = true;
                front.insert(front.end(), b.at[now].begin(), b.at[now].end());
                b.at[now].clear();
            }
    }
}

static void make_grid(uint32_t side)
{
    const uint32_t n = side * side;
    std::mt19937 random(1);
    for (uint32_t u = 0; u < n; u++)
        for (uint32_t to : {u % side ? u - 1 : u, (u + 1) % side ? u + 1 : u,
                            u >= side ? u - side : u, u + side < n ? u + side : u})
            edges.push_back({to, uint32_t(1 + random() % 1000)});
}

int main(int argc, char **argv)
{
    if (argc < 3)
        return 2;
    const std::string v = argv[1];
    const uint32_t threads = atoi(argv[2]), side = argc > 3 ? atoi(argv[3]) : 400, n = side * side;
    make_grid(side);
    const auto reset = [&] { dist.assign(n, UINT32_MAX / 2), dist[0] = visits = 0; };
    reset(), dijkstra();
    const vector<uint32_t> right = dist;
    reset();

    privtm::loop_options options;
    options.threads = threads;
    vector<buckets> bins(threads);
    vector<uint64_t> front{0};
    size_t now = 0;
    stopwatch time;
    if (v == "plain")
        dijkstra();
    if (v == "new" || v == "new_det") {
        options.lanes = v == "new_det" ? 8 : 0;
        by_priority(options);
    }
    if (v == "ptm" || v == "ptm_lifo") {
        options.push_order = v == "ptm" ? PTM_PUSHED_LAST : PTM_PUSHED_FIRST;
        privtm::for_ranges(
            0, 1,
            [&](privtm::worker &w, privtm::section &s, uint64_t i, uint64_t end) {
                for (; i < end; i++)
                    w.accumulate(&visits, PTM_ADD, relax(s, i, [&](uint64_t it) { w.push(it); }));
            },
            options);
    }
    if (v == "ptm_map") {
        privtm::map<uint64_t, uint64_t> queue;
        queue.put(0, 0);
        privtm::for_each(
            1,
            [&](privtm::worker &w, uint64_t) {
                uint64_t first;
                do
                    first = queue.first()->first;
                while (!queue.erase(first));
                privtm::section s;
                w.accumulate(&visits, PTM_ADD,
                             relax(s, first, [&](uint64_t it) { queue.put(it, 0), w.push(0); }));
            },
            options);
    }
    if (v == "ptm_bins")
        for (; !front.empty(); refill(bins, now, front))
            privtm::for_ranges(
                0, front.size(),
                [&](privtm::worker &w, privtm::section &s, uint64_t i, uint64_t end) {
                    uint64_t mine = 0;
                    for (; i < end; i++)
                        mine += relax(s, front[i], [&](uint64_t it) { bins[w.index()].push(it); });
                    w.accumulate(&visits, PTM_ADD, mine);
                },
                options);
    if (v == "alt") {
#pragma omp parallel num_threads(threads) reduction(+ : visits)
        while (!front.empty()) {
#pragma omp for schedule(static)
            for (size_t i = 0; i < front.size(); i++)
                visits += relax(
                    front[i], [](uint32_t *p) { return __atomic_load_n(p, __ATOMIC_RELAXED); },
                    [](uint32_t *p, uint32_t a, uint32_t b) {
                        return __sync_bool_compare_and_swap(p, a, b);
                    },
                    [&](uint64_t it) { bins[omp_get_thread_num()].push(it); });
#pragma omp single
            refill(bins, now, front);
        }
    }
    time.stop();
    printf("RESULT %s %u %.5f %.5f %s visits/vertex=%.2f\n", argv[1], threads, time.wall, time.cpu,
           dist == right ? "ok" : "WRONG", double(visits) / n);
    return dist != right;
}
