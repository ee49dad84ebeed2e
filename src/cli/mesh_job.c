#include "cli/mesh_job.h"

#include "cli/report.h"
#include "support/blocks.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

path_text path_join(const char *stem, const char *extension)
{
    path_text path;
    /* A name that was cut short might be another file's. */
    if (snprintf(path.text, sizeof path.text, "%s%s", stem, extension) >= (int)sizeof path.text)
        memset(path.text, '.', sizeof path.text - 1);
    return path;
}

path_text path_stem(const char *path, const char *extension)
{
    path_text stem = path_join(path, "");
    if (has_extension(stem.text, ".gz"))
        stem.text[strlen(stem.text) - strlen(".gz")] = '\0';
    if (has_extension(stem.text, extension))
        stem.text[strlen(stem.text) - strlen(extension)] = '\0';
    return stem;
}

path_text path_beside(const char *stem, const char *extension)
{
    for (uint32_t variant = 0; variant < 4; variant++) {
        path_text path = path_join(path_join(stem, extension).text, variant % 2 ? ".gz" : "");
        for (char *at = path.text + LESSER(strlen(stem), strlen(path.text)); variant >= 2 && *at;
             at++)
            *at = (char)toupper((unsigned char)*at);
        if (file_exists(path.text))
            return path;
    }
    return path_join(stem, extension);
}

bool mesh_job_add_output(mesh_job *task, const char *path, mesh_writer *write)
{
    sink *const out = job_open_output(&task->work, path);
    if (out)
        task->outputs[task->output_count++] = (mesh_output){write, out};
    return out != NULL;
}

static void note(const job *work, uint64_t count, const char *what)
{
    if (count != 0)
        fprintf(stderr, "%s: note: %s: %" PRIu64 "\n", work->operand, what, count);
}

static void explain(const mesh_job *task, const ptm_mesh *mesh)
{
    static const char *const reasons[] = {
        [PTM_LEFT_SMALL_ANGLE] = "of small angles of the input",
        [PTM_LEFT_BUDGET] = "the budget of vertices ran out",
        [PTM_LEFT_KEPT_SEGMENT] = "segments may not be split",
        [PTM_LEFT_NO_PROGRESS] = "refining only made smaller bad ones; try a lower angle",
        [PTM_LEFT_PRECISION] = "the coordinates have too little precision",
    };
    const job *const work = &task->work;
    if (task->seems_in_degrees)
        fprintf(stderr,
                "%s: note: the positions seem to be longitudes and latitudes, so angles and sizes "
                "will differ on the ground; --metres meshes them in metres\n",
                work->operand);
    if (mesh->holes_on_border != 0)
        fprintf(stderr,
                "%s: warning: hole points on the outer border ignored: %" PRIu64
                "; put each inside its hole\n",
                work->operand, mesh->holes_on_border);
    note(work, task->file.closed_gaps, "gaps within the rounding of the file's digits closed");
    note(work, mesh->merged_points, "repeated or nearly repeated vertices merged");
    note(work, mesh->split_segments, "segments split at a vertex or a crossing");
    note(work, mesh->crossings, "vertices added where segments cross");
    if (task->file.input.fill != PTM_FILL_POLYGONS)
        note(work, mesh->doubled_segments,
             "doubled, overlapping or empty pieces of segments merged");
    note(work, mesh->ignored_seeds - mesh->holes_on_border,
         "hole or region seeds outside the domain or in merged slivers ignored");
    note(work, mesh->seeds_on_segments,
         "hole or region seeds on a segment, taken for the smallest region that they touch");
    note(work, mesh->reversed_triangles, "clockwise triangles reversed");
    for (size_t reason = 0; reason < COUNT_OF(reasons); reason++)
        if (mesh->left[reason] != 0)
            fprintf(stderr, "%s: warning: %" PRIu64 " %s bad, because %s\n", work->operand,
                    mesh->left[reason],
                    mesh->left[reason] == 1 ? "triangle remains" : "triangles remain",
                    reasons[reason]);
}

static void print_angles(const ptm_mesh *mesh)
{
    enum { STEP = 10 };
    uint64_t counts[180 / STEP] = {0};
    for (size_t i = 0; i < 3 * mesh->triangle_count; i++) {
        const uint32_t *const corner = mesh->triangles + i / 3 * 3;
        const ptm_point at = mesh->points[corner[i % 3]], a = mesh->points[corner[(i + 1) % 3]],
                        b = mesh->points[corner[(i + 2) % 3]];
        const double angle = atan2(fabs((a.x - at.x) * (b.y - at.y) - (a.y - at.y) * (b.x - at.x)),
                                   (a.x - at.x) * (b.x - at.x) + (a.y - at.y) * (b.y - at.y));
        counts[LESSER((size_t)(angle * 180 / M_PI / STEP), COUNT_OF(counts) - 1)]++;
    }
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        printf("Angles of %3zu to %3zu degrees: %" PRIu64 "\n", i * STEP, (i + 1) * STEP,
               counts[i]);
}

static void report(mesh_job *task, const ptm_mesh *mesh)
{
    if (!task->work.json) {
        printf("Meshed %zu vertices, %zu triangles and %zu segments; the least angle is %.2f "
               "degrees\n",
               mesh->point_count, mesh->triangle_count, mesh->segment_count, mesh->min_angle);
        report_summary(&task->work, mode_name(task->options.mode));
        if (task->view.derived.verdict)
            puts(task->view.derived.verdict);
        if (task->verbose)
            print_angles(mesh);
        return;
    }
    json_t *left = json_object();
    for (ptm_mesh_reason reason = 0; ptm_mesh_reason_name(reason); reason++)
        left = object_with(left, ptm_mesh_reason_name(reason),
                           json_integer((json_int_t)mesh->left[reason]));
    json_t *const repairs = json_pack(
        "{sIsIsIsIsIsIsIsI}", "merged_points", (json_int_t)mesh->merged_points, "split_segments",
        (json_int_t)mesh->split_segments, "crossings", (json_int_t)mesh->crossings,
        "doubled_segments", (json_int_t)mesh->doubled_segments, "ignored_seeds",
        (json_int_t)mesh->ignored_seeds, "reversed_triangles", (json_int_t)mesh->reversed_triangles,
        "closed_gaps", (json_int_t)task->file.closed_gaps, "seeds_on_segments",
        (json_int_t)mesh->seeds_on_segments);
    report_json(&task->work,
                json_pack("{sssIsIsIsfsIsosos{sf}}", "mode", mode_name(task->options.mode),
                          "vertices", (json_int_t)mesh->point_count, "triangles",
                          (json_int_t)mesh->triangle_count, "segments",
                          (json_int_t)mesh->segment_count, "min_angle", mesh->min_angle,
                          "below_angle", (json_int_t)mesh->below_angle, "left_bad", left, "repairs",
                          repairs, "seconds", "refine", mesh->refine_seconds));
}

typedef struct writing {
    const mesh_job *task;
    mesh_view located; /* Where the input was. Only a picture looks better as it was meshed. */
} writing;

static ptm_status write_one(block part, void *arg)
{
    const writing *const all = arg;
    const mesh_output one = all->task->outputs[part.index];
    one.write(one.write == mesh_write_svg ? &all->task->view : &all->located, one.out);
    return PTM_OK;
}

static ptm_status write_all(const mesh_job *task)
{
    const thread_team writers = {task->work.domain, task->work.threads, NULL};
    ptm_mesh moved = *task->view.mesh;
    ptm_point *degrees = NULL;
    writing all = {task, task->view};
    if (task->back_to_degrees && task->output_count != 0) {
        if (!(degrees = calloc(moved.point_count, sizeof *degrees)))
            return out_of_memory();
        projection_undo(task->back_to_degrees, moved.points, moved.point_count, degrees);
        moved.points = degrees;
        all.located.mesh = &moved;
    }
    const ptm_status status = for_blocks(writers, task->output_count, 1, write_one, &all);
    free(degrees);
    return status;
}

static bool triangulate(mesh_job *task, ptm_mesh **mesh)
{
    ptm_mesh_input input = task->file.input;
    ptm_region *unlimited = NULL;
    if (!task->region_areas && !(input.regions = unlimited = ptm_regions_without_limits(&input)))
        return problem_at(&task->work.trouble, task->work.operand, 0, "out of memory");
    ptm_mesh_fault fault = {PTM_PART_NONE, 0};
    ptm_mesh_options options = task->options;
    options.size = sizeof options;
    options.domain = task->work.domain;
    options.threads = task->work.threads;
    options.progress = task->quiet ? NULL : job_progress(&task->work, "bad triangles mended");
    options.progress_arg = &task->work;
    options.fault = &fault;
    const ptm_status status = ptm_triangulate(&input, &options, mesh);
    free(unlimited);
    return status == PTM_OK ||
           mesh_file_report_fault(&task->file, fault, task->work.operand, &task->work.trouble);
}

void mesh_job_run(mesh_job *task)
{
    job *const work = &task->work;
    job_end_phase(work, PHASE_READ);
    if (task->options.mode == PTM_MODE_SEQUENTIAL)
        work->threads = 1;
    ptm_mesh *mesh = NULL;
    if (!triangulate(task, &mesh) || !mesh)
        return;
    const bool derived = job_check(work, ptm_derive(&task->switches, mesh, &task->view.derived));
    job_end_phase(work, PHASE_COMPUTE);
    task->view.mesh = mesh;
    task->view.input = &task->file.input;
    task->view.title = base_name(work->operand);
    task->view.min_angle = task->options.min_angle;
    task->view.first_number = task->file.first_number;
    if (derived && job_check(work, write_all(task)) && outputs_commit(&work->trouble)) {
        job_end_phase(work, PHASE_WRITE);
        if (!task->quiet) {
            explain(task, mesh);
            report(task, mesh);
        }
        if (mesh->left[PTM_LEFT_BUDGET] != 0)
            work->status = EXIT_BUDGET;
    }
    ptm_derived_release(&task->view.derived);
    ptm_mesh_destroy(mesh);
}
