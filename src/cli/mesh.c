/* privtm mesh */
#include "cli/commands.h"
#include "cli/mesh_job.h"
#include "cli/mesh_warnings.h"
#include "formats/mesh/triangle_read.h"
#include "support/basics.h"

static bool is_a(const char *path, const char *extension)
{
    return has_extension(path_stem(path, "").text, extension);
}

static bool read_given_mesh(mesh_file *file, const char *path, problem *trouble)
{
    const path_text stem = path_stem(path, ".ele");
    const path_text node = path_beside(stem.text, ".node"), poly = path_beside(stem.text, ".poly");
    if (!file_exists(path))
        return mesh_read_ele(file, path, trouble);
    return (file_exists(poly.text) ? mesh_read_poly(file, poly.text, node.text, trouble)
                                   : mesh_read_node(file, node.text, trouble)) &&
           mesh_read_ele(file, path, trouble);
}

static bool read_geojson(mesh_job *task, byte_source *from, geojson_reading *reading)
{
    const ptm_mesh_input *const input = &task->file.input;
    /* Whoever gives a tolerance has said which gaps to close. */
    reading->keep_gaps = task->options.tolerance > 0;
    task->options.flags |= PTM_MESH_DROP_UNUSED;
    if (!mesh_read_geojson(&task->file, task->work.operand, from, reading, &task->work.trouble))
        return false;
    task->seems_in_degrees =
        !reading->in_metres && seem_to_be_degrees(input->points, input->point_count);
    return true;
}

static bool refuse_metres(job *work)
{
    work->status = usage_error(work->name, "--metres needs GeoJSON");
    return false;
}

static bool is_pipe(const char *path)
{
    file_identity unused;
    return strcmp(path, "-") == 0 || (file_exists(path) && !identify_file(path, &unused));
}

static bool read_pipe(mesh_job *task, geojson_reading *geojson)
{
    byte_source *const from = source_open(task->work.operand);
    if (!from || source_first_byte(from) == '{')
        return read_geojson(task, from, geojson);
    return mesh_read_node_or_poly(&task->file, task->work.operand, from, &task->work.trouble) &&
           (!geojson->in_metres || refuse_metres(&task->work));
}

static bool read_input(mesh_job *task, const char *areas, geojson_reading *geojson)
{
    job *const work = &task->work;
    const char *const path = work->operand;
    if (areas && !is_a(path, ".ele")) {
        work->status = usage_error(work->name, "--areas needs a .ele file to refine");
        return false;
    }
    if (geojson->in_metres && (is_a(path, ".ele") || is_a(path, ".node") || is_a(path, ".poly")))
        return refuse_metres(work);
    if (is_a(path, ".ele"))
        return read_given_mesh(&task->file, path, &work->trouble) &&
               (!areas || mesh_read_area(&task->file, areas, &work->trouble));
    if (is_a(path, ".node"))
        return mesh_read_node(&task->file, path, &work->trouble);
    if (is_a(path, ".poly"))
        return mesh_read_poly(&task->file, path,
                              path_beside(path_stem(path, ".poly").text, ".node").text,
                              &work->trouble);
    if (is_a(path, ".geojson") || is_a(path, ".json"))
        return read_geojson(task, source_open(path), geojson);
    if (is_pipe(path))
        return read_pipe(task, geojson);
    return problem_at(&work->trouble, path, 0,
                      "cannot tell the format, expected a .poly, .node, .ele or .geojson file");
}

static bool add_output(mesh_job *task, const char *path)
{
    if (!has_extension(path, ".ele"))
        return mesh_job_add_output(task, path,
                                   has_extension(path, ".svg")   ? mesh_write_svg
                                   : has_extension(path, ".vtk") ? mesh_write_vtk
                                                                 : mesh_write_gmsh);
    const path_text stem = path_stem(path, ".ele");
    return mesh_job_add_output(task, path_join(stem.text, ".poly").text, mesh_write_poly) &&
           mesh_job_add_output(task, path_join(stem.text, ".node").text, mesh_write_node) &&
           mesh_job_add_output(task, path, mesh_write_ele);
}

exit_status run_mesh(int count, char **arguments)
{
    mesh_job task = {.file = MESH_FILE_INIT, .options = {.min_angle = 20}};
    ptm_mesh_options *const options = &task.options;
    uint32_t mode = 0;
    const char *areas = NULL;
    bool deterministic = false, hull = false, conforming = false, keep_border = false,
         drop_unused = false, writes_metres = false;
    mesh_warnings warnings;
    mesh_warnings_start(&warnings, &task);
    const flag flags[] = {
        mode_flag(&mode),
        deterministic_flag(&deterministic),
        {"angle", 0, "DEG", "the least angle; 0 for none (default 20)", .real = &options->min_angle,
         .most = PTM_MESH_MAX_ANGLE},
        {"max-area", 0, "A", "the largest area of a triangle", .real = &options->max_area,
         .least = 1},
        {"max-edge", 0, "L", "the longest edge", .real = &options->max_edge, .least = 1},
        {"region-areas", .help = "apply the area limits of a .poly file's regions",
         .present = &task.region_areas},
        {"areas", 0, "FILE", "a .area file, with a limit for each triangle of a .ele file",
         .text = &areas},
        {"max-vertices", 0, "N", "stop refining at N vertices, with exit status 3",
         .number = &options->max_vertices, .least = 1, .most = UINT64_MAX},
        {"tolerance", 0, "D", "merge points this near (default 2.5e-10 of the diagonal)",
         .real = &options->tolerance, .least = 1},
        {"convex-hull", .help = "mesh the whole convex hull, whatever the segments enclose",
         .present = &hull},
        {"conforming", .help = "make every triangle truly Delaunay", .present = &conforming},
        {"keep-border", .help = "add no vertex to the border", .present = &keep_border},
        {"drop-unused", .help = "leave out the vertices that are in no triangle",
         .present = &drop_unused},
        {"metres", .help = "mesh longitudes and latitudes on the ground; sizes are then in metres",
         .present = &warnings.geojson.in_metres},
        {"write-metres", .help = "the same, and write metres from the middle in place of degrees",
         .present = &writes_metres},
    };
    const syntax own = {"privtm mesh", "INPUT",
                        "Meshes a .poly, .node or GeoJSON file, or refines a .ele file. '-' "
                        "is\nstandard input. Outputs "
                        "are .ele (with its .node and .poly), .svg, .vtk and .msh.",
                        flags, COUNT_OF(flags)};
    bool good = job_start(&task.work, &own, ".ele .svg .vtk .msh", count, arguments);
    warnings.geojson.in_metres |= writes_metres;
    good = good && read_input(&task, areas, &warnings.geojson);
    task.back_to_degrees =
        warnings.geojson.in_metres && !writes_metres ? &warnings.geojson.map : NULL;
    for (size_t i = 0; good && i < task.work.output_names.count; i++)
        good = add_output(&task, task.work.output_names.words[i]);
    if (good) {
        options->mode = (ptm_mode)mode;
        options->flags |= (deterministic ? PTM_MESH_DETERMINISTIC : 0U) |
                          (conforming ? PTM_MESH_CONFORMING : 0U) |
                          (keep_border ? PTM_MESH_KEEP_BORDER : 0U) |
                          (drop_unused ? PTM_MESH_DROP_UNUSED : 0U);
        if (hull)
            task.file.input.fill = PTM_FILL_HULL;
        mesh_job_run(&task);
    }
    mesh_warnings_finish(&warnings);
    mesh_file_release(&task.file);
    return job_finish(&task.work);
}
