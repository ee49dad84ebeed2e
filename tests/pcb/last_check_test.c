/* No known board makes the search lay illegal copper, so this spoils a route before the last check.
 */
#include "kernels/pcb/finish/finish.h"
#include "kernels/pcb/negotiation/passes.h"
#include "support/harness.h"

enum { MM = 1000000 };

static void add_item(ptm_pcb_board *board, ptm_pcb_kind kind, int32_t net, ptm_pcb_shape shape)
{
    assert_ok(ptm_pcb_add_item(board, &(ptm_pcb_item_def){sizeof(ptm_pcb_item_def), kind, net,
                                                          &shape, 1, .centre = shape.points[0]}));
}

/* Each of two nets runs straight across. */
static ptm_pcb_board *make_board(void)
{
    const point corners[] = {{0, 0}, {8 * MM, 0}, {8 * MM, 8 * MM}, {0, 8 * MM}};
    ptm_pcb_board *board;
    assert_ok(ptm_pcb_board_create(NULL, &board));
    assert_ok(ptm_pcb_add_layer(board, &(ptm_pcb_layer_def)PTM_PCB_LAYER_DEF_INIT));
    assert_ok(ptm_pcb_add_class(
        board, &(ptm_pcb_class_def){sizeof(ptm_pcb_class_def), .track_width = MM / 4}));
    add_item(board, PTM_PCB_OUTLINE, PTM_PCB_NO_NET, (ptm_pcb_shape){corners, .point_count = 4});
    for (int32_t net = 0; net < 2; net++) {
        assert_ok(ptm_pcb_add_net(board, &(ptm_pcb_net_def)PTM_PCB_NET_DEF_INIT));
        for (int32_t x = MM; x < 8 * MM; x += 6 * MM)
            add_item(board, PTM_PCB_SURFACE_PAD, net,
                     (ptm_pcb_shape){&(point){x, MM + 5 * MM * net}, 1, .width = MM});
    }
    return board;
}

TEST(an_illegal_net_is_thrown_away_and_reported)
{
    const ptm_pcb_options options = {.size = sizeof options, .domain = domain, .threads = 1};
    ptm_pcb_board *const board = make_board();
    result *const made = calloc(1, sizeof *made);
    layout checked;
    copper_store store;
    patch whole;
    const deadline never = {NULL, INFINITY};
    assert_ok(ptm_pcb_layout_init(&checked, board, &options));
    assert_true(ptm_pcb_store_init(&store, &checked, never));
    wiring *const view = ptm_pcb_open_view(&store);
    assert_true(ptm_pcb_patch_init(&whole, view, &(patch_task){checked.area, .limit = never}));
    assert_ok(ptm_pcb_run_passes(&whole.shared));

    /* The class has no via. */
    ((piece *)whole.shared.routes[0]->pieces)->kind = PTM_PCB_VIA;
    assert_true(ptm_pcb_apply_patch(&whole, view) && ptm_pcb_commit_view(&store));
    assert_ok(ptm_pcb_finish(&store, &whole.shared, false, made));

    const ptm_pcb_routes *const routes = &made->shown;
    assert_true(routes->track_count > 0);
    FOR_EACH (track, routes->tracks, routes->track_count)
        assert_int_equal(track->net, 1);
    assert_true(routes->open_count == 1 &&
                ptm_pcb_cause_of_open(routes, 0)->reason == PTM_PCB_DISCARDED);
    assert_int_equal(routes->note_count, 1);
    assert_true(ptm_pcb_routes_note(routes, 0)->kind == PTM_PCB_NOTE_DISCARDED &&
                ptm_pcb_routes_note(routes, 0)->net == 0);
    ptm_pcb_routes_destroy(&made->shown);
    ptm_pcb_patch_release(&whole);
    ptm_pcb_store_release(&store);
    ptm_pcb_layout_release(&checked);
    ptm_pcb_board_destroy(board);
}

int main(void)
{
    const struct CMUnitTest tests[] = {DOMAIN_TEST(an_illegal_net_is_thrown_away_and_reported)};
    return run_under(PTM_POLICY_AUTO, tests, COUNT_OF(tests));
}
