/* Triangle's calls. Without options they are sequential, so a mesh depends on its input alone. */
#include "compat/triangle/input.h"
#include "compat/triangle/output.h"
#include "support/basics.h"
#include "support/failure.h"
#include "support/sized.h"

#include <stdio.h>

#pragma weak triunsuitable

typedef struct call {
    triangle_switches given;
    struct triangulateio *in, *out, *vorout;
    ptm_triangle_test_fn *test;
    void *test_arg;
    ptm_mesh_options options;
    call_input taken;
    ptm_mesh_fault fault;
    ptm_mesh *mesh;
    derived_mesh derived;
} call;

static bool ask_test(const ptm_point corners[3], double area, void *arg)
{
    const call *const work = arg;
    const double *const xy = (const double *)corners;
    return work->test(xy, xy + 2, xy + 4, area, work->test_arg) != 0;
}

/* Its parameters are not const, so it gets copies. */
static int ask_program(const double *first, const double *second, const double *third, double area,
                       void *arg)
{
    (void)arg;
    double xy[3][2] = {{first[0], first[1]}, {second[0], second[1]}, {third[0], third[1]}};
    return triunsuitable(xy[0], xy[1], xy[2], area);
}

/* The mesher refuses a domain without area, and only its message tells that from other faults. */
static bool failed_for_lack_of_area(void)
{
    static const char *const causes[] = {"the points all coincide", "the points are all collinear",
                                         "no triangle is left"};
    for (size_t i = 0; i < COUNT_OF(causes); i++)
        if (strncmp(ptm_last_error(), causes[i], strlen(causes[i])) == 0)
            return true;
    return false;
}

/* Triangle answers such a domain with its points and no triangles, and callers count on that. */
static ptm_status put_bare_points(const call *work)
{
    const ptm_mesh_input *const input = &work->taken.input;
    const ptm_mesh bare = {.points = input->points,
                           .point_count = input->point_count,
                           .point_attributes = input->point_attributes,
                           .point_attribute_count = input->point_attribute_count,
                           .point_markers = input->point_markers};
    return ptm_call_output_put(&work->given, &bare, &work->derived, work->out, work->vorout);
}

static ptm_status mesh_and_put(call *work)
{
    const bool *const on = work->given.on;
    ptm_mesh_options options = work->options;
    options.too_large = on['u'] ? options.too_large : NULL;
    ptm_switches_apply(&work->given, &work->taken.input, &options);
    options.flags |= work->options.flags;
    if (work->options.max_vertices != 0)
        options.max_vertices = LESSER(options.max_vertices, work->options.max_vertices);
    const ptm_status status = ptm_triangulate(&work->taken.input, &options, &work->mesh);
    if (status != PTM_OK)
        return status == PTM_INVALID && failed_for_lack_of_area() ? put_bare_points(work) : status;
    TRY(ptm_derive(&work->given, work->mesh, &work->derived));
    if (work->derived.verdict && !on['Q'])
        puts(work->derived.verdict);
    return ptm_call_output_put(&work->given, work->mesh, &work->derived, work->out, work->vorout);
}

static ptm_status run(call *work, const char *switches)
{
    const bool *const on = work->given.on;
    const struct triangulateio *const in = work->in;
    if (!switches || !in || !work->out)
        return ptm_fail(PTM_INVALID, "the switches, the input or the output is NULL");
    TRY(ptm_switches_parse(&work->given, switches));
    if (on['v'] && !work->vorout)
        return ptm_fail(PTM_INVALID, "the switch -v needs a place for the Voronoi diagram");
    if (on['u'] && !work->options.too_large)
        return ptm_fail(
            PTM_INVALID,
            "the switch -u needs a test: define triunsuitable(), or call ptm_triangle_with_test(). "
            "A shared library cannot see a hidden triunsuitable, so under -fvisibility=hidden give "
            "it __attribute__((visibility(\"default\")))");
    TRY(ptm_call_input_take(&work->given, in, &work->taken));
    TRY(mesh_and_put(work));
    if ((on['p'] || on['c']) && !on['P']) {
        work->out->holelist = on['p'] ? in->holelist : NULL;
        work->out->numberofholes = on['p'] ? in->numberofholes : 0;
        work->out->regionlist = on['p'] ? in->regionlist : NULL;
        work->out->numberofregions = on['p'] ? in->numberofregions : 0;
    }
    return PTM_OK;
}

static void clear_counts(struct triangulateio *io)
{
    if (io)
        io->numberofpoints = io->numberofpointattributes = io->numberoftriangles =
            io->numberofcorners = io->numberoftriangleattributes = io->numberofsegments =
                io->numberofholes = io->numberofregions = io->numberofedges = 0;
}

/* Code written for Triangle expects it to exit, so it will read the outputs without asking. */
static void report_failure(const call *work)
{
    if (work->fault.part == PTM_PART_NONE)
        fprintf(stderr, "triangulate: %s\n", ptm_last_error());
    else
        fprintf(stderr, "triangulate: item %zu: %s\n", work->fault.index + !work->given.on['z'],
                ptm_last_error());
}

static int finish(call *work, ptm_status status)
{
    if (status != PTM_OK) {
        clear_counts(work->out);
        clear_counts(work->given.on['v'] ? work->vorout : NULL);
    }
    ptm_derived_release(&work->derived);
    ptm_mesh_destroy(work->mesh);
    ptm_call_input_release(&work->taken);
    return (int)status;
}

int ptm_triangle_with_options(const char *triswitches, struct triangulateio *in,
                              struct triangulateio *out, struct triangulateio *vorout,
                              const struct ptm_mesh_options *options)
{
    call work = {.in = in, .out = out, .vorout = vorout};
    const ptm_status status = sized_read(&work.options, sizeof work.options, options);
    work.options.size = sizeof work.options;
    return finish(&work, status == PTM_OK ? run(&work, triswitches) : status);
}

int ptm_triangle_with_test(const char *triswitches, struct triangulateio *in,
                           struct triangulateio *out, struct triangulateio *vorout,
                           ptm_triangle_test_fn *test, void *arg)
{
    call work = {.in = in, .out = out, .vorout = vorout, .test = test, .test_arg = arg};
    work.options = (ptm_mesh_options){.size = sizeof work.options,
                                      .mode = PTM_MODE_SEQUENTIAL,
                                      .fault = &work.fault,
                                      .too_large = test ? ask_test : NULL,
                                      .too_large_arg = &work};
    const ptm_status status = run(&work, triswitches);
    if (status != PTM_OK)
        report_failure(&work);
    return finish(&work, status);
}

int triangulate(const char *triswitches, struct triangulateio *in, struct triangulateio *out,
                struct triangulateio *vorout)
{
    return ptm_triangle_with_test(triswitches, in, out, vorout, triunsuitable ? ask_program : NULL,
                                  NULL);
}

void trifree(void *memptr)
{
    free(memptr);
}
