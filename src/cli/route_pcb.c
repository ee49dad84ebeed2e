#include "cli/route_pcb.h"

#include "cli/pcb_outputs.h"
#include "cli/pcb_report.h"
#include "formats/pcb/files.h"

#include <stdio.h>

static void route_design(job *work, const pcb_design *design, const ptm_pcb_board *board,
                         ptm_pcb_options options, bool require_complete)
{
    sink *sinks[MOST_WORDS] = {NULL};
    if (!job_open_outputs(work, sinks))
        return;

    ptm_pcb_routes *routes;
    options.stop = outputs_defer_interrupt();
    const ptm_status status = ptm_pcb_board_route(board, &options, &routes);
    if (status != PTM_STOPPED && !job_check(work, status))
        return;
    job_end_phase(work, PHASE_COMPUTE);

    const bool is_interrupted = ptm_stop_requested(options.stop);
    if (is_interrupted ? write_interrupted_outputs(work, design, routes)
                       : write_pcb_outputs(work, sinks, design, routes)) {
        job_end_phase(work, PHASE_WRITE);
        work->status = require_complete && routes->open_count ? EXIT_INCOMPLETE
                       : status == PTM_STOPPED                ? EXIT_BUDGET
                                                              : EXIT_DONE;
        if (status == PTM_STOPPED && !is_interrupted)
            fprintf(stderr, "%s: warning: stopped at the time limit, with the best result so far\n",
                    work->operand);
        report_routes(work, design, routes, options.mode);
    }
    ptm_pcb_routes_destroy(routes);
}

static bool check_usage(job *work, pcb_format format, const pcb_flags *flags)
{
    const bool is_kicad = format == FORMAT_KICAD;
    if (is_kicad && (flags->pour_clearance != 0 || flags->pour_width != 0))
        work->status = usage_error(
            work->name,
            "--pour-%s is only for a .dsn file, since KiCad's zones have their own rules",
            flags->pour_width != 0 ? "width" : "clearance");
    else if (!is_kicad && flags->project)
        work->status = usage_error(work->name, "--project is only for a KiCad board");
    else
        work->status =
            job_check_outputs(work, is_kicad ? ".kicad_pcb .svg .json" : ".ses .svg .json");
    return work->status == EXIT_DONE;
}

void route_pcb(job *work, byte_source *from, ptm_mode mode, bool deterministic,
               const pcb_flags *flags)
{
    pcb_design design = {0};
    ptm_pcb_board *board = NULL;
    if (design_load(&design, work->operand, from, &work->trouble) &&
        check_usage(work, design.format, flags) &&
        design_read(&design, flags->project, &work->trouble) &&
        apply_choices(work, flags, &design) && job_check(work, design_build(&design, &board))) {
        job_end_phase(work, PHASE_READ);
        warn_of_design(&design);
        const ptm_pcb_options options = {
            .size = sizeof options,
            .domain = work->domain,
            .threads = work->threads,
            .mode = mode,
            .deterministic = deterministic,
            .least_width = in_nanometres(flags->least_width),
            .pour_width = in_nanometres(flags->pour_width),
            .pour_clearance = in_nanometres(flags->pour_clearance),
            .ignore_planes = flags->ignore_planes,
            .seconds = flags->seconds,
            .progress = job_progress(work, "connections made"),
            .progress_arg = work,
            .no_stitching = flags->no_stitching,
            .no_spreading = flags->no_spreading,
            .no_pairs = flags->no_pairs,
        };
        route_design(work, &design, board, options, flags->require_complete);
    }
    ptm_pcb_board_destroy(board);
    design_release(&design);
}
