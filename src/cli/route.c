/* privtm route */
#include "cli/commands.h"
#include "cli/job.h"
#include "cli/report.h"
#include "cli/route_pcb.h"
#include "formats/board/board.h"
#include "formats/board/routes.h"
#include "support/basics.h"

#include <errno.h>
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

static void route_grid(job *work, byte_source *from, ptm_route_options options)
{
    board_file file = {0};
    if (board_read_from(&file, work->operand, from, &work->trouble)) {
        job_end_phase(work, PHASE_READ);
        const ptm_board board = board_view(&file);
        options.domain = work->domain;
        options.threads = work->threads;
        options.progress = job_progress(work, "nets routed");
        options.progress_arg = work;
        route_board(work, &board, &options);
    }
    board_release(&file);
}

/* What a flag of one router holds until it is given. No flag accepts it. */
#define NOT_GIVEN UINT32_MAX

static bool is_given(const flag *one)
{
    return one->present  ? *one->present
           : one->list   ? one->list->count != 0
           : one->text   ? *one->text != NULL
           : one->real   ? *one->real != 0
           : one->choice ? *one->choice != NOT_GIVEN
                         : *one->number != (one->least ? 0 : NOT_GIVEN);
}

static uint32_t or_default(uint64_t value)
{
    return value == NOT_GIVEN ? 0 : (uint32_t)value;
}

/* Refuses the other router's flags, and outputs that this one does not write. */
static bool check_usage(job *work, const flag *foreign, size_t count, const char *their_boards,
                        const char *extensions)
{
    for (size_t i = 0; i < count && work->status == EXIT_DONE; i++)
        if (is_given(&foreign[i]))
            work->status =
                usage_error(work->name, "--%s is only for %s", foreign[i].name, their_boards);
    if (work->status == EXIT_DONE)
        work->status = job_check_outputs(work, extensions);
    return work->status == EXIT_DONE;
}

/* By its content, or else by its name: then the right reader says what is wrong with it. */
static bool is_circuit_board(const char *path, byte_source *from)
{
    static const char *const extensions[] = {".dsn", ".dsn.gz", ".kicad_pcb", ".kicad_pcb.gz"};
    const int first = from ? source_first_byte(from) : EOF;
    bool is_named = false;
    for (size_t i = 0; i < COUNT_OF(extensions); i++)
        is_named |= has_extension(path, extensions[i]);
    return first == '(' || is_named;
}

enum { PCB_FLAGS = 19 };

static void list_pcb_flags(pcb_flags *pcb, flag flags[PCB_FLAGS])
{
    enum { WIDEST = PTM_PCB_MAX_WIDTH / 1000000 };
    const flag all[] = {
        {"nets", 0, "PATTERNS", "route only these nets; * and ? are wildcards", .list = &pcb->nets},
        {"nets-file", 0, "FILE", "route only these too: one exact name on each line",
         .text = &pcb->nets_file},
        {"skip-nets", 0, "PATTERNS", "leave these nets as they are", .list = &pcb->skipped_nets},
        {"layers", 0, "NAMES", "put tracks only on these layers, such as B.Cu",
         .list = &pcb->layers},
        {"reroute", .help = "first remove the routed nets' tracks and vias, unless locked",
         .present = &pcb->reroute},
        {"width", 0, "PATTERN=MM", "the track width of these nets", .list = &pcb->widths},
        {"min-width", 0, "MM", "the least width that a track may narrow to",
         .real = &pcb->least_width, .least = 1, .most = WIDEST},
        {"power-width", 0, "MM", "widen supplies and grounds up to this where there is room (0.5)",
         .real = &pcb->power_width, .least = 1, .most = WIDEST},
        {"no-pairs", .help = "route differential pairs as any other nets",
         .present = &pcb->no_pairs},
        {"no-spreading", .help = "leave tracks as close together as the rules allow",
         .present = &pcb->no_spreading},
        {"no-stitching", .help = "add only the vias to zones that pads need",
         .present = &pcb->no_stitching},
        {"edge-clearance", 0, "MM", "keep at least this far from the board's edge",
         .real = &pcb->edge_clearance, .most = WIDEST},
        {"hole-clearance", 0, "MM", "keep at least this far from holes",
         .real = &pcb->hole_clearance, .most = WIDEST},
        {"require-complete", .help = "exit with status 4 if a connection is open",
         .present = &pcb->require_complete},
        {"time-limit", 0, "S", "stop after S seconds, with the best legal result",
         .real = &pcb->seconds, .least = 1},
        {"ignore-planes", .help = "trust no zone, and join its net by tracks",
         .present = &pcb->ignore_planes},
        {"project", 0, "FILE", "KiCad: the .kicad_pro, if it is not beside the board",
         .text = &pcb->project},
        {"pour-clearance", 0, "MM", "DSN: how far planes keep from other copper",
         .real = &pcb->pour_clearance, .least = 1, .most = WIDEST},
        {"pour-width", 0, "MM", "DSN: the narrowest neck of a plane that is trusted",
         .real = &pcb->pour_width, .least = 1, .most = WIDEST},
    };
    _Static_assert(COUNT_OF(all) == PCB_FLAGS, "the count of flags is wrong");
    memcpy(flags, all, sizeof all);
}

exit_status run_route(int count, char **arguments)
{
    enum { SHARED_FLAGS = 2, GRID_FLAGS = 5 };
    uint32_t mode = 0, search = NOT_GIVEN, order = NOT_GIVEN;
    uint64_t passes = 0, bend_cost = NOT_GIVEN, via_cost = NOT_GIVEN;
    bool deterministic = false;
    pcb_flags pcb = {0};
    flag flags[SHARED_FLAGS + PCB_FLAGS + GRID_FLAGS] = {
        mode_flag(&mode),
        deterministic_flag(&deterministic),
        [SHARED_FLAGS + PCB_FLAGS] = {"search", 0, "fast|flood",
                                      "grid: fast (default), or Lee's flood of a copy of the grid",
                                      .choice = &search},
        {"order", 0, "shortest|longest|input", "grid: which nets go first (default shortest)",
         .choice = &order},
        {"passes", 0, "N", "grid: at most N passes; 1 means no rip-up (default: while it helps)",
         .number = &passes, .least = 1, .most = UINT32_MAX},
        {"bend-cost", 0, "N", "grid: extra cost of a change of direction (default 0)",
         .number = &bend_cost, .most = PTM_ROUTE_MAX_COST},
        {"via-cost", 0, "N", "grid: extra cost of a step between layers (default 0)",
         .number = &via_cost, .most = PTM_ROUTE_MAX_COST},
    };
    const flag *const of_pcb = flags + SHARED_FLAGS, *const of_grid = of_pcb + PCB_FLAGS;
    list_pcb_flags(&pcb, flags + SHARED_FLAGS);
    const syntax own = {
        "privtm route", "BOARD",
        "Routes a KiCad board to .kicad_pcb, or a Specctra design (.dsn) to .ses.\n"
        "Either's new copper alone goes to .json.\n"
        "Any other BOARD is a STAMP or Lee-TM grid, which takes only the flags marked 'grid'\n"
        "and is routed to .json. Each can also be drawn as .svg. '-' is standard input.",
        flags, COUNT_OF(flags)};
    job work;
    if (!job_start(&work, &own, NULL, count, arguments))
        return job_finish(&work);
    if (mode == PTM_MODE_SEQUENTIAL)
        work.threads = 1;
    byte_source *const from = source_open(work.operand);
    const int cause = errno;
    const bool is_pcb = is_circuit_board(work.operand, from);
    if (!(is_pcb ? check_usage(&work, of_grid, GRID_FLAGS, "grid boards, not a circuit board", NULL)
                 : check_usage(&work, of_pcb, PCB_FLAGS, "a .dsn or a .kicad_pcb file",
                               from ? ".json .svg" : NULL))) {
        source_close(from);
    } else if (!from) {
        problem_at(&work.trouble, work.operand, 0, "cannot open: %s", strerror(cause));
    } else if (is_pcb) {
        route_pcb(&work, from, (ptm_mode)mode, deterministic, &pcb);
        source_close(from);
    } else {
        route_grid(&work, from,
                   (ptm_route_options){
                       .size = sizeof(ptm_route_options),
                       .mode = (ptm_mode)mode,
                       .search = (ptm_route_search)or_default(search),
                       .order = (ptm_route_order)or_default(order),
                       .passes = (uint32_t)passes,
                       .bend_cost = or_default(bend_cost),
                       .via_cost = or_default(via_cost),
                       .deterministic = deterministic,
                   });
    }
    const exit_status status = job_finish(&work);
    outputs_deliver_interrupt();
    return status;
}
