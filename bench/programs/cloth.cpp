// Gauss-Seidel relaxation of a cloth's distance constraints: floating-point shared data, and many
// short sweeps. cloth VARIANT THREADS
//   plain        the sequential sweeps
//   new          parallel_for, which claims two particles and runs the plain code
//   new_copy     the same on private copies, which the commit validates and writes back
//   new_det      the same as a deterministic loop
//   ptm          ranges and short commits, a word for each coordinate
//   ptm_struct   the same with a struct for each particle
//   ptm_ord      an ordered loop for each sweep, with `plain` given; bit for bit the plain result
//   ptm_ord_one  one ordered loop over all sweeps, to show what each new call forgets
//   alt          a spin lock for each particle, under OpenMP
// Each step moves two particles by opposite amounts, so a lost update moves the centre of mass.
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

enum : uint32_t { SIDE = 150, SWEEPS = 150 };
struct point {
    double x, y, z;
};
struct rod {
    uint32_t a, b;
    double length;
};
struct particle {
    point at;
    privtm::guard guard;
};
static vector<point> at;
static vector<rod> links;

static inline void project(point &a, point &b, double length)
{
    const double x = b.x - a.x, y = b.y - a.y, z = b.z - a.z,
                 k = 0.5 * (1 - length / std::sqrt(x * x + y * y + z * z));
    a = {a.x + k * x, a.y + k * y, a.z + k * z}, b = {b.x - k * x, b.y - k * y, b.z - k * z};
}

static void plain(uint64_t i, uint64_t end)
{
    for (size_t k = i % links.size(); i < end; i++, k = k + 1 == links.size() ? 0 : k + 1)
        project(at[links[k].a], at[links[k].b], links[k].length);
}

static void sweep_with_claims(vector<particle> &particles, const privtm::loop_options &options)
{
    privtm::parallel_for(
        0, links.size(),
        [&](privtm::task &task, uint64_t i) {
            particle &a = particles[links[i].a], &b = particles[links[i].b];
            if (task.claim(a, b))
                project(a.at, b.at, links[i].length);
        },
        options);
}

static void sweep_with_copies(vector<particle> &particles, const privtm::loop_options &options)
{
    privtm::parallel_for(
        0, links.size(),
        [&](privtm::task &task, uint64_t i) {
            project(task.write(particles[links[i].a]).at, task.write(particles[links[i].b]).at,
                    links[i].length);
        },
        options);
}

static void sweep_with_structs(const privtm::loop_options &options)
{
    privtm::for_ranges(
        0, links.size(),
        [&](privtm::section &s, uint64_t i, uint64_t end) {
            while (i < end) {
                point *p = &at[links[i].a], *q = &at[links[i].b];
                const point a0 = s.peek(p), b0 = s.peek(q);
                point a = a0, b = b0;
                project(a, b, links[i].length);
                i += s.commit(privtm::change(p, a0, a), privtm::change(q, b0, b));
            }
        },
        options);
}

static void sweep_with_commits(const privtm::loop_options &options)
{
    privtm::for_ranges(
        0, links.size(),
        [&](privtm::section &s, uint64_t i, uint64_t end) {
            using privtm::change;
            while (i < end) {
                point *p = &at[links[i].a], *q = &at[links[i].b];
                const point a0{s.peek(&p->x), s.peek(&p->y), s.peek(&p->z)},
                    b0{s.peek(&q->x), s.peek(&q->y), s.peek(&q->z)};
                point a = a0, b = b0;
                project(a, b, links[i].length);
                i += s.commit(change(&p->x, a0.x, a.x), change(&p->y, a0.y, a.y),
                              change(&p->z, a0.z, a.z), change(&q->x, b0.x, b.x),
                              change(&q->y, b0.y, b.y), change(&q->z, b0.z, b.z));
            }
        },
        options);
}

static void sweep_with_locks(vector<std::atomic<bool>> &locks, int threads)
{
    const size_t n = links.size();
#pragma omp parallel for num_threads(threads) schedule(static)
    for (size_t i = 0; i < n; i++) {
        const rod &l = links[i];
        for (uint32_t x : {l.a, l.b})
            while (locks[x].exchange(true, std::memory_order_acquire)) {
            }
        project(at[l.a], at[l.b], l.length);
        locks[l.a].store(false, std::memory_order_release),
            locks[l.b].store(false, std::memory_order_release);
    }
}

int main(int argc, char **argv)
{
    if (argc < 3)
        return 2;
    const std::string v = argv[1];
    const int threads = std::stoi(argv[2]);
    std::mt19937 random(1);
    std::uniform_real_distribution<double> jitter(-0.3, 0.3);
    for (uint32_t i = 0; i < SIDE * SIDE; i++) {
        const uint32_t row = i / SIDE;
        at.push_back({i % SIDE + jitter(random), row + jitter(random), jitter(random)});
        if (i % SIDE)
            links.push_back({i - 1, i, 1});
        if (i >= SIDE)
            links.push_back({i - SIDE, i, 1});
    }
    const size_t n = links.size();
    const vector<point> start = at;
    plain(0, n * SWEEPS);
    const vector<point> right = at;
    at = start;

    privtm::loop_options options;
    privtm::ordered_options ordered;
    options.threads = ordered.threads = threads, ordered.plain = plain;
    vector<std::atomic<bool>> locks(at.size());
    vector<particle> particles(v.rfind("new", 0) == 0 ? at.size() : 0);
    for (size_t i = 0; i < particles.size(); i++)
        particles[i].at = at[i];
    const auto step = [&](privtm::transaction &tx, uint64_t i) {
        const rod &l = links[i % n];
        point a = tx.load(&at[l.a]), b = tx.load(&at[l.b]);
        project(a, b, l.length);
        tx.store(&at[l.a], a), tx.store(&at[l.b], b);
    };
    stopwatch time;
    if (v == "ptm_ord_one")
        privtm::for_ordered(0, n * SWEEPS, step, ordered);
    for (uint32_t sweep = 0; sweep < SWEEPS; sweep++) {
        if (v == "plain")
            plain(0, n);
        if (v == "ptm_ord")
            privtm::for_ordered(0, n, step, ordered);
        if (v == "new" || v == "new_det")
            sweep_with_claims(particles, v == "new" ? options : privtm::deterministic(options));
        if (v == "new_copy")
            sweep_with_copies(particles, options);
        if (v == "ptm_struct")
            sweep_with_structs(options);
        if (v == "ptm")
            sweep_with_commits(options);
        if (v == "alt")
            sweep_with_locks(locks, threads);
    }
    time.stop();
    for (size_t i = 0; i < particles.size(); i++)
        at[i] = particles[i].at;

    double drift = 0;
    for (size_t i = 0; i < at.size(); i++)
        drift += at[i].x - start[i].x + at[i].y - start[i].y + at[i].z - start[i].z;
    const bool exact = !memcmp(at.data(), right.data(), at.size() * sizeof(point));
    const bool ok =
        std::fabs(drift) < 1e-8 && at[0].x != start[0].x && (exact || v.find("ord") == v.npos);
    printf("RESULT %s %d %.5f %.5f %s drift=%.1e bit_exact=%d\n", argv[1], threads, time.wall,
           time.cpu, ok ? "ok" : "WRONG", drift, exact);
    return !ok;
}
