/* What the fuzz targets for the two formats of circuit boards share. */
#ifndef PRIVTM_TESTS_FUZZ_CIRCUIT_H
#define PRIVTM_TESTS_FUZZ_CIRCUIT_H

#include "formats/pcb/files.h"
#include "formats/pcb/picture.h"
#include "fuzz/support.h"

/* Routing takes time in the number of tracks that fit on the board. */
static bool is_cheap(const pcb_design *design)
{
    enum { REACH = 10000000, FINEST = 100000 };
    bool cheap = design->layer_count <= 4;
    FOR_EACH (def, design->classes.items, design->classes.count)
        cheap = cheap && def->track_width >= FINEST;
    FOR_EACH (rule, design->rules.items, design->rules.count)
        cheap = cheap && (!rule->preferred || rule->preferred >= FINEST) &&
                (!rule->most || rule->most >= FINEST);
    FOR_EACH (item, design->items.items, design->items.count)
        for (uint32_t i = 0; item->kind == PTM_PCB_OUTLINE && i < item->shapes->point_count; i++)
            cheap = cheap && abs(item->shapes->points[i].x) <= REACH &&
                    abs(item->shapes->points[i].y) <= REACH;
    return cheap;
}

static void write_outputs(const pcb_design *design, const ptm_pcb_routes *routes)
{
    design_write(design, routes, discarding_sink());
    pcb_write_svg(design, routes, "board", discarding_sink());
}

/* The router must take whatever a reader has accepted, and never lay copper that it then discards.
 */
static void read_and_route(const char *path, bool routes_too)
{
    pcb_design design = {0};
    problem trouble = {0};
    ptm_pcb_board *board = NULL;
    byte_source *const from = source_open(path);
    assert_non_null(from);
    if (check_verdict(design_load(&design, path, from, &trouble) &&
                          design_read(&design, NULL, &trouble),
                      &trouble)) {
        if (design_build(&design, &board) != PTM_OK)
            fail_msg("%s", ptm_last_error());
        write_outputs(&design, &(ptm_pcb_routes){0});
    }
    if (board && routes_too && is_cheap(&design)) {
        /* The finisher spends seconds on a board that it cannot finish, and minutes under a
         * sanitizer. */
        const ptm_pcb_options options = {.size = sizeof options, .threads = 1, .seconds = 2};
        ptm_pcb_routes *routes;
        const ptm_status status = ptm_pcb_board_route(board, &options, &routes);
        assert_ok(status == PTM_STOPPED ? PTM_OK : status);
        for (size_t i = 0; i < routes->note_count; i++)
            assert_int_not_equal(ptm_pcb_routes_note(routes, i)->kind, PTM_PCB_NOTE_DISCARDED);
        write_outputs(&design, routes);
        ptm_pcb_routes_destroy(routes);
    }
    source_close(from);
    ptm_pcb_board_destroy(board);
    design_release(&design);
}

#endif
