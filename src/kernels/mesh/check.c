/* Checks the input and the options, and fills in the defaults. */
#include "kernels/mesh/check.h"

#include <privtm/machine.h>

#include <float.h>

static const double DEFAULT_TOLERANCE = 2.5e-10;

ptm_status ptm_mesh_report_fault(const triangulation *mesh, ptm_mesh_part part, size_t index,
                                 const char *cause)
{
    static const char *const names[] = {"", "point", "segment", "triangle", "hole", "region"};
    if (!mesh->options.fault)
        return ptm_fail(PTM_INVALID, "%s %zu %s", names[part], index, cause);
    *mesh->options.fault = (ptm_mesh_fault){part, index};
    return ptm_fail(PTM_INVALID, "this %s %s", names[part], cause);
}

static bool is_bound(double value)
{
    return value >= 0 && isfinite(value);
}

static ptm_status check_options(ptm_mesh_options *options)
{
    if (options->mode > PTM_MODE_SEQUENTIAL || options->flags >= 2 * PTM_MESH_DETERMINISTIC)
        return ptm_fail(PTM_INVALID, "unknown mode or flag");
    if (options->threads > PTM_MAX_WORKERS)
        return ptm_fail(PTM_INVALID, "%u threads, expected at most %d", options->threads,
                        PTM_MAX_WORKERS);
    if (!is_bound(options->min_angle) || options->min_angle > PTM_MESH_MAX_ANGLE)
        return ptm_fail(PTM_INVALID, "a least angle of %g is impossible, expected 0 to %d degrees",
                        options->min_angle, PTM_MESH_MAX_ANGLE);
    if (!is_bound(options->max_area) || !is_bound(options->max_edge) ||
        !is_bound(options->tolerance))
        return ptm_fail(PTM_INVALID,
                        "an area, a length or the tolerance is negative or not finite");
    /* A whole task has no part that could run beside another in a fixed order. */
    if (options->mode == PTM_MODE_SEQUENTIAL ||
        (options->flags & PTM_MESH_DETERMINISTIC && options->mode == PTM_MODE_WHOLE))
        options->threads = 1;
    else if (options->threads == 0)
        options->threads = ptm_cpu_count();
    return PTM_OK;
}

static bool has_markers(const ptm_mesh_input *input)
{
    FOR_EACH (marker, input->segment_markers, input->segment_count)
        if (*marker != 0)
            return true;
    return false;
}

static ptm_status check_counts(ptm_mesh_input *input)
{
    if ((input->point_count && !input->points) || (input->segment_count && !input->segments) ||
        (input->hole_count && !input->holes) || (input->region_count && !input->regions) ||
        (input->triangle_count && !input->triangles) || (input->ring_count && !input->rings) ||
        (input->point_attribute_count && input->point_count && !input->point_attributes) ||
        (input->triangle_attribute_count && input->triangle_count && !input->triangle_attributes))
        return ptm_fail(PTM_INVALID, "an array of the input is NULL, but its count is not 0");
    if (input->point_count < 3 || input->point_count > PTM_MESH_MAX_VERTICES)
        return ptm_fail(PTM_INVALID, "there are %zu points, expected 3 to %d", input->point_count,
                        PTM_MESH_MAX_VERTICES);
    if (input->triangle_count > 2 * (size_t)PTM_MESH_MAX_VERTICES ||
        input->segment_count > 3 * (size_t)PTM_MESH_MAX_VERTICES ||
        input->region_count > PTM_MESH_MAX_VERTICES || input->ring_count > PTM_MESH_MAX_VERTICES ||
        input->hole_count > INT32_MAX || input->point_attribute_count > PTM_MESH_MAX_ATTRIBUTES ||
        input->triangle_attribute_count > PTM_MESH_MAX_ATTRIBUTES)
        return ptm_fail(PTM_INVALID,
                        "too many triangles, segments, holes, regions, rings or attributes");
    if (input->fill > PTM_FILL_POLYGONS || input->reserved != 0)
        return ptm_fail(PTM_INVALID, "unknown fill rule");
    /* Looking up each edge's marker takes time. */
    input->segment_markers = has_markers(input) ? input->segment_markers : NULL;
    if (input->triangle_count) {
        input->hole_count = input->region_count = input->ring_count = 0;
    } else {
        input->triangle_attribute_count = 0;
        input->triangle_max_areas = NULL;
    }
    return PTM_OK;
}

static ptm_status check_place(const triangulation *mesh, ptm_mesh_part part, size_t index,
                              ptm_point at)
{
    if (fabs(at.x) <= PTM_MESH_MAX_COORDINATE && fabs(at.y) <= PTM_MESH_MAX_COORDINATE)
        return PTM_OK;
    return ptm_mesh_report_fault(mesh, part, index, "is not finite, or lies beyond 1e50");
}

static ptm_status check_indices(const triangulation *mesh, ptm_mesh_part part,
                                const uint32_t *indices, size_t count, size_t width)
{
    for (size_t i = 0; i < count * width; i++)
        if (indices[i] >= mesh->input.point_count)
            return ptm_mesh_report_fault(mesh, part, i / width,
                                         "names a point that does not exist");
    return PTM_OK;
}

static ptm_status check_rings(const ptm_mesh_input *input)
{
    if (input->ring_count != 0 && (input->region_count != 0 || input->rings[0].is_hole))
        return ptm_fail(PTM_INVALID, "rings must begin with a shell, and cannot go with regions");
    for (size_t ring = 0; ring < input->ring_count; ring++) {
        const size_t first = input->rings[ring].first_segment;
        const size_t count = input->rings[ring].segment_count;
        if (count == 0 || first + count > input->segment_count)
            return ptm_fail(PTM_INVALID,
                            "ring %zu is empty, or names a segment that does not exist", ring);
        const uint32_t *const ends = input->segments + 2 * first;
        for (size_t i = 0; i < count; i++)
            if (ends[2 * i + 1] != ends[i + 1 < count ? 2 * i + 2 : 0])
                return ptm_fail(PTM_INVALID, "ring %zu is open after segment %zu", ring, first + i);
    }
    return PTM_OK;
}

static ptm_status check_points(triangulation *mesh)
{
    const ptm_mesh_input *const input = &mesh->input;
    box bounds = {input->points[0], input->points[0]};
    for (size_t i = 0; i < input->point_count; i++) {
        TRY(check_place(mesh, PTM_PART_POINT, i, input->points[i]));
        bounds = box_with(bounds, input->points[i]);
    }
    const double diagonal = hypot(bounds.high.x - bounds.low.x, bounds.high.y - bounds.low.y);
    if (diagonal < PTM_MESH_MIN_EXTENT)
        return ptm_fail(PTM_INVALID, "the points all coincide, or span less than 1e-40");
    const double farthest =
        fmax(fmax(-bounds.low.x, bounds.high.x), fmax(-bounds.low.y, bounds.high.y));
    /* A crossing cannot be placed more finely than the coordinates are rounded. */
    const double rounding = 2 * DBL_EPSILON * farthest;
    const double asked = mesh->options.tolerance;
    mesh->tolerance = fmax(asked > 0 ? asked : DEFAULT_TOLERANCE * diagonal, rounding);
    mesh->resolution = 8 * rounding;
    return PTM_OK;
}

ptm_status ptm_mesh_check(triangulation *mesh)
{
    const ptm_mesh_input *const input = &mesh->input;
    if (mesh->options.fault)
        *mesh->options.fault = (ptm_mesh_fault){PTM_PART_NONE, 0};
    TRY(check_options(&mesh->options));
    TRY(check_counts(&mesh->input));
    TRY(check_points(mesh));
    for (size_t i = 0; i < input->hole_count; i++)
        TRY(check_place(mesh, PTM_PART_HOLE, i, input->holes[i]));
    for (size_t i = 0; i < input->region_count; i++)
        TRY(check_place(mesh, PTM_PART_REGION, i, input->regions[i].seed));
    TRY(check_indices(mesh, PTM_PART_SEGMENT, input->segments, input->segment_count, 2));
    TRY(check_rings(input));
    return check_indices(mesh, PTM_PART_TRIANGLE, input->triangles, input->triangle_count, 3);
}
