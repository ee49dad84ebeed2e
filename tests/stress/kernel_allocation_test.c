/* The kernels, short of memory. */
#include "mesh/audit.h"
#include "pcb/sample.h"
#include "route/oracle.h"
#include "stress/scenario.h"

#include <privtm/graph.h>
#include <privtm/place.h>
#include <privtm/triangle/triangle.h>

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

static ptm_status route_pcb(uint32_t variant)
{
    static pcb_sample sample;
    sample_crossings(&sample, 3, 1);
    sample_add_plane(&sample, 0);
    /* A pad off the board is left open. */
    sample_add_disc(&sample, PTM_PCB_SURFACE_PAD, 1, (ptm_pcb_point){-MM, MM}, MM);
    const ptm_pcb_options options = {.size = sizeof options,
                                     .domain = domain,
                                     .threads = 2,
                                     .mode = variant % 3,
                                     .deterministic = variant == 3};
    ptm_pcb_routes *routes;
    const ptm_status status = ptm_pcb_route(&sample.board, &options, &routes);
    scarcity_end();
    assert_int_equal(routes != NULL, status == PTM_OK);
    if (routes) {
        audit_routes(&sample, routes);
        assert_int_equal(routes->open_count, 1);
    }
    ptm_pcb_routes_destroy(routes);
    return status;
}

/* Enough points for threads and subdomains, beside a long segment that another crosses. */
static ptm_status mesh_on_threads(uint32_t variant)
{
    static ptm_point points[8200] = {{-1, 0}, {2, 0}, {0.5, -1}, {0.5, 1}};
    uint64_t random = variant;
    for (size_t i = 4; i < COUNT_OF(points); i++) {
        points[i].x = random_unit(&random);
        points[i].y = random_unit(&random) - 0.5;
    }
    const ptm_mesh_input input = {.size = sizeof input,
                                  .points = points,
                                  .point_count = COUNT_OF(points),
                                  .segments = (const uint32_t[]){0, 1, 2, 3},
                                  .segment_count = 2,
                                  .fill = PTM_FILL_HULL};
    const ptm_mesh_options options = {
        .size = sizeof options, .domain = domain, .threads = 2, .min_angle = 3 * variant};
    ptm_mesh *made;
    const ptm_status status = ptm_triangulate(&input, &options, &made);
    scarcity_end();
    if (status == PTM_OK)
        assert_int_equal(made->triangle_count, 2 * made->point_count - made->border_count - 2);
    ptm_mesh_destroy(made);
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

static ptm_status call_triangle(uint32_t variant)
{
    struct triangulateio in = {.pointlist = (double[]){0, 0, 2, 0, 0, 2, 1, 1, 0, 1, 1, 0},
                               .pointmarkerlist = (int[6]){1},
                               .numberofpoints = 6,
                               .trianglelist = (int[]){1, 2, 3, 4, 5, 6},
                               .numberoftriangles = 1,
                               .numberofcorners = 6,
                               .segmentlist = (int[]){1, 2, 2, 3, 3, 1},
                               .numberofsegments = 3,
                               .regionlist = (double[]){0.1, 0.1, 1, 1},
                               .numberofregions = 1};
    struct triangulateio out = {0}, dual = {0};
    const int status = triangulate(variant ? "rpQBPo2vC" : "pAQBP", &in, &out, &dual);
    void *const arrays[] = {out.pointlist,  out.trianglelist, out.triangleattributelist,
                            dual.pointlist, dual.edgelist,    dual.normlist};
    for (size_t i = 0; status == 0 && i < COUNT_OF(arrays); i++)
        trifree(arrays[i]);
    return (ptm_status)status;
}

static ptm_status graph(uint32_t variant)
{
    enum { SCALE = 6, EDGES = PTM_RMAT_EDGES_PER_VERTEX << SCALE };
    const ptm_graph_options options = {.size = sizeof options, .threads = 1 + variant};
    ptm_edge edges[EDGES];
    ptm_graph *built = NULL;
    ptm_graph_survey *survey = NULL;
    for (uint32_t i = 0; i < EDGES; i++)
        edges[i] = (ptm_edge){i * 7 % (1 << SCALE), i % 5, 1 + (int32_t)i % 3};
    ptm_status status = ptm_graph_create(domain, 1 << SCALE, &built);
    status = status != PTM_OK ? status : ptm_graph_insert(built, edges, 8);
    status = status != PTM_OK ? status : ptm_graph_insert(built, edges + 8, 1);
    status = status != PTM_OK ? status : ptm_graph_insert_each(built, edges + 9, 11, &options);
    status = status != PTM_OK ? status : ptm_graph_load(built, edges + 20, EDGES - 20, &options);
    status = status != PTM_OK ? status : ptm_graph_find_heaviest(built, &options, &survey);
    assert_true(!survey || (survey->edges == EDGES && survey->heaviest_count == EDGES / 3));
    const ptm_betweenness_options scoring = {
        .size = sizeof scoring, .threads = 1 + variant, .weighted = variant};
    ptm_centrality *centrality = NULL;
    ptm_subgraph found[2] = {{0}};
    status = status != PTM_OK ? status : ptm_graph_betweenness(built, &scoring, &centrality);
    status =
        status != PTM_OK ? status : ptm_graph_find_subgraphs(built, edges, 2, 2, &options, found);
    assert_int_equal(found[0].edge_count > 1, status == PTM_OK);
    ptm_subgraphs_release(found, 2);
    ptm_centrality_destroy(centrality);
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

int main(void)
{
    const struct CMUnitTest tests[] = {SCENARIO(route, 4),           SCENARIO(mesh, 4),
                                       SCENARIO(graph, 2),           SCENARIO(place, 2),
                                       SCENARIO(mesh_on_threads, 2), SCENARIO(route_pcb, 4),
                                       SCENARIO(call_triangle, 2)};
    /* It uses the default domain, which is never freed and must not pass for a leak. */
    call_triangle(1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
