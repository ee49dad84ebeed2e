#include "model/scaling_work.h"

#include "runtime/engines/write_through.h"
#include "runtime/state/domain.h"
#include "support/sections.h"

#include <privtm/mesh.h>
#include <privtm/route.h>

static ptm_for_each_options on(uint32_t threads)
{
    return (ptm_for_each_options){.size = sizeof(ptm_for_each_options), .threads = threads};
}

/* The tutorial's cloth: a strip of the same width for any number of threads. */

enum { WIDTH = 32, ROWS_EACH = 128, PROJECTION_TICKS = 12 };

typedef struct particle {
    ptm_guard guard;
    double x, y;
} particle;

static particle *particles;
static double strain;

static void relax(ptm_task *task, uint64_t rod, void *arg)
{
    (void)arg;
    particle *const a = &particles[rod / 2], *const b = a + (rod % 2 ? WIDTH : 1);
    if (!PTM_CLAIM(task, a, b))
        return;
    const double pull = (b->x - a->x + b->y - a->y) / 8;
    model_compute(PROJECTION_TICKS);
    a->x += pull;
    b->y -= pull;
    PTM_ACCUMULATE(task, &strain, PTM_ADD, pull);
}

static void run_cloth(uint32_t threads, uint32_t length)
{
    const uint64_t count = (uint64_t)threads * ROWS_EACH * WIDTH;
    const ptm_for_each_options options = on(threads);
    particles = calloc_unshared(count + WIDTH, sizeof *particles);
    for (uint32_t sweep = 0; sweep < 1 + 2 * length; sweep++) {
        if (sweep == 1)
            begin_measuring();
        assert_ok(ptm_for(domain, 0, 2 * count, relax, NULL, &options));
    }
    free(particles);
}

/* Shortest paths by priority, in a copy of one grid for each thread. A task is a distance and a
 * vertex. */

enum { SIDE = 128, VERTEX_BITS = 24 };
static uint64_t *distances;
static uint64_t vertices_each;

static ptm_status relax_edges(ptm_worker *worker, ptm_section *section, uint64_t task, uint64_t end,
                              void *arg)
{
    (void)end, (void)arg;
    const uint64_t distance = task >> VERTEX_BITS;
    const uint64_t from = distance ? task % (1 << VERTEX_BITS) : task * vertices_each;
    const uint64_t at = from % vertices_each;
    if (PTM_PEEK(section, &distances[from]) != distance)
        return PTM_OK;
    const uint64_t neighbours[] = {at % SIDE ? from - 1 : from, (at + 1) % SIDE ? from + 1 : from,
                                   at >= SIDE ? from - SIDE : from,
                                   at + SIDE < vertices_each ? from + SIDE : from};
    for (size_t i = 0; i < COUNT_OF(neighbours); i++) {
        uint64_t *const to = &distances[neighbours[i]];
        const uint64_t offer = distance + 1 + random_mix(4 * at + i) % 1000;
        for (uint64_t old; offer < (old = PTM_PEEK(section, to));)
            if (PTM_COMMIT(section, PTM_SWAP(to, old, offer)) == PTM_OK)
                ptm_push_at(worker, offer << VERTEX_BITS | neighbours[i], offer);
    }
    return PTM_OK;
}

static ptm_status start_searches(ptm_worker *worker, ptm_section *section, uint64_t begin,
                                 uint64_t end, void *arg)
{
    for (uint64_t task = begin; task < end; task++) {
        if (task >> VERTEX_BITS == 0) {
            memset(&distances[task * vertices_each], 0xFF, vertices_each * sizeof *distances);
            distances[task * vertices_each] = 0;
        }
        (void)relax_edges(worker, section, task, task + 1, arg);
    }
    return PTM_OK;
}

static void run_priorities(uint32_t threads, uint32_t length)
{
    const ptm_for_each_options options = on(threads);
    vertices_each = (uint64_t)SIDE * 16 * length;
    distances = malloc(threads * vertices_each * sizeof *distances);
    begin_measuring();
    assert_ok(ptm_for_ranges(domain, 0, threads, start_searches, NULL, &options));
    free(distances);
}

/* The rest but the kernels run on threads of their own: once to warm up, and once measured. */

typedef bool step_fn(uint32_t thread, uint64_t number);

typedef struct team_plan {
    step_fn *step;
    uint32_t threads;
    uint64_t warm_steps, steps;
    pthread_barrier_t warm;
} team_plan;

static bool take_steps(uint32_t thread, void *arg)
{
    team_plan *const plan = arg;
    bool good = true;
    for (uint64_t number = 0; number < plan->warm_steps + plan->steps; number++) {
        if (number == plan->warm_steps) {
            pthread_barrier_wait(&plan->warm);
            if (thread == 0)
                begin_measuring();
        }
        good &= plan->step(thread, number);
    }
    return good;
}

static void run_steps(step_fn *step, uint32_t threads, uint64_t warm_steps, uint64_t steps)
{
    team_plan plan = {step, threads, warm_steps, steps, {{0}}};
    pthread_barrier_init(&plan.warm, NULL, threads);
    run_threads(threads, take_steps, &plan);
}

static ptm_map *map;

/* Each thread has its own range of keys. A fifth of the steps insert, and a fifth remove. */
static bool use_map(uint32_t thread, uint64_t number)
{
    enum { KEYS_EACH = 8000 };
    const uint64_t bits = random_mix(number + ((uint64_t)thread << 40));
    const uint64_t key = (uint64_t)thread << 32 | bits % KEYS_EACH;
    const uint64_t choice = number < KEYS_EACH * 2 / 3 ? 0 : (bits >> 32) % 5;
    const ptm_status status = choice == 0   ? ptm_map_put(map, key, 1)
                              : choice == 1 ? ptm_map_remove(map, key, NULL)
                                            : ptm_map_get(map, key, NULL);
    return status == PTM_OK || status == PTM_ABSENT;
}

/* Its nodes split all the time, and the upper ones are shared. */
static bool grow_map(uint32_t thread, uint64_t number)
{
    return ptm_map_put(map, (uint64_t)thread << 32 | random_mix(number) >> 32, 1) == PTM_OK;
}

static void run_on_map(step_fn *step, uint32_t threads, uint64_t steps)
{
    const ptm_map_options options = {.size = sizeof options, .domain = domain};
    assert_ok(ptm_map_create(&options, &map));
    run_steps(step, threads, 10000, steps);
    (void)model_end_metering();
    ptm_map_destroy(map);
}

static void run_map(uint32_t threads, uint32_t length)
{
    run_on_map(use_map, threads, 8000 * (uint64_t)length);
}

static void run_growing_map(uint32_t threads, uint32_t length)
{
    run_on_map(grow_map, threads, 3000 * (uint64_t)length);
}

typedef struct account {
    _Alignas(UNSHARED) uint64_t balance;
    void *block;
} account;

enum { ACCOUNTS_EACH = 8 };
/* Eight lines of data share a line of the domain's locks. */
static _Alignas(8 * PTM_LINE) account accounts[MODEL_CORES][ACCOUNTS_EACH];

static void replace_block(ptm_tx *tx, void *arg)
{
    account *const own = arg;
    ptm_free(tx, PTM_LOAD(tx, &own->block));
    PTM_STORE(tx, &own->block, ptm_malloc(tx, 1000));
}

static bool free_one(uint32_t thread, uint64_t number)
{
    return ptm_atomic(domain, replace_block, &accounts[thread][number % ACCOUNTS_EACH]) == PTM_OK;
}

static void run_frees(uint32_t threads, uint32_t length)
{
    run_steps(free_one, threads, 500, 4000 * (uint64_t)length);
}

static bool deposit(uint32_t thread, uint64_t number)
{
    return ptm_atomic(domain, increment, &accounts[thread][number % ACCOUNTS_EACH].balance) ==
           PTM_OK;
}

static void run_write_through(uint32_t threads, uint32_t length)
{
    assert_true(ptm_write_through_install(domain));
    run_steps(deposit, threads, 200, 5000 * (uint64_t)length);
}

typedef struct turn {
    uint64_t *counter;
    uint64_t awaited;
} turn;

static void take_turn(ptm_tx *tx, void *arg)
{
    const turn *const own = arg;
    if (PTM_LOAD(tx, own->counter) != own->awaited)
        ptm_retry(tx);
    increment(tx, own->counter);
}

/* Each pair of threads passes a counter back and forth, and works on it for a while. */
static bool pass_counter(uint32_t thread, uint64_t number)
{
    model_compute(thread % 2 * 2000);
    turn own = {&accounts[thread / 2][0].balance, 2 * number + thread % 2};
    return ptm_atomic(domain, take_turn, &own) == PTM_OK;
}

static void run_sleepers(uint32_t threads, uint32_t length)
{
    for (uint32_t pair = 0; pair < threads / 2; pair++)
        accounts[pair][0].balance = 0;
    run_steps(pass_counter, threads, 20, 300 * (uint64_t)length);
}

static bool is_refining;

static UNOBSERVED double note_refinement(ptm_point at, void *arg)
{
    (void)at, (void)arg;
    if (!is_refining) {
        is_refining = true;
        begin_measuring();
    }
    return 0;
}

static void note_progress(uint64_t done, uint64_t total, void *arg)
{
    (void)arg;
    if (done == total)
        (void)model_end_metering();
}

/* A strip of random points. Only the refinement is measured, since nothing else commits. */
static void run_mesher(uint32_t threads, uint32_t length)
{
    const size_t count = (size_t)threads * 300 * length;
    ptm_point *const points = malloc(count * sizeof *points);
    uint64_t random = 1;
    for (size_t i = 0; i < count; i++)
        points[i] = (ptm_point){random_below(&random, 1 << 24) * (double)threads,
                                random_below(&random, 1 << 24) * 8.0};
    const ptm_mesh_input input = {.size = sizeof input, .points = points, .point_count = count};
    const ptm_mesh_options options = {.size = sizeof options,
                                      .domain = domain,
                                      .threads = threads,
                                      .min_angle = 25,
                                      .size_at = note_refinement,
                                      .progress = note_progress};
    ptm_mesh *mesh;
    is_refining = false;
    assert_ok(ptm_triangulate(&input, &options, &mesh));
    ptm_mesh_destroy(mesh);
    free(points);
}

/* A band of the board for each thread, with nets that stay near their ends. */
static void run_router(uint32_t threads, uint32_t length)
{
    enum { BOARD_WIDTH = 2048, CELL = 16, NETS_A_ROW = BOARD_WIDTH / CELL };
    const size_t count = (size_t)threads * NETS_A_ROW * length;
    ptm_net *const nets = malloc(count * sizeof *nets);
    uint64_t random = 1;
    for (size_t i = 0; i < count; i++) {
        const int32_t x = (int32_t)(i % NETS_A_ROW * CELL), y = (int32_t)(i / NETS_A_ROW * CELL);
        nets[i] = (ptm_net){{x + (int32_t)random_below(&random, CELL), y, 0},
                            {x + (int32_t)random_below(&random, CELL), y + CELL - 1, 1}};
    }
    const ptm_board board = {
        BOARD_WIDTH, (int32_t)(count / NETS_A_ROW * CELL), 2, nets, count, NULL, 0};
    const ptm_route_options options = {
        .size = sizeof options, .domain = domain, .threads = threads, .passes = 1};
    ptm_routing *routing;
    begin_measuring();
    assert_ok(ptm_route(&board, &options, &routing));
    ptm_routing_destroy(routing);
    free(nets);
}

const workload workloads[] = {
    {"cloth", run_cloth},   {"priorities", run_priorities}, {"map", run_map},
    {"mesher", run_mesher}, {"router", run_router},         {"growing-map", run_growing_map},
    {"frees", run_frees},   {"gnu-tm", run_write_through},  {"sleepers", run_sleepers}};
const size_t workload_count = COUNT_OF(workloads);
