#include "cli/mesh_warnings.h"

#include <inttypes.h>
#include <stdio.h>

enum { MOST_SHOWN = 10 };

static void warn_of_feature(uint64_t line, int32_t feature, const char *cause, void *arg)
{
    mesh_warnings *const warnings = arg;
    if (warnings->count++ < MOST_SHOWN)
        fprintf(stderr, "%s:%" PRIu64 ": warning: feature %" PRId32 " is invalid: %s\n",
                warnings->task->work.operand, line, feature, cause);
}

static void warn_of_geometry(const ptm_mesh_warning *warning, void *arg)
{
    static const char *const causes[] = {
        [PTM_WARN_RING_CROSSES_ITSELF] = "a ring crosses itself",
        [PTM_WARN_RING_COLLAPSED] = "a ring holds no area",
        [PTM_WARN_HOLE_OUTSIDE] = "a hole reaches outside its shell",
        [PTM_WARN_HOLES_OVERLAP] = "holes overlap",
    };
    mesh_warnings *const warnings = arg;
    const geojson_reading *const reading = &warnings->geojson;
    const ptm_point at =
        reading->in_metres ? projection_to_degrees(&reading->map, warning->at) : warning->at;
    if (warning->kind == PTM_WARN_CRACK) {
        fprintf(stderr,
                "%s: warning: hairline cracks run between polygons, at most %.2g wide, near "
                "(%.10g, %.10g); if the polygons should touch, try --tolerance %.1g\n",
                warnings->task->work.operand, warning->width, at.x, at.y, 2 * warning->width);
        return;
    }
    if (warning->kind == PTM_WARN_NARROW_GAP) {
        fprintf(stderr,
                "%s: warning: segments run only %.2g apart near (%.10g, %.10g), and such gaps need "
                "over %.0f vertices; if they should touch, try --tolerance %.1g\n",
                warnings->task->work.operand, warning->width, at.x, at.y, warning->vertices,
                4 * warning->width);
        return;
    }
    char cause[128];
    snprintf(cause, sizeof cause, "%s, near (%.10g, %.10g)", causes[warning->kind], at.x, at.y);
    warn_of_feature(warnings->geojson.ring_lines.items[warning->ring],
                    (int32_t)warnings->task->file.input.rings[warning->ring].attribute, cause,
                    warnings);
}

void mesh_warnings_start(mesh_warnings *warnings, mesh_job *task)
{
    *warnings = (mesh_warnings){task, {.warn = warn_of_feature, .warn_arg = warnings}, 0};
    task->options.warn = warn_of_geometry;
    task->options.warn_arg = warnings;
}

void mesh_warnings_finish(mesh_warnings *warnings)
{
    if (warnings->count > MOST_SHOWN)
        fprintf(stderr, "%s: warning: %" PRIu64 " more faults in features are not shown\n",
                warnings->task->work.operand, warnings->count - MOST_SHOWN);
    geojson_reading_release(&warnings->geojson);
}
