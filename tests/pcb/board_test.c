/* The board that is built from definitions. tests/command/pcb_kicad_test.py tries each kind of
 * rule. */
#include "support/harness.h"

#include <privtm/pcb_board.h>

#include <math.h>

enum { MM = 1000000, WIDTH = MM / 4, CLEARANCE = MM / 5, HOT = 1, NEW_TRACK = 2 };

static ptm_pcb_board *board;
static ptm_pcb_routes *routes;

static ptm_pcb_item_def shaped(ptm_pcb_kind kind, int32_t net, const ptm_pcb_shape *shape)
{
    return (ptm_pcb_item_def){sizeof(ptm_pcb_item_def),  kind, net, shape, 1,
                              .centre = shape->points[0]};
}

static void add_disc(ptm_pcb_item_def def, int32_t net, int32_t x, int32_t y, int32_t diameter)
{
    const ptm_pcb_shape disc = {&(ptm_pcb_point){x, y}, 1, .width = diameter};
    def.size = sizeof def;
    def.kind = PTM_PCB_SURFACE_PAD;
    def.net = net;
    def.shapes = &disc;
    def.shape_count = 1;
    def.centre = disc.points[0];
    assert_ok(ptm_pcb_add_item(board, &def));
}

static void add_box(ptm_pcb_kind kind, ptm_pcb_tags tags, int32_t left, int32_t right)
{
    const ptm_pcb_point corners[] = {{left, 0}, {right, 0}, {right, 10 * MM}, {left, 10 * MM}};
    const ptm_pcb_shape shape = {corners, 4, .filled = 1};
    ptm_pcb_item_def def = shaped(kind, PTM_PCB_NO_NET, &shape);
    def.tags = tags;
    assert_ok(ptm_pcb_add_item(board, &def));
}

static ptm_pcb_class_def usual_class(void)
{
    ptm_pcb_class_def def = {.size = sizeof def,
                             .track_width = WIDTH,
                             .track_tags = NEW_TRACK,
                             .pair_gap = CLEARANCE / 2};
    for (size_t kind = 0; kind < PTM_PCB_CLEARANCES; kind++)
        def.track_clearance[kind] = CLEARANCE;
    return def;
}

/* One layer, and two nets. Items 1 and 2 are the pads of the first, 8 mm apart on y = 5 mm. */
static void begin(ptm_pcb_net_def first, ptm_pcb_net_def second)
{
    const ptm_pcb_class_def rules = usual_class();
    ptm_pcb_routes_destroy(routes);
    ptm_pcb_board_destroy(board);
    routes = NULL;
    first.size = second.size = sizeof first;
    assert_ok(ptm_pcb_board_create(NULL, &board));
    assert_ok(ptm_pcb_add_layer(board, &(ptm_pcb_layer_def)PTM_PCB_LAYER_DEF_INIT));
    assert_ok(ptm_pcb_add_class(board, &rules));
    assert_ok(ptm_pcb_add_net(board, &first));
    assert_ok(ptm_pcb_add_net(board, &second));
    add_box(PTM_PCB_OUTLINE, 0, 0, 10 * MM);
    add_disc((ptm_pcb_item_def){0}, 0, MM, 5 * MM, MM);
    add_disc((ptm_pcb_item_def){0}, 0, 9 * MM, 5 * MM, MM);
}

static void begin_plainly(void)
{
    begin((ptm_pcb_net_def){0}, (ptm_pcb_net_def){0});
}

static const ptm_pcb_routes *route(void)
{
    const ptm_pcb_options options = {.size = sizeof options, .domain = domain, .threads = 2};
    ptm_pcb_routes_destroy(routes);
    assert_ok(ptm_pcb_board_route(board, &options, &routes));
    return routes;
}

static void add_rule(ptm_pcb_constraint constraint, ptm_pcb_tags first, int32_t least)
{
    assert_ok(ptm_pcb_add_rule(board, &(ptm_pcb_rule_def){sizeof(ptm_pcb_rule_def), constraint,
                                                          .first.all = first, .least = least}));
}

/* Its edge is so far from that of a straight track. */
static void add_neighbour(ptm_pcb_item_def def, int32_t gap)
{
    add_disc(def, 1, 5 * MM, 5 * MM + WIDTH / 2 + gap + MM / 2, MM);
}

static bool is_straight(void)
{
    assert_int_equal(route()->open_count, 0);
    return routes->length == 8 * MM;
}

TEST(an_item_outranks_a_rule_which_outranks_a_class)
{
    for (int32_t own = 0; own <= MM / 4; own += MM / 4) {
        begin_plainly();
        add_neighbour((ptm_pcb_item_def){.tags = HOT, .clearance = own}, MM / 2);
        assert_true(is_straight());
        add_rule(PTM_PCB_RULE_CLEARANCE, HOT, MM);
        assert_int_equal(is_straight(), own != 0);
        add_rule(PTM_PCB_RULE_CLEARANCE, NEW_TRACK, MM / 3);
        assert_true(is_straight());
    }
}

TEST(partners_may_come_as_near_as_their_gap)
{
    for (uint32_t pair = 7; pair <= 8; pair++) {
        begin((ptm_pcb_net_def){.pair = 7}, (ptm_pcb_net_def){.pair = pair});
        add_neighbour((ptm_pcb_item_def){0}, CLEARANCE * 3 / 4);
        assert_int_equal(is_straight(), pair == 7);
    }
}

TEST(a_skipped_net_is_counted_apart)
{
    begin((ptm_pcb_net_def){.skipped = 1}, (ptm_pcb_net_def){0});
    route();
    assert_true(routes->connections == 0 && routes->track_count == 0 && routes->open_count == 0);
    assert_int_equal(routes->skipped, 1);
}

TEST(a_cause_names_its_item_or_its_rule_and_outlives_the_board)
{
    for (uint32_t by_rule = 0; by_rule < 2; by_rule++) {
        begin_plainly();
        add_rule(PTM_PCB_RULE_CLEARANCE, HOT, CLEARANCE);
        add_rule(PTM_PCB_RULE_DISALLOW, HOT | NEW_TRACK, 1);
        add_box(by_rule ? PTM_PCB_RULE_AREA : PTM_PCB_TRACK_KEEPOUT, by_rule ? HOT : 0, 4 * MM,
                6 * MM);
        assert_int_equal(route()->open_count, 1);
        ptm_pcb_board_destroy(board);
        board = NULL;
        const ptm_pcb_cause *const cause = ptm_pcb_cause_of_open(routes, 0);
        assert_string_equal(ptm_pcb_reason_name(cause->reason), "keepout");
        assert_int_equal(cause->item, by_rule ? PTM_PCB_NONE : 3);
        assert_int_equal(cause->rule, by_rule ? 1 : PTM_PCB_NONE);
        assert_in_range(cause->at.x, 3 * MM, 7 * MM);
        assert_true(!ptm_pcb_cause_of_open(routes, 1) && !ptm_pcb_sizes_of_via(routes, 0) &&
                    !ptm_pcb_routes_note(routes, 0));
    }
}

TEST(a_short_that_the_board_has_already_gets_a_note)
{
    const ptm_pcb_shape path = {(const ptm_pcb_point[]){{MM, 5 * MM}, {MM, MM}}, 2, .width = WIDTH};
    const ptm_pcb_item_def track = shaped(PTM_PCB_TRACK, 1, &path);
    begin_plainly();
    assert_ok(ptm_pcb_add_item(board, &track));
    assert_int_equal(route()->note_count, 1);
    const ptm_pcb_note *const note = ptm_pcb_routes_note(routes, 0);
    assert_true(note->kind == PTM_PCB_NOTE_SHORT && note->net == 1 && note->item == 3 &&
                note->other == 1);
}

TEST(a_definition_may_come_from_an_older_or_a_newer_header)
{
    struct {
        ptm_pcb_net_def known;
        uint64_t later;
    } net = {{.size = sizeof net}, 0};
    begin_plainly();
    assert_ok(ptm_pcb_add_net(board, &net.known));
    net.later = 1;
    assert_int_equal(ptm_pcb_add_net(board, &net.known), PTM_INVALID);
    net.known = (ptm_pcb_net_def){.size = offsetof(ptm_pcb_net_def, net_class), .net_class = 99};
    assert_ok(ptm_pcb_add_net(board, &net.known));
}

#define REFUSES(add, usual, member, value)                  \
    do {                                                    \
        __typeof__(usual) spoilt = usual;                   \
        spoilt.member = value;                              \
        assert_int_equal(add(board, &spoilt), PTM_INVALID); \
    } while (0)

TEST(a_bad_definition_leaves_the_board_as_it_was)
{
    const ptm_pcb_shape disc = {&(ptm_pcb_point){5 * MM, 5 * MM}, 1, .width = MM};
    ptm_pcb_item_def pad = shaped(PTM_PCB_SURFACE_PAD, 1, &disc);
    ptm_pcb_class_def rules = usual_class();
    ptm_pcb_net_def net = PTM_PCB_NET_DEF_INIT;
    ptm_pcb_spare_via_def via = {.size = sizeof via, .diameter = MM / 2};
    ptm_pcb_rule_def rule = {.size = sizeof rule, .constraint = PTM_PCB_RULE_DISALLOW, .least = 1};
    begin_plainly();
    REFUSES(ptm_pcb_add_item, pad, kind, (ptm_pcb_kind)(PTM_PCB_QUIET_AREA + 1));
    REFUSES(ptm_pcb_add_item, pad, net, 2);
    REFUSES(ptm_pcb_add_item, pad, drill, -1);
    REFUSES(ptm_pcb_add_item, pad, hole_to.x, INT32_MAX);
    REFUSES(ptm_pcb_add_item, pad, spoke_angle, NAN);
    REFUSES(ptm_pcb_add_item, pad, connection, (ptm_pcb_connection)(PTM_PCB_THROUGH_SPOKES + 1));
    REFUSES(ptm_pcb_add_item, pad, shape_count, 0);
    REFUSES(ptm_pcb_add_class, rules, via_drill, 1);
    REFUSES(ptm_pcb_add_class, rules, pair_gap, -1);
    REFUSES(ptm_pcb_add_class, rules, spare_vias, 1);
    REFUSES(ptm_pcb_add_spare_via, via, diameter, 0);
    REFUSES(ptm_pcb_add_spare_via, via, drill, MM);
    REFUSES(ptm_pcb_add_spare_via, via, layers, 1);
    REFUSES(ptm_pcb_add_spare_via, via, layers, 3);
    REFUSES(ptm_pcb_add_net, net, net_class, 1);
    REFUSES(ptm_pcb_add_net, net, least_length, -1);
    REFUSES(ptm_pcb_add_net, net, most_skew, -1);
    REFUSES(ptm_pcb_add_rule, rule, constraint, (ptm_pcb_constraint)(PTM_PCB_RULE_DISALLOW + 1));
    REFUSES(ptm_pcb_add_rule, rule, most, -1);
    REFUSES(ptm_pcb_add_rule, rule, size, 0);
    assert_int_equal(ptm_pcb_add_rule(board, NULL), PTM_INVALID);
    assert_int_equal(ptm_pcb_add_rule(NULL, &rule), PTM_INVALID);
    assert_true(is_straight());
}

TEST(a_board_needs_a_layer_a_class_and_an_outline)
{
    const ptm_pcb_class_def rules = usual_class();
    ptm_pcb_board *bare;
    ptm_pcb_routes *none;
    assert_int_equal(ptm_pcb_board_create(
                         &(ptm_pcb_board_def){sizeof(ptm_pcb_board_def), .mask_web = -1}, &bare),
                     PTM_INVALID);
    assert_null(bare);
    assert_ok(ptm_pcb_board_create(NULL, &bare));
    const char *const lacks[] = {"layer", "class", "outline"};
    for (size_t i = 0; i < COUNT_OF(lacks); i++) {
        assert_int_equal(ptm_pcb_board_route(bare, NULL, &none), PTM_INVALID);
        assert_non_null(strstr(ptm_last_error(), lacks[i]));
        assert_ok(i ? ptm_pcb_add_class(bare, &rules)
                    : ptm_pcb_add_layer(bare, &(ptm_pcb_layer_def)PTM_PCB_LAYER_DEF_INIT));
    }
    ptm_pcb_board_destroy(bare);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(an_item_outranks_a_rule_which_outranks_a_class),
        DOMAIN_TEST(partners_may_come_as_near_as_their_gap),
        DOMAIN_TEST(a_skipped_net_is_counted_apart),
        DOMAIN_TEST(a_cause_names_its_item_or_its_rule_and_outlives_the_board),
        DOMAIN_TEST(a_short_that_the_board_has_already_gets_a_note),
        DOMAIN_TEST(a_definition_may_come_from_an_older_or_a_newer_header),
        DOMAIN_TEST(a_bad_definition_leaves_the_board_as_it_was),
        DOMAIN_TEST(a_board_needs_a_layer_a_class_and_an_outline),
    };
    const int failures = run_under(PTM_POLICY_AUTO, tests, COUNT_OF(tests));
    ptm_pcb_routes_destroy(routes);
    ptm_pcb_board_destroy(board);
    return failures;
}
