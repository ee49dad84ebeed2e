/* What `privtm mesh` and `privtm triangle` share: file names, the run, and the report. */
#ifndef PRIVTM_CLI_MESH_JOB_H
#define PRIVTM_CLI_MESH_JOB_H

#include "cli/job.h"
#include "formats/mesh/mesh_file.h"
#include "formats/mesh/mesh_write.h"
#include "formats/mesh/projection.h"
#include "platform/command/files.h"

typedef struct path_text {
    char text[LONGEST_PATH];
} path_text;

typedef struct mesh_output {
    mesh_writer *write;
    sink *out;
} mesh_output;

typedef struct mesh_job {
    job work;
    mesh_file file;
    ptm_mesh_options options;
    triangle_switches switches; /* All off in `privtm mesh`. */
    mesh_view view;
    bool region_areas; /* Whether the regions' limits apply. */
    bool seems_in_degrees;
    const projection *back_to_degrees; /* For the outputs, or NULL. */
    bool quiet;
    bool verbose;
    mesh_output outputs[3 * MOST_WORDS];
    size_t output_count;
} mesh_job;

/* The path without a last ".gz", and then without `extension` if that is its end. */
path_text path_stem(const char *path, const char *extension);
path_text path_join(const char *stem, const char *extension);

/* The input file of that stem and extension: plain or gzipped, in either case, whichever exists. */
path_text path_beside(const char *stem, const char *extension);

bool mesh_job_add_output(mesh_job *task, const char *path, mesh_writer *write);

/* Meshes what has been read, writes the outputs and reports. */
void mesh_job_run(mesh_job *task);

#endif
