/* Subgraphs and betweenness, where the right values are known. command.graph_kernels has NetworkX.
 */
#include "support/harness.h"

#include <privtm/graph.h>

#include <math.h>

static ptm_graph *graph_of(uint32_t vertices, const ptm_edge *edges, size_t count)
{
    ptm_graph *graph;
    assert_ok(ptm_graph_create(domain, vertices, &graph));
    assert_ok(ptm_graph_load(graph, edges, count, NULL));
    return graph;
}

static ptm_centrality *score(const ptm_graph *graph, uint32_t threads, uint32_t sources,
                             uint64_t seed)
{
    const ptm_betweenness_options options = {
        .size = sizeof options, .threads = threads, .sources = sources, .seed = seed};
    ptm_centrality *centrality;
    assert_ok(ptm_graph_betweenness(graph, &options, &centrality));
    return centrality;
}

TEST(paths_share_a_pair_and_repeats_and_loops_do_not_count)
{
    const ptm_edge edges[] = {{0, 1, 9}, {0, 1, 1}, {0, 2, 1}, {1, 1, 1},
                              {1, 3, 1}, {2, 3, 5}, {3, 4, 1}, {5, 5, 1}};
    ptm_graph *const graph = graph_of(6, edges, COUNT_OF(edges));
    for (uint32_t sources = 0; sources <= 8; sources += 4) {
        ptm_centrality *const found = score(graph, 2, sources, 0);
        assert_true(found->vertices == 6 && found->sources == 4 && found->possible_sources == 4);
        assert_memory_equal(found->scores, ((double[]){0, 1, 1, 3, 0, 0}), 6 * sizeof(double));
        ptm_centrality_destroy(found);
    }
    ptm_graph_destroy(graph);
}

/* On a ring every source adds the same in all, so a scaled sample has the exact total. */
TEST(a_sample_is_distinct_sources_scaled_up)
{
    enum { RING = 9, TOTAL = RING * (RING - 1) * (RING - 2) / 2 };
    ptm_edge edges[RING];
    for (uint32_t i = 0; i < RING; i++)
        edges[i] = (ptm_edge){i, (i + 1) % RING, 1};
    ptm_graph *const graph = graph_of(2 * RING, edges, RING);
    uint32_t left_out = 0;
    for (uint64_t seed = 0; seed < 60; seed++) {
        ptm_centrality *const found = score(graph, 1, RING - 1, seed);
        double total = 0;
        for (uint32_t i = 0; i < RING; i++) {
            total += found->scores[i];
            /* A source's own score, and its predecessor's, lose nothing when it is left out. */
            if (found->scores[i] == 31.5 && found->scores[(i + RING - 1) % RING] == 31.5)
                left_out |= 1U << i;
        }
        assert_true(total == TOTAL && found->sources == RING - 1);
        ptm_centrality_destroy(found);
    }
    assert_int_equal(left_out, (1 << RING) - 1);
    ptm_graph_destroy(graph);
}

/*
 * A chain of layers of four, each joined to all of the next, has 4^540 shortest paths. A plain path
 * runs beside it from vertex 0, so the counts within one level differ by as much.
 */
TEST(path_counts_beyond_a_double_are_kept)
{
    enum { WIDTH = 4, LAYERS = 540, STRIDE = WIDTH + 1, VERTICES = 1 + LAYERS * STRIDE };
    static ptm_edge edges[LAYERS * (WIDTH * WIDTH + 1)];
    size_t count = 0;
    for (uint32_t i = 0; i < STRIDE; i++)
        edges[count++] = (ptm_edge){0, 1 + i, 1};
    for (uint32_t first = 1; first + STRIDE < VERTICES; first += STRIDE) {
        for (uint32_t i = 0; i < WIDTH * WIDTH; i++)
            edges[count++] = (ptm_edge){first + i / WIDTH, first + STRIDE + i % WIDTH, 1};
        edges[count++] = (ptm_edge){first + WIDTH, first + STRIDE + WIDTH, 1};
    }
    ptm_graph *const graph = graph_of(VERTICES, edges, count);
    ptm_centrality *const found = score(graph, 2, 0, 0);
    for (uint32_t vertex = 1; vertex < VERTICES; vertex++) {
        const uint32_t layer = (vertex - 1) / STRIDE, after = LAYERS - 1 - layer;
        const double before = 1 + layer * ((vertex - 1) % STRIDE == WIDTH ? 1 : WIDTH);
        assert_true(fabs(found->scores[vertex] - before * after) < 1e-6);
    }
    ptm_centrality_destroy(found);
    ptm_graph_destroy(graph);
}

TEST(scores_depend_on_neither_threads_nor_the_order_of_edges)
{
    enum { SCALE = 8, VERTICES = 1 << SCALE, EDGES = PTM_RMAT_EDGES_PER_VERTEX << SCALE };
    static ptm_edge edges[EDGES];
    assert_ok(ptm_rmat(SCALE, 3, edges, NULL));
    for (size_t i = 0; i < EDGES; i += 8)
        edges[i].source = 7; /* A row long enough for the other way of sorting. */
    ptm_graph *const loaded = graph_of(VERTICES, edges, EDGES), *inserted;
    ptm_centrality *const expected = score(loaded, 1, 30, 5);
    assert_ok(ptm_graph_create(domain, VERTICES, &inserted));
    assert_ok(ptm_graph_insert_each(inserted, edges, EDGES, NULL));
    assert_true(expected->scores[7] > 0);
    for (uint32_t threads = 1; threads <= 7; threads += 3) {
        ptm_centrality *const found = score(inserted, threads, 30, 5);
        assert_memory_equal(found->scores, expected->scores, VERTICES * sizeof(double));
        ptm_centrality_destroy(found);
    }
    ptm_centrality_destroy(expected);
    ptm_graph_destroy(inserted);
    ptm_graph_destroy(loaded);
}

TEST(a_subgraph_lists_its_start_once_and_its_edges_in_order)
{
    const ptm_edge edges[] = {{0, 1, 9}, {0, 1, 9},  {1, 3, 1}, {1, 2, 4},
                              {2, 0, 1}, {1, 2, -4}, {3, 3, 1}, {4, 0, 1}};
    const ptm_subgraph_edge expected[] = {{{0, 1, 9}, 0}, {{1, 2, -4}, 1}, {{1, 2, 4}, 1},
                                          {{1, 3, 1}, 1}, {{2, 0, 1}, 2},  {{3, 3, 1}, 2},
                                          {{0, 1, 9}, 3}};
    const uint32_t distances[] = {0, 1, 2, 3, UINT32_MAX};
    const size_t edge_counts[] = {1, 4, 6, 7, 7}, vertex_counts[] = {2, 4, 4, 4, 4};
    ptm_graph *const graph = graph_of(5, edges, COUNT_OF(edges));
    for (size_t i = 0; i < COUNT_OF(distances); i++) {
        ptm_subgraph found[3];
        assert_ok(ptm_graph_find_subgraphs(graph, (ptm_edge[]){edges[0], edges[6], edges[1]}, 3,
                                           distances[i], NULL, found));
        for (size_t j = 0; j < 3; j += 2) {
            assert_int_equal(found[j].edge_count, edge_counts[i]);
            assert_int_equal(found[j].vertex_count, vertex_counts[i]);
            assert_memory_equal(found[j].edges, expected, edge_counts[i] * sizeof *expected);
        }
        assert_true(found[1].edge_count == 1 && found[1].vertex_count == 1);
        ptm_subgraphs_release(found, 3);
    }
    ptm_graph_destroy(graph);
}

TEST(an_empty_graph_has_no_scores)
{
    for (uint32_t vertices = 0; vertices < 2; vertices++) {
        ptm_graph *const graph = graph_of(vertices, NULL, 0);
        ptm_centrality *found;
        assert_ok(ptm_graph_betweenness(graph, NULL, &found));
        assert_true(found->sources == 0 && (vertices == 0 || found->scores[0] == 0));
        assert_ok(ptm_graph_find_subgraphs(graph, NULL, 0, 1, NULL, NULL));
        ptm_centrality_destroy(found);
        ptm_graph_destroy(graph);
    }
}

TEST(lengths_are_the_weights_or_what_they_index)
{
    const ptm_edge edges[] = {{0, 1, 1}, {1, 2, 1}, {0, 2, 3}, {0, 2, 2}, {1, 1, -1}};
    ptm_graph *const graph = graph_of(3, edges, COUNT_OF(edges));
    const struct {
        const double *lengths;
        size_t count;
        double score; /* Negative for a refusal. */
    } cases[] = {{NULL, 0, 0.5},
                 {(const double[]){0, 1, 5, 2.5}, 4, 1},
                 {(const double[]){0, 1, 5, 1.5}, 4, 0},
                 {(const double[]){0, 1, 5, 0}, 4, -1},
                 {(const double[]){0, 1, 5}, 3, -1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const ptm_betweenness_options options = {.size = sizeof options,
                                                 .weighted = 1,
                                                 .lengths = cases[i].lengths,
                                                 .length_count = cases[i].count};
        ptm_centrality *centrality;
        assert_int_equal(ptm_graph_betweenness(graph, &options, &centrality),
                         cases[i].score < 0 ? PTM_INVALID : PTM_OK);
        assert_true((centrality ? centrality->scores[1] : -1) == cases[i].score);
        ptm_centrality_destroy(centrality);
    }
    ptm_graph_destroy(graph);
}

TEST(a_stop_or_a_bad_edge_leaves_no_result)
{
    const ptm_edge edges[] = {{0, 1, 1}, {1, 2, 1}, {1, 3, 1}};
    const ptm_stop stop = {1};
    const ptm_graph_options stopped = {.size = sizeof stopped, .stop = &stop};
    const ptm_betweenness_options scoring = {.size = sizeof scoring, .stop = &stop};
    ptm_graph *const graph = graph_of(3, edges, 2);
    ptm_centrality *centrality;
    ptm_subgraph found[3];
    uint64_t degree;
    assert_int_equal(ptm_graph_betweenness(graph, &scoring, &centrality), PTM_STOPPED);
    assert_null(centrality);
    assert_int_equal(ptm_graph_betweenness(graph, NULL, NULL), PTM_INVALID);
    assert_int_equal(ptm_graph_find_subgraphs(graph, edges, 2, 1, &stopped, found), PTM_STOPPED);
    assert_int_equal(ptm_graph_find_subgraphs(graph, edges, 3, 1, NULL, found), PTM_INVALID);
    assert_null(found[0].edges);
    assert_int_equal(ptm_graph_insert_each(graph, edges, 2, &stopped), PTM_STOPPED);
    assert_int_equal(ptm_graph_insert_each(graph, edges, 3, NULL), PTM_INVALID);
    assert_ok(ptm_graph_degree(graph, 0, &degree));
    assert_int_equal(degree, 1);
    ptm_graph_destroy(graph);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(paths_share_a_pair_and_repeats_and_loops_do_not_count),
        DOMAIN_TEST(a_sample_is_distinct_sources_scaled_up),
        DOMAIN_TEST(path_counts_beyond_a_double_are_kept),
        DOMAIN_TEST(scores_depend_on_neither_threads_nor_the_order_of_edges),
        DOMAIN_TEST(a_subgraph_lists_its_start_once_and_its_edges_in_order),
        DOMAIN_TEST(lengths_are_the_weights_or_what_they_index),
        DOMAIN_TEST(an_empty_graph_has_no_scores),
        DOMAIN_TEST(a_stop_or_a_bad_edge_leaves_no_result)};
    return run_under(PTM_POLICY_AUTO, tests, COUNT_OF(tests));
}
