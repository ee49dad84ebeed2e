/* A kernel on arrays: a quality mesh of a square with a square hole. */
#include <privtm/mesh.h>

#include <stdio.h>

int main(void)
{
    static const ptm_point points[] = {{0, 0}, {9, 0}, {9, 9}, {0, 9},
                                       {4, 4}, {5, 4}, {5, 5}, {4, 5}};
    static const uint32_t segments[] = {0, 1, 1, 2, 2, 3, 3, 0, 4, 5, 5, 6, 6, 7, 7, 4};
    static const ptm_point hole = {4.5, 4.5};
    ptm_mesh_input input = PTM_MESH_INPUT_INIT;
    input.points = points;
    input.point_count = 8;
    input.segments = segments;
    input.segment_count = 8;
    input.holes = &hole;
    input.hole_count = 1;
    ptm_mesh_options options = PTM_MESH_OPTIONS_INIT;
    options.min_angle = 30;

    ptm_mesh *mesh;
    if (ptm_triangulate(&input, &options, &mesh) != PTM_OK) {
        fprintf(stderr, "%s\n", ptm_last_error());
        return 1;
    }
    printf("%zu triangles; the least angle is %.1f degrees\n", mesh->triangle_count,
           mesh->min_angle);
    const bool good = mesh->min_angle >= options.min_angle;
    ptm_mesh_destroy(mesh);
    return !good;
}
