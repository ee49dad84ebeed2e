/* privtm gen design: cells on a hidden square lattice, with nets among near neighbours there. */
#include "cli/commands.h"
#include "cli/job.h"
#include "cli/report.h"
#include "support/basics.h"
#include "support/random.h"

#include <privtm/place.h>

#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>

enum { ROW_HEIGHT = 8, LEAST_WIDTH = 4, WIDTHS = 9, SITES_PER_CELL = 10, REACH = 3, MOST_PINS = 5 };

enum { LEAST_MACRO_ROWS = 5, MACRO_ROWS = 6, MACRO_NETS = 16, MOST_EXTRAS = 100000 };

typedef struct recipe {
    uint64_t cells, macros, pads, seed;
    uint32_t side;      /* Of the lattice. */
    uint32_t core_side; /* The rows, and as many times SITES_PER_CELL sites. */
    const char *stem;   /* Without its folder. */
} recipe;

static void write_aux(const recipe *wanted, sink *out)
{
    sink_printf(out, "RowBasedPlacement : %s.nodes %s.nets", wanted->stem, wanted->stem);
    if (wanted->pads != 0)
        sink_printf(out, " %s.pl", wanted->stem);
    sink_printf(out, " %s.scl\n", wanted->stem);
}

/* Axis 0 is its width, and 1 its height. */
static uint32_t macro_side(const recipe *wanted, uint64_t macro, uint64_t axis)
{
    uint64_t random = random_mix(wanted->seed) + 2 * macro + axis;
    return ROW_HEIGHT * (LEAST_MACRO_ROWS + random_below(&random, MACRO_ROWS));
}

typedef struct border_point {
    uint64_t x, y;
} border_point;

/* The pads go evenly around a rectangle from (0, 0) to (width, height). */
static border_point pad_on(const recipe *wanted, uint64_t pad, uint64_t width, uint64_t height)
{
    const uint64_t edge = 4 * pad / wanted->pads, part = 4 * pad % wanted->pads;
    const uint64_t x = width * part / wanted->pads, y = height * part / wanted->pads;
    const border_point edges[] = {{x, 0}, {width, y}, {width - x, height}, {0, height - y}};
    return edges[edge];
}

static uint64_t cell_at(const recipe *wanted, uint64_t x, uint64_t y)
{
    return LESSER(y * wanted->side + x, wanted->cells - 1);
}

static void write_nodes(const recipe *wanted, sink *out)
{
    uint64_t random = wanted->seed;
    sink_printf(out, "UCLA nodes 1.0\nNumNodes : %" PRIu64 "\nNumTerminals : %" PRIu64 "\n",
                wanted->cells + wanted->macros + wanted->pads, wanted->pads);
    for (uint64_t cell = 0; cell < wanted->cells; cell++)
        sink_printf(out, "c%" PRIu64 " %u %d\n", cell, LEAST_WIDTH + random_below(&random, WIDTHS),
                    ROW_HEIGHT);
    for (uint64_t macro = 0; macro < wanted->macros; macro++)
        sink_printf(out, "m%" PRIu64 " %u %u\n", macro, macro_side(wanted, macro, 0),
                    macro_side(wanted, macro, 1));
    for (uint64_t pad = 0; pad < wanted->pads; pad++)
        sink_printf(out, "p%" PRIu64 " %d %d terminal\n", pad, ROW_HEIGHT, ROW_HEIGHT);
}

static int64_t step_aside(int64_t from, uint32_t side, uint64_t *random)
{
    const int64_t to = from + random_below(random, 2 * REACH + 1) - REACH;
    return LESSER(GREATER(to, 0), (int64_t)side - 1);
}

static uint64_t cell_near(const recipe *wanted, uint64_t cell, uint64_t *random)
{
    const int64_t x = step_aside((int64_t)(cell % wanted->side), wanted->side, random);
    const int64_t y = step_aside((int64_t)(cell / wanted->side), wanted->side, random);
    return cell_at(wanted, (uint64_t)x, (uint64_t)y);
}

static uint32_t degree_of(const recipe *wanted, uint64_t net)
{
    return 2 + (uint32_t)(random_mix(wanted->seed + net) % (MOST_PINS - 1));
}

/* Each joins a macro or a pad to one cell. */
static void write_extra_nets(const recipe *wanted, uint64_t random, sink *out)
{
    for (uint64_t macro = 0; macro < wanted->macros; macro++) {
        const uint64_t home = random_below(&random, (uint32_t)wanted->cells);
        for (uint32_t net = 0; net < MACRO_NETS; net++)
            sink_printf(out, "NetDegree : 2\nm%" PRIu64 " O\nc%" PRIu64 " I\n", macro,
                        cell_near(wanted, home, &random));
    }
    for (uint64_t pad = 0; pad < wanted->pads; pad++) {
        const border_point at = pad_on(wanted, pad, wanted->side - 1, wanted->side - 1);
        sink_printf(out, "NetDegree : 2\np%" PRIu64 " O\nc%" PRIu64 " I\n", pad,
                    cell_at(wanted, at.x, at.y));
    }
}

static void write_nets(const recipe *wanted, sink *out)
{
    const uint64_t extra = MACRO_NETS * wanted->macros + wanted->pads;
    uint64_t random = ~wanted->seed, pins = 2 * extra;
    for (uint64_t net = 0; net < wanted->cells; net++)
        pins += degree_of(wanted, net);
    sink_printf(out, "UCLA nets 1.0\nNumNets : %" PRIu64 "\nNumPins : %" PRIu64 "\n",
                wanted->cells + extra, pins);
    for (uint64_t net = 0; net < wanted->cells; net++) {
        sink_printf(out, "NetDegree : %u\nc%" PRIu64 " O\n", degree_of(wanted, net), net);
        for (uint32_t pin = 1; pin < degree_of(wanted, net); pin++)
            sink_printf(out, "c%" PRIu64 " I\n", cell_near(wanted, net, &random));
    }
    write_extra_nets(wanted, random, out);
}

static void write_rows(const recipe *wanted, sink *out)
{
    sink_printf(out, "UCLA scl 1.0\nNumRows : %u\n", wanted->core_side);
    for (uint32_t row = 0; row < wanted->core_side; row++)
        sink_printf(out,
                    "CoreRow Horizontal\n Coordinate : %u\n Height : %d\n Sitewidth : 1\n"
                    " Sitespacing : 1\n SubrowOrigin : 0 NumSites : %u\nEnd\n",
                    row * ROW_HEIGHT, ROW_HEIGHT, (wanted->core_side + 1) * SITES_PER_CELL);
}

static void write_pads(const recipe *wanted, sink *out)
{
    sink_text(out, "UCLA pl 1.0\n");
    for (uint64_t pad = 0; pad < wanted->pads; pad++) {
        const uint64_t side = wanted->core_side + 1;
        const border_point at =
            pad_on(wanted, pad, side * SITES_PER_CELL + ROW_HEIGHT, side * ROW_HEIGHT);
        sink_printf(out, "p%" PRIu64 " %" PRId64 " %" PRId64 " : N /FIXED\n", pad,
                    (int64_t)at.x - ROW_HEIGHT, (int64_t)at.y - ROW_HEIGHT);
    }
}

/* Each macro gets room for the largest that there could be. */
static uint32_t core_side_for(const recipe *wanted)
{
    const uint64_t most_rows = LEAST_MACRO_ROWS + MACRO_ROWS - 1;
    const uint64_t room = wanted->macros * most_rows * most_rows * ROW_HEIGHT / SITES_PER_CELL;
    const uint64_t side = (uint64_t)ceil(sqrt((double)(wanted->cells + room)));
    return (uint32_t)GREATER(side, wanted->macros ? 2 * most_rows : 0);
}

static void write_design(job *work, recipe wanted, const char *aux_path)
{
    static const struct {
        const char *extension;
        void (*write)(const recipe *wanted, sink *out);
    } files[] = {{"nodes", write_nodes},
                 {"nets", write_nets},
                 {"pl", write_pads},
                 {"scl", write_rows},
                 {"aux", write_aux}};
    const int length = (int)(strlen(aux_path) - strlen(".aux"));
    char stem[NAME_MAX + 1], path[LONGEST_PATH + 1];
    snprintf(stem, sizeof stem, "%.*s", length - (int)(base_name(aux_path) - aux_path),
             base_name(aux_path));
    if (stem[0] == '\0' || strpbrk(stem, " \t#")) {
        work->status = usage_error(
            work->name, "an .aux file cannot list '%s', expected a name with no blank or #", stem);
        return;
    }
    wanted.stem = stem;
    wanted.side = (uint32_t)ceil(sqrt((double)wanted.cells));
    wanted.core_side = core_side_for(&wanted);
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        if (files[i].write == write_pads && wanted.pads == 0)
            continue;
        snprintf(path, sizeof path, "%.*s.%s", length, aux_path, files[i].extension);
        sink *const out =
            output_open(files[i].write == write_aux ? aux_path : path, &work->trouble);
        if (!out)
            return;
        files[i].write(&wanted, out);
    }
    if (!outputs_commit(&work->trouble))
        return;
    job_end_phase(work, PHASE_WRITE);
    const uint64_t nodes = wanted.cells + wanted.macros + wanted.pads;
    if (work->json)
        report_json(work, json_pack("{sI}", "cells", (json_int_t)nodes));
}

exit_status run_gen_design(int count, char **arguments)
{
    recipe wanted = {.cells = 1000, .seed = 1};
    const flag flags[] = {
        {"count", 'n', "N", "cells, and as many nets (default 1000)", .number = &wanted.cells,
         .least = 2, .most = PTM_PLACE_MAX_SITES / (2 * SITES_PER_CELL)},
        {"macros", 0, "N", "movable blocks of 5 to 10 rows, besides (default 0)",
         .number = &wanted.macros, .most = MOST_EXTRAS},
        {"pads", 0, "N", "fixed terminals around the rows, in X.pl (default 0)",
         .number = &wanted.pads, .most = MOST_EXTRAS},
        {"seed", 0, "N", "the same seed gives the same design (default 1)", .number = &wanted.seed,
         .most = UINT64_MAX},
    };
    const syntax own = {
        "privtm gen design", NULL,
        "With -o X.aux, writes a random Bookshelf design: X.aux, X.nodes, X.nets and X.scl.", flags,
        COUNT_OF(flags)};
    job work;
    if (job_start(&work, &own, ".aux", count, arguments)) {
        if (work.output_names.count == 1)
            write_design(&work, wanted, work.output_names.words[0]);
        else
            work.status = usage_error(work.name, "expected one -o, such as -o design.aux");
    }
    return job_finish(&work);
}
