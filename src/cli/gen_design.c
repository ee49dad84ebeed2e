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

typedef struct recipe {
    uint64_t cells, seed;
    uint32_t side;
    const char *stem; /* Without its folder. */
} recipe;

static void write_aux(const recipe *wanted, sink *out)
{
    sink_printf(out, "RowBasedPlacement : %s.nodes %s.nets", wanted->stem, wanted->stem);
    sink_printf(out, " %s.scl\n", wanted->stem);
}

static void write_nodes(const recipe *wanted, sink *out)
{
    uint64_t random = wanted->seed;
    sink_printf(out, "UCLA nodes 1.0\nNumNodes : %" PRIu64 "\nNumTerminals : 0\n", wanted->cells);
    for (uint64_t cell = 0; cell < wanted->cells; cell++)
        sink_printf(out, "c%" PRIu64 " %u %d\n", cell, LEAST_WIDTH + random_below(&random, WIDTHS),
                    ROW_HEIGHT);
}

static int64_t step_aside(int64_t from, uint32_t side, uint64_t *random)
{
    const int64_t to = from + random_below(random, 2 * REACH + 1) - REACH;
    return LESSER(GREATER(to, 0), (int64_t)side - 1);
}

static uint32_t degree_of(const recipe *wanted, uint64_t net)
{
    return 2 + (uint32_t)(random_mix(wanted->seed + net) % (MOST_PINS - 1));
}

static void write_nets(const recipe *wanted, sink *out)
{
    uint64_t random = ~wanted->seed, pins = 0;
    for (uint64_t net = 0; net < wanted->cells; net++)
        pins += degree_of(wanted, net);
    sink_printf(out, "UCLA nets 1.0\nNumNets : %" PRIu64 "\nNumPins : %" PRIu64 "\n", wanted->cells,
                pins);
    for (uint64_t net = 0; net < wanted->cells; net++) {
        sink_printf(out, "NetDegree : %u\nc%" PRIu64 " O\n", degree_of(wanted, net), net);
        for (uint32_t pin = 1; pin < degree_of(wanted, net); pin++) {
            const int64_t x = step_aside((int64_t)(net % wanted->side), wanted->side, &random);
            const int64_t y = step_aside((int64_t)(net / wanted->side), wanted->side, &random);
            sink_printf(out, "c%" PRIu64 " I\n",
                        LESSER((uint64_t)(y * wanted->side + x), wanted->cells - 1));
        }
    }
}

static void write_rows(const recipe *wanted, sink *out)
{
    sink_printf(out, "UCLA scl 1.0\nNumRows : %u\n", wanted->side);
    for (uint32_t row = 0; row < wanted->side; row++)
        sink_printf(out,
                    "CoreRow Horizontal\n Coordinate : %u\n Height : %d\n Sitewidth : 1\n"
                    " Sitespacing : 1\n SubrowOrigin : 0 NumSites : %u\nEnd\n",
                    row * ROW_HEIGHT, ROW_HEIGHT, (wanted->side + 1) * SITES_PER_CELL);
}

static void write_design(job *work, recipe wanted, const char *aux_path)
{
    static const struct {
        const char *extension;
        void (*write)(const recipe *wanted, sink *out);
    } files[] = {
        {"nodes", write_nodes}, {"nets", write_nets}, {"scl", write_rows}, {"aux", write_aux}};
    const int length = (int)(strlen(aux_path) - strlen(".aux"));
    char stem[NAME_MAX + 1], path[PATH_MAX + 1];
    snprintf(stem, sizeof stem, "%.*s", length - (int)(base_name(aux_path) - aux_path),
             base_name(aux_path));
    if (stem[0] == '\0' || strpbrk(stem, " \t#")) {
        work->status = usage_error(
            work->name, "an .aux file cannot list '%s', expected a name with no blank or #", stem);
        return;
    }
    wanted.stem = stem;
    wanted.side = (uint32_t)ceil(sqrt((double)wanted.cells));
    for (size_t i = 0; i < COUNT_OF(files); i++) {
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
    if (work->json)
        report_json(work, json_pack("{sI}", "cells", (json_int_t)wanted.cells));
}

exit_status run_gen_design(int count, char **arguments)
{
    recipe wanted = {.cells = 1000, .seed = 1};
    const flag flags[] = {
        {"count", 'n', "N", "cells, and as many nets (default 1000)", .number = &wanted.cells,
         .least = 2, .most = PTM_PLACE_MAX_SITES / (2 * SITES_PER_CELL)},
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
