/* privtm place */
#include "cli/commands.h"
#include "cli/job.h"
#include "cli/report.h"
#include "formats/place/bookshelf.h"
#include "formats/place/placement.h"
#include "support/basics.h"

#include <stdio.h>

static void place(job *work, const design_file *file, const ptm_place_options *options)
{
    sink *sinks[MOST_WORDS] = {NULL};
    if (!job_open_outputs(work, sinks) || !job_check(work, ptm_place(&file->design, options)))
        return;
    job_end_phase(work, PHASE_COMPUTE);
    for (size_t i = 0; i < work->output_names.count; i++) {
        if (has_extension(work->output_names.words[i], ".svg"))
            placement_write_svg(file, base_name(work->operand), sinks[i]);
        else
            placement_write_pl(file, sinks[i]);
    }
    if (!outputs_commit(&work->trouble))
        return;
    job_end_phase(work, PHASE_WRITE);
    const double length = ptm_wirelength(&file->design);
    if (work->json) {
        report_json(work,
                    json_pack("{sssIsIsf}", "mode", options->sequential ? "sequential" : "ordered",
                              "cells", (json_int_t)file->design.part_count, "nets",
                              (json_int_t)file->design.net_count, "hpwl", length));
        return;
    }
    printf("Placed %zu cells with %zu nets; the half-perimeter wirelength is %.15g\n",
           file->design.part_count, file->design.net_count, length);
    report_summary(work, options->sequential ? "sequential" : "ordered");
}

exit_status run_place(int count, char **arguments)
{
    ptm_place_options options = {.size = sizeof options, .effort = 1, .seed = 1};
    const flag flags[] = {
        ordered_mode_flag(&options.sequential),
        {"effort", 0, "F", "scales the number of moves (default 1)", .real = &options.effort,
         .least = 1, .most = PTM_PLACE_MAX_EFFORT},
        {"seed", 0, "N", "the same seed gives the same placement (default 1)",
         .number = &options.seed, .most = UINT64_MAX},
    };
    const syntax own = {
        "privtm place", "DESIGN.aux",
        "Places the standard cells of a Bookshelf design. Outputs are .pl and .svg.", flags,
        COUNT_OF(flags)};
    job work;
    design_file file = {0};
    if (job_start(&work, &own, ".pl .svg", count, arguments) &&
        bookshelf_read(&file, work.operand, &work.trouble)) {
        job_end_phase(&work, PHASE_READ);
        options.domain = work.domain;
        options.threads = work.threads = options.sequential ? 1 : work.threads;
        options.progress = job_progress(&work, "temperatures");
        options.progress_arg = &work;
        place(&work, &file, &options);
    }
    bookshelf_release(&file);
    return job_finish(&work);
}
