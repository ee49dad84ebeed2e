/* privtm route */
#include "cli/commands.h"
#include "cli/job.h"
#include "cli/report.h"
#include "formats/board/board.h"
#include "formats/board/routes.h"
#include "support/basics.h"

#include <inttypes.h>
#include <stdio.h>

static void report(job *work, const ptm_board *board, const ptm_route_options *options,
                   const ptm_route_totals *totals)
{
    if (totals->routed < totals->nets)
        fprintf(stderr, "%s: warning: %" PRIu64 " of %" PRIu64 " nets could not be routed\n",
                work->operand, totals->nets - totals->routed, totals->nets);
    if (work->json) {
        report_json(work, json_pack("{sssIsIsIsIsIsI}", "mode", mode_name(options->mode), "nets",
                                    (json_int_t)totals->nets, "routed", (json_int_t)totals->routed,
                                    "length", (json_int_t)totals->length, "bends",
                                    (json_int_t)totals->bends, "vias", (json_int_t)totals->vias,
                                    "passes", (json_int_t)totals->passes));
        return;
    }
    printf("Routed %" PRIu64 " of %" PRIu64 " nets on %d x %d x %d cells in %" PRIu64
           " pass%s: %" PRIu64 " steps, %" PRIu64 " bends, %" PRIu64 " vias\n",
           totals->routed, totals->nets, board->width, board->height, board->layers, totals->passes,
           totals->passes == 1 ? "" : "es", totals->length, totals->bends, totals->vias);
    report_summary(work, mode_name(options->mode));
}

static void route_board(job *work, const ptm_board *board, const ptm_route_options *options)
{
    sink *sinks[MOST_WORDS] = {NULL};
    const word_list names = work->output_names;
    if (!job_open_outputs(work, sinks))
        return;

    ptm_routing *routing;
    if (!job_check(work, ptm_route(board, options, &routing)))
        return;
    job_end_phase(work, PHASE_COMPUTE);

    for (size_t i = 0; i < names.count; i++) {
        if (has_extension(names.words[i], ".svg"))
            routes_write_svg(board, routing, base_name(work->operand), sinks[i]);
        else
            routes_write_json(routing, sinks[i]);
    }
    if (outputs_commit(&work->trouble)) {
        job_end_phase(work, PHASE_WRITE);
        report(work, board, options, ptm_routing_totals(routing));
    }
    ptm_routing_destroy(routing);
}

exit_status run_route(int count, char **arguments)
{
    uint32_t mode = 0, search = 0, order = 0;
    uint64_t passes = 0, bend_cost = 0, via_cost = 0;
    bool deterministic = false;
    const flag flags[] = {
        mode_flag(&mode),
        deterministic_flag(&deterministic),
        {"search", 0, "fast|flood", "fast (default), or Lee's flood of a copy of the grid",
         .choice = &search},
        {"order", 0, "shortest|longest|input", "which nets go first (default shortest)",
         .choice = &order},
        {"passes", 0, "N", "at most N passes; 1 means no rip-up (default: while it helps)",
         .number = &passes, .least = 1, .most = UINT32_MAX},
        {"bend-cost", 0, "N", "extra cost of a change of direction (default 0)",
         .number = &bend_cost, .most = PTM_ROUTE_MAX_COST},
        {"via-cost", 0, "N", "extra cost of a step between layers (default 0)", .number = &via_cost,
         .most = PTM_ROUTE_MAX_COST},
    };
    const syntax own = {"privtm route", "BOARD",
                        "Routes the nets of a STAMP or Lee-TM board. Outputs are .json and .svg.",
                        flags, COUNT_OF(flags)};
    job work;
    board_file file = {0};
    if (job_start(&work, &own, ".json .svg", count, arguments) &&
        board_read(&file, work.operand, &work.trouble)) {
        job_end_phase(&work, PHASE_READ);
        if (mode == PTM_MODE_SEQUENTIAL)
            work.threads = 1;
        const ptm_board board = board_view(&file);
        const ptm_route_options options = {
            .size = sizeof options,
            .domain = work.domain,
            .threads = work.threads,
            .mode = (ptm_mode)mode,
            .search = (ptm_route_search)search,
            .order = (ptm_route_order)order,
            .passes = (uint32_t)passes,
            .bend_cost = (uint32_t)bend_cost,
            .via_cost = (uint32_t)via_cost,
            .deterministic = deterministic,
            .progress = job_progress(&work, "nets routed"),
            .progress_arg = &work,
        };
        route_board(&work, &board, &options);
    }
    board_release(&file);
    return job_finish(&work);
}
