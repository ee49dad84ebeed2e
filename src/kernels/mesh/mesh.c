/* The mesher's public calls. */
#include "kernels/mesh/check.h"
#include "kernels/mesh/export.h"
#include "kernels/mesh/features.h"
#include "kernels/mesh/refine/estimate.h"
#include "kernels/mesh/refine/stages.h"
#include "kernels/mesh/triangulate/adopt.h"
#include "kernels/mesh/triangulate/build.h"
#include "kernels/mesh/triangulation.h"
#include "kernels/mesh/vertices.h"
#include "support/sized.h"

static ptm_status run(triangulation *mesh)
{
    TRY(ptm_mesh_check(mesh));
    mesh->workers = (thread_team){mesh->options.domain, mesh->options.threads, mesh->options.stop};
    if (!(mesh->result = calloc(1, sizeof *mesh->result)))
        return out_of_memory();
    TRY(ptm_mesh_number_vertices(mesh));
    TRY(mesh->input.triangle_count ? ptm_mesh_adopt(mesh) : ptm_mesh_build(mesh));
    TRY(ptm_mesh_find_features(mesh));
    TRY(ptm_mesh_estimate_size(mesh));
    const double started = now_seconds();
    TRY(ptm_mesh_refine(mesh));
    mesh->result->refine_seconds = now_seconds() - started;
    return ptm_mesh_export(mesh);
}

ptm_status ptm_triangulate(const ptm_mesh_input *input, const ptm_mesh_options *options,
                           ptm_mesh **mesh)
{
    if (mesh)
        *mesh = NULL;
    if (!input || !mesh)
        return ptm_fail(PTM_INVALID, "ptm_triangulate needs an input and a place for the result");
    triangulation work = {0};
    TRY(sized_read(&work.input, sizeof work.input, input));
    TRY(sized_read(&work.options, sizeof work.options, options));
    const ptm_status status = run(&work);
    const void *const arrays[] = {work.points,         work.attributes, work.origins,
                                  work.point_of,       work.vertex_of,  work.triangles,
                                  work.given_triangles};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        pages_free(arrays[i]);
    pages_free(work.edges.slots);
    free(work.edges.records.items);
    free(work.features);
    if (status == PTM_OK)
        *mesh = work.result;
    else
        ptm_mesh_destroy(work.result);
    return status;
}

void ptm_mesh_destroy(ptm_mesh *mesh)
{
    if (!mesh)
        return;
    const void *const arrays[] = {mesh->points,      mesh->point_attributes,    mesh->point_markers,
                                  mesh->triangles,   mesh->triangle_attributes, mesh->neighbours,
                                  mesh->segments,    mesh->segment_markers,     mesh->edges,
                                  mesh->edge_markers};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        pages_free(arrays[i]);
    free(mesh);
}

const char *ptm_mesh_reason_name(ptm_mesh_reason reason)
{
    static const char *const names[] = {
        [PTM_LEFT_SMALL_ANGLE] = "small_input_angle", [PTM_LEFT_BUDGET] = "budget",
        [PTM_LEFT_KEPT_SEGMENT] = "kept_segment",     [PTM_LEFT_NO_PROGRESS] = "no_progress",
        [PTM_LEFT_PRECISION] = "precision",
    };
    return (size_t)reason < COUNT_OF(names) ? names[reason] : NULL;
}
