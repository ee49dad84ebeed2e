/* Each allocation fails in turn: the call gives a status, and leaks and damages nothing. */
#include "loops/pool.h"
#include "mesh/audit.h"
#include "route/oracle.h"
#include "stress/scarcity.h"

#include <privtm/graph.h>
#include <privtm/place.h>

typedef struct scenario {
    ptm_status (*run)(uint32_t variant);
    uint32_t variants;
} scenario;

enum { WORDS = 700 };
static uint64_t words[WORDS];

static void count_commit(void *count)
{
    ++*(uint64_t *)count;
}

static void touch_all(ptm_tx *tx, void *commits)
{
    for (size_t i = 0; i < WORDS; i++) {
        if (i % 2)
            increment(tx, &words[i]);
        else
            PTM_REDUCE(tx, &words[i], PTM_ADD, 1);
        if (i % 20 == 0)
            ptm_free(tx, ptm_malloc(tx, 8));
    }
    ptm_on_commit(tx, count_commit, commits);
}

static void watch_all(ptm_prep *prep, void *arg)
{
    (void)arg;
    for (size_t i = 0; i < WORDS; i++)
        (void)PTM_WATCH(prep, &words[i]);
}

static ptm_status transact(uint32_t variant)
{
    uint64_t commits = 0;
    memset(words, 0, sizeof words);
    const ptm_status status =
        variant ? ptm_privatize(domain, &(ptm_steps){watch_all, NULL, touch_all}, &commits)
                : ptm_atomic(domain, touch_all, &commits);
    assert_int_equal(commits, status == PTM_OK);
    for (size_t i = 0; i < WORDS; i++)
        assert_int_equal(words[i], commits);
    return status;
}

static ptm_status branch_out(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)arg;
    for (uint64_t child = 1; task == 0 && child < WORDS; child++)
        ptm_push(worker, child);
    return ptm_atomic(domain, increment, &words[task]);
}

static ptm_status for_each(uint32_t variant)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 3, .lanes = variant};
    memset(words, 0, sizeof words);
    const ptm_status status =
        ptm_for_each(domain, &(ptm_tasks){.run = branch_out, .count = 1}, &options);
    for (size_t i = 0; i < WORDS; i++)
        assert_in_range(words[i], status == PTM_OK, 1);
    return status;
}

static void extend_chain(ptm_tx *tx, uint64_t index, void *arg)
{
    (void)arg;
    PTM_STORE(tx, &words[index], PTM_LOAD(tx, &words[index - 1]) + 1);
    PTM_REDUCE(tx, &words[0], PTM_MAX, 0);
    if (index % 50 == 0)
        ptm_free(tx, ptm_malloc(tx, 8));
}

static ptm_status for_ordered(uint32_t variant)
{
    uint64_t ended = 1;
    const ptm_ordered_options options = {.size = sizeof options,
                                         .threads = 2,
                                         .chunk = 100,
                                         .speculation = PTM_SPECULATE_ALWAYS,
                                         .signature_bits = 1024 * variant,
                                         .ended = &ended};
    memset(words, 0, sizeof words);
    const ptm_status status = ptm_for_ordered(domain, 1, WORDS, extend_chain, NULL, &options);
    assert_true(status != PTM_OK || ended == WORDS);
    for (size_t i = 0; i < WORDS; i++)
        assert_int_equal(words[i], i < ended ? i : 0);
    return status;
}

static void destroy_word(void *count)
{
    ++*(_Atomic uint64_t *)count;
}

/* So many words go by the slow path, which needs logs. Room that was reserved cannot fail. */
static ptm_status commit_shortly(uint32_t guarded)
{
    static uint64_t guard;
    static _Atomic uint64_t destroyed;
    ptm_word listed[WORDS];
    guard = 0;
    destroyed = 0;
    memset(words, 0, sizeof words);
    for (size_t i = 0; i < WORDS; i++)
        listed[i] = PTM_SWAP(&words[i], 0, 1);
    ptm_section *section;
    ptm_status status = ptm_section_begin(domain, &section);
    if (status != PTM_OK)
        return status;
    const ptm_status committed =
        ptm_commit_guarded(section, (ptm_word[]){PTM_SWAP(&guard, 0, 1)}, guarded, listed, WORDS);
    status = ptm_section_reserve(section, WORDS);
    uint64_t retired = 0;
    for (size_t i = 0; i < WORDS; i++)
        retired += ptm_section_retire(section, destroy_word, &destroyed, 0) == PTM_OK;
    assert_true(status != PTM_OK || retired == WORDS);
    assert_int_equal(ptm_section_end(section), committed);
    assert_ok(ptm_quiesce(domain));
    assert_true(destroyed == retired && guard == (guarded && committed == PTM_OK));
    for (size_t i = 0; i < WORDS; i++)
        assert_int_equal(words[i], committed == PTM_OK);
    return committed != PTM_OK ? committed : status;
}

static uint64_t totals[WORDS];

static ptm_status accumulate(ptm_worker *worker, ptm_section *section, uint64_t begin, uint64_t end,
                             void *arg)
{
    (void)arg;
    for (uint64_t i = begin; i < end; i++) {
        for (uint64_t child = WORDS / 2; i == 0 && child < WORDS; child++)
            ptm_push(worker, child);
        if (PTM_COMMIT(section, PTM_SWAP(&words[i], 0, 1)) == PTM_OK)
            PTM_ACCUMULATE(worker, &totals[i], PTM_ADD, 1);
    }
    return PTM_OK;
}

static ptm_status for_ranges(uint32_t variant)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 3, .lanes = variant};
    memset(words, 0, sizeof words);
    memset(totals, 0, sizeof totals);
    const ptm_status status = ptm_for_ranges(domain, 0, WORDS / 2, accumulate, NULL, &options);
    for (size_t i = 0; i < WORDS; i++)
        assert_in_range(totals[i], status == PTM_OK, words[i]);
    return status;
}

static void sum_at_the_limit(ptm_tx *tx, void *arg)
{
    enum { RETRY_LIMIT = 5 };
    uint64_t *const sum = arg;
    *sum = 0;
    for (size_t i = 0; i < WORDS; i++)
        *sum += PTM_LOAD(tx, &words[i]);
    if (ptm_own_aborts(domain) < RETRY_LIMIT)
        ptm_restart(tx);
}

static ptm_status read_a_snapshot(uint32_t variant)
{
    (void)variant;
    uint64_t sum;
    for (size_t i = 0; i < WORDS; i++)
        words[i] = 1;
    const ptm_status status = ptm_read_only(domain, sum_at_the_limit, &sum);
    assert_true(status != PTM_OK || sum == WORDS);
    return status;
}

static void count_entry(ptm_entry entry, void *count)
{
    (void)entry;
    ++*(uint64_t *)count;
}

/* It goes on after a failure, and the map must then hold just what was reported as done. */
static ptm_status use_map(uint32_t variant)
{
    enum { KEYS = 100 };
    const ptm_map_options options = {
        .size = sizeof options, .domain = domain, .kind = variant, .rebalance_period = 16};
    bool present[KEYS] = {false};
    ptm_map *map;
    ptm_status worst = ptm_map_create(&options, &map);
    if (worst != PTM_OK)
        return worst;
    uint64_t keys = 0, scanned = 0;
    for (uint64_t step = 0; step < 2 * KEYS - 20; step++) {
        const uint64_t key = step * 37 % KEYS;
        const ptm_status status =
            present[key] ? ptm_map_remove(map, key, NULL) : ptm_map_insert(map, key, key);
        keys += status != PTM_OK ? 0 : (present[key] = !present[key]) ? 1 : -1;
        worst = status != PTM_OK ? status : worst;
        if (step == KEYS - 1 && ptm_map_scan(map, 0, KEYS, KEYS, count_entry, &scanned) == PTM_OK)
            assert_int_equal(scanned, keys);
    }
    ptm_map_shape shape = PTM_MAP_SHAPE_INIT;
    assert_ok(ptm_map_check(map, &shape));
    assert_int_equal(shape.keys, keys);
    ptm_map_destroy(map);
    return worst;
}

static ptm_status route(uint32_t variant)
{
    ptm_net nets[7];
    for (int32_t i = 0; i < 7; i++)
        nets[i] = (ptm_net){{0, i * 2, 0}, {19, i * 5 % 7 * 2, 0}};
    const ptm_board board = {20, 14, 1, nets, COUNT_OF(nets), NULL, 0};
    const ptm_route_options options = {.size = sizeof options,
                                       .domain = domain,
                                       .threads = 2,
                                       .mode = variant % 3,
                                       .search = variant == 1,
                                       .passes = 2,
                                       .bend_cost = variant == 2,
                                       .deterministic = variant == 3};
    ptm_routing *routing;
    const ptm_status status = ptm_route(&board, &options, &routing);
    scarcity_end();
    if (status == PTM_OK)
        judge_routing(&board, &options, routing);
    ptm_routing_destroy(routing);
    return status;
}

static ptm_status mesh(uint32_t variant)
{
    static const ptm_point points[] = {{0, 0}, {9, 0}, {9, 9}, {0, 9}, {1, 4}, {8, 5}, {0, 0}};
    static const uint32_t segments[] = {0, 1, 1, 2, 2, 3, 3, 0, 0, 2, 4, 5};
    const bool given = variant == 2;
    const ptm_mesh_input input = {.size = sizeof input,
                                  .points = points,
                                  .point_count = given ? 4 : COUNT_OF(points),
                                  .point_attributes = (const double[7]){1},
                                  .point_attribute_count = 1,
                                  .segments = segments,
                                  .segment_count = given ? 4 : 6,
                                  .regions = &(ptm_region){{5, 1}, 1, 0.5},
                                  .region_count = !given,
                                  .triangles = (const uint32_t[]){0, 1, 2, 0, 2, 3},
                                  .triangle_count = given ? 2 : 0,
                                  .triangle_max_areas = given ? (const double[]){1, 2} : NULL};
    const ptm_mesh_options options = {.size = sizeof options,
                                      .domain = domain,
                                      .threads = 2,
                                      .mode = variant % 3,
                                      .min_angle = 25,
                                      .flags = PTM_MESH_NEIGHBOURS | PTM_MESH_EDGES |
                                               (variant == 3 ? PTM_MESH_DETERMINISTIC : 0)};
    ptm_mesh *made;
    const ptm_status status = ptm_triangulate(&input, &options, &made);
    scarcity_end();
    if (status == PTM_OK) {
        audit_mesh(made, options);
        assert_int_equal(left_bad(made), 0);
    }
    ptm_mesh_destroy(made);
    return status;
}

static ptm_status graph(uint32_t variant)
{
    enum { SCALE = 6, EDGES = PTM_RMAT_EDGES_PER_VERTEX << SCALE };
    const ptm_graph_options options = {.size = sizeof options, .threads = 1 + variant};
    ptm_edge edges[EDGES];
    ptm_graph *built = NULL;
    ptm_graph_survey *survey = NULL;
    for (uint32_t i = 0; i < EDGES; i++)
        edges[i] = (ptm_edge){i * 7 % (1 << SCALE), i % 5, (int32_t)i % 3};
    ptm_status status = ptm_graph_create(domain, 1 << SCALE, &built);
    status = status != PTM_OK ? status : ptm_graph_insert(built, edges, 9);
    status = status != PTM_OK ? status : ptm_graph_load(built, edges + 9, EDGES - 9, &options);
    status = status != PTM_OK ? status : ptm_graph_find_heaviest(built, &options, &survey);
    assert_true(!survey || (survey->edges == EDGES && survey->heaviest_count == EDGES / 3));
    ptm_graph_survey_destroy(survey);
    ptm_graph_destroy(built);
    return status;
}

static ptm_status place(uint32_t variant)
{
    ptm_part parts[] = {{-9, 0, 2, 1, PTM_MOVABLE},
                        {-9, 0, 3, 1, PTM_MOVABLE},
                        {-9, 0, 1, 1, PTM_MOVABLE},
                        {2, 0, 1, 1, PTM_FIXED}};
    const ptm_net_pin pins[] = {{0, 0, 0}, {1, 0, 0}, {1, 0, 0}, {2, 0, 0}, {3, 0, 0}};
    const ptm_row rows[] = {{0, 0, 1, 1, 6}, {0, 1, 1, 1, 6}};
    const ptm_design design = {parts, 4, pins, (const uint32_t[]){2, 5}, 2, rows, 2};
    const ptm_place_options options = {.size = sizeof options,
                                       .domain = domain,
                                       .threads = 1,
                                       .sequential = variant,
                                       .effort = 0.001};
    const ptm_status status = ptm_place(&design, &options);
    for (size_t i = 0; i < 3; i++)
        assert_int_equal(parts[i].x >= 0, status == PTM_OK);
    return status;
}

/* False once the scenario needs no more than is granted. */
static bool run_short(const scenario *one, uint32_t variant, int64_t granted, bool lasting)
{
    const ptm_domain_options options = {.size = sizeof options,
                                        .policy = lasting ? PTM_POLICY_AUTO : PTM_POLICY_STM};
    /* So that each run must start its threads, and may be refused them. */
    ptm_pool_stop();
    const int64_t before = live_blocks();
    scarcity_begin(granted, lasting);
    ptm_status status = ptm_domain_create(&options, &domain);
    status = status != PTM_OK ? status : one->run(variant);
    ptm_domain_destroy(domain);
    const bool refused = scarcity_end();
    if (live_blocks() != before || (status != PTM_OK && !(refused && status == PTM_NO_MEMORY)))
        fail_msg("variant %u, %d granted: %d blocks leaked, and %s", variant, (int)granted,
                 (int)(live_blocks() - before), ptm_status_name(status));
    return refused;
}

static void survives_each_failure(void **state)
{
    const scenario *const one = *state;
    for (uint32_t round = 0; round < 2 * one->variants; round++) {
        int64_t granted = 0;
        while (run_short(one, round / 2, granted, round % 2))
            granted++;
        assert_true(granted > 5);
    }
}

#define SCENARIO(run, variants)                              \
    {                                                        \
#run, survives_each_failure, NULL, NULL, &(scenario) \
        {                                                    \
            run, variants                                    \
        }                                                    \
    }

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCENARIO(transact, 2),       SCENARIO(for_each, 3),   SCENARIO(for_ordered, 2),
        SCENARIO(commit_shortly, 2), SCENARIO(for_ranges, 3), SCENARIO(read_a_snapshot, 1),
        SCENARIO(use_map, 4),        SCENARIO(route, 4),      SCENARIO(mesh, 4),
        SCENARIO(graph, 2),          SCENARIO(place, 2)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
