/* The circuit-board router as a library. tests/command/pcb_test.py tries it on harder geometry. */
#include "pcb/sample.h"
#include "support/harness.h"

#include <math.h>

enum { NETS = 6 };

static pcb_sample sample;

static ptm_pcb_routes *route(ptm_status expected, ptm_pcb_options options)
{
    options.size = sizeof options;
    options.domain = domain;
    ptm_pcb_routes *routes;
    assert_int_equal(ptm_pcb_route(&sample.board, &options, &routes), expected);
    audit_routes(&sample, routes);
    return routes;
}

/* Only the counts and totals remain. */
static ptm_pcb_routes totals(ptm_status expected, ptm_pcb_options options)
{
    ptm_pcb_routes *const routes = route(expected, options);
    const ptm_pcb_routes copy = *routes;
    ptm_pcb_routes_destroy(routes);
    return copy;
}

static void assert_same(const ptm_pcb_routes *a, const ptm_pcb_routes *b)
{
    assert_true(a->track_count == b->track_count && a->via_count == b->via_count);
    assert_memory_equal(a->tracks, b->tracks, a->track_count * sizeof *a->tracks);
    assert_memory_equal(a->vias, b->vias, a->via_count * sizeof *a->vias);
}

/* Items 1 and 2, 6 mm apart across the middle of an 8 mm board. */
static void two_pads(ptm_pcb_kind kind)
{
    sample_begin(&sample, 8 * MM);
    sample_add_disc(&sample, kind, 0, (ptm_pcb_point){MM, 4 * MM}, MM);
    sample_add_disc(&sample, kind, 0, (ptm_pcb_point){7 * MM, 4 * MM}, MM);
}

TEST(every_mode_connects_crossing_nets)
{
    for (ptm_mode mode = PTM_MODE_PRIVATIZING; mode <= PTM_MODE_SEQUENTIAL; mode++) {
        sample_crossings(&sample, NETS, mode);
        const ptm_pcb_routes routes = totals(PTM_OK, (ptm_pcb_options){.mode = mode, .threads = 3});
        assert_int_equal(routes.connections, NETS);
        assert_int_equal(routes.open_count, 0);
        assert_int_equal(routes.narrow_length, 0);
    }
}

TEST(every_claim_is_validated)
{
    reopen_domain((ptm_domain_options){.check = 1, .retry_limit = 1});
    sample_crossings(&sample, NETS, 3);
    assert_int_equal(totals(PTM_OK, (ptm_pcb_options){.threads = 8}).open_count, 0);
    assert_true(total_stats().commits >= NETS);
}

TEST(a_deterministic_result_is_the_same_at_any_thread_count)
{
    sample_crossings(&sample, NETS, 4);
    sample_add_plane(&sample, 0);
    for (ptm_mode mode = PTM_MODE_PRIVATIZING; mode <= PTM_MODE_WHOLE; mode++) {
        ptm_pcb_options options = {.threads = 1, .mode = mode, .deterministic = 1};
        ptm_pcb_routes *const first = route(PTM_OK, options);
        for (options.threads = 2; options.threads <= 8; options.threads *= 2) {
            ptm_pcb_routes *const other = route(PTM_OK, options);
            assert_same(first, other);
            ptm_pcb_routes_destroy(other);
        }
        ptm_pcb_routes_destroy(first);
    }
}

TEST(the_defaults_join_two_pads_by_one_track)
{
    two_pads(PTM_PCB_SURFACE_PAD);
    sample.board.net_classes = NULL;
    sample.board.resolution = 0;
    ptm_pcb_routes *routes;
    assert_ok(ptm_pcb_route(&sample.board, NULL, &routes));
    assert_true(routes->track_count == 1 && routes->via_count == 0 && routes->open_count == 0);
    assert_int_equal(routes->length, 6 * MM);
    assert_int_equal(routes->tracks[0].width, SAMPLE_WIDTH);
    ptm_pcb_routes_destroy(routes);
    ptm_pcb_routes_destroy(NULL);
}

TEST(a_board_may_need_no_track)
{
    sample_begin(&sample, 8 * MM);
    assert_int_equal(totals(PTM_OK, (ptm_pcb_options){0}).connections, 0);
    sample_add_disc(&sample, PTM_PCB_SURFACE_PAD, 0, (ptm_pcb_point){MM, MM}, MM);
    sample_add_disc(&sample, PTM_PCB_THROUGH_PAD, 0, (ptm_pcb_point){3 * MM / 2, MM}, MM);
    sample_add_disc(&sample, PTM_PCB_THROUGH_PAD, 2, (ptm_pcb_point){5 * MM, MM}, MM);
    const ptm_pcb_routes routes = totals(PTM_OK, (ptm_pcb_options){0});
    assert_true(routes.connections == 0 && routes.track_count == 0);
}

TEST(results_are_multiples_of_the_resolution)
{
    const int32_t resolutions[] = {1, 254, 2540, 10000};
    for (size_t i = 0; i < COUNT_OF(resolutions); i++) {
        sample_crossings(&sample, 4, i);
        sample.board.resolution = resolutions[i];
        sample.rules.via_diameter -= SAMPLE_VIA % resolutions[i];
        assert_int_equal(totals(PTM_OK, (ptm_pcb_options){.threads = 1}).open_count, 0);
    }
}

TEST(a_plane_joins_its_pads_unless_it_is_ignored)
{
    sample_begin(&sample, 12 * MM);
    sample_add_disc(&sample, PTM_PCB_THROUGH_PAD, 0, (ptm_pcb_point){3 * MM, 6 * MM}, MM);
    sample_add_disc(&sample, PTM_PCB_THROUGH_PAD, 0, (ptm_pcb_point){9 * MM, 6 * MM}, MM);
    sample_add_plane(&sample, 0);
    const ptm_pcb_routes poured = totals(PTM_OK, (ptm_pcb_options){0});
    assert_true(poured.connections == 1 && poured.open_count == 0 && poured.track_count == 0);
    assert_int_equal(totals(PTM_OK, (ptm_pcb_options){.ignore_planes = 1}).length, 6 * MM);
    assert_int_equal(totals(PTM_OK, (ptm_pcb_options){.pour_width = 13 * MM}).length, 6 * MM);
    assert_int_equal(totals(PTM_OK, (ptm_pcb_options){.pour_clearance = 7 * MM}).length, 6 * MM);
}

TEST(a_track_narrows_to_no_less_than_the_least_width)
{
    /* Two holes leave 0.6 mm between them, and so 0.2 mm for a track. */
    two_pads(PTM_PCB_SURFACE_PAD);
    for (int32_t y = 2 * MM; y <= 6 * MM; y += 4 * MM)
        sample_add_disc(&sample, PTM_PCB_THROUGH_PAD, PTM_PCB_NO_NET, (ptm_pcb_point){4 * MM, y},
                        17 * MM / 5);
    assert_int_equal(totals(PTM_OK, (ptm_pcb_options){0}).open_count, 1);
    ptm_pcb_routes *const routes = route(PTM_OK, (ptm_pcb_options){.least_width = 3 * MM / 20});
    assert_true(routes->open_count == 0 && routes->narrow_length > 0);
    assert_true(routes->narrow_length < routes->length / 2);
    for (size_t i = 0; i < routes->track_count; i++)
        assert_in_range(routes->tracks[i].width, 3 * MM / 20, SAMPLE_WIDTH);
    ptm_pcb_routes_destroy(routes);
}

TEST(nets_cross_only_with_vias_and_a_second_layer)
{
    for (uint32_t lack = 0; lack < 4; lack++) {
        two_pads(PTM_PCB_SURFACE_PAD);
        sample_add_disc(&sample, PTM_PCB_SURFACE_PAD, 1, (ptm_pcb_point){4 * MM, MM}, MM);
        sample_add_disc(&sample, PTM_PCB_SURFACE_PAD, 1, (ptm_pcb_point){4 * MM, 7 * MM}, MM);
        sample.rules.via_diameter = lack == 1 ? 0 : SAMPLE_VIA;
        sample.rules.layers = lack == 2;
        sample.layers[1].use = lack == 3 ? PTM_PCB_UNUSED : PTM_PCB_SIGNALS;
        const ptm_pcb_routes routes = totals(PTM_OK, (ptm_pcb_options){.threads = 2});
        assert_int_equal(routes.open_count, lack != 0);
        assert_int_equal(routes.via_count, lack != 0 ? 0 : 2);
    }
}

TEST(a_track_takes_the_layer_that_prefers_its_direction)
{
    for (uint32_t layer = 0; layer < SAMPLE_LAYERS; layer++) {
        two_pads(PTM_PCB_THROUGH_PAD);
        sample.layers[layer].preferred = PTM_PCB_HORIZONTAL;
        sample.layers[1 - layer].preferred = PTM_PCB_VERTICAL;
        ptm_pcb_routes *const routes = route(PTM_OK, (ptm_pcb_options){0});
        assert_true(routes->track_count == 1 && routes->tracks[0].layer == layer);
        ptm_pcb_routes_destroy(routes);
    }
}

typedef struct watcher {
    pthread_t caller;
    uint64_t calls, done, total;
    ptm_stop stop;
} watcher;

static void watch_progress(uint64_t done, uint64_t total, void *arg)
{
    watcher *const seen = arg;
    assert_true(pthread_equal(pthread_self(), seen->caller) && done <= total);
    seen->calls++;
    seen->done = done;
    seen->total = total;
    ptm_stop_request(&seen->stop);
}

TEST(progress_comes_on_the_callers_thread_and_ends_complete)
{
    for (ptm_mode mode = PTM_MODE_PRIVATIZING; mode <= PTM_MODE_SEQUENTIAL; mode++) {
        watcher seen = {.caller = pthread_self()};
        sample_crossings(&sample, NETS, 5);
        totals(PTM_OK,
               (ptm_pcb_options){
                   .threads = 3, .mode = mode, .progress = watch_progress, .progress_arg = &seen});
        assert_true(seen.calls > 0 && seen.done == NETS && seen.total == NETS);
    }
}

TEST(a_stop_or_the_time_limit_gives_a_legal_result)
{
    sample_crossings(&sample, NETS, 6);
    for (ptm_mode mode = PTM_MODE_PRIVATIZING; mode <= PTM_MODE_SEQUENTIAL; mode++) {
        const ptm_pcb_options stopped = {.mode = mode, .stop = &(ptm_stop){1}};
        assert_int_equal(totals(PTM_STOPPED, stopped).open_count, NETS);
        const ptm_pcb_options late = {.mode = mode, .seconds = 1e-9};
        assert_int_equal(totals(PTM_STOPPED, late).connections, NETS);
    }
    assert_int_equal(totals(PTM_OK, (ptm_pcb_options){.seconds = 1e300}).open_count, 0);
}

/* Progress comes by the end of the first pass, when the nets still cross each other. */
TEST(a_stop_from_the_progress_function_gives_a_legal_result)
{
    sample_crossings(&sample, 2 * NETS, 7);
    assert_int_equal(totals(PTM_OK, (ptm_pcb_options){0}).open_count, 0);
    for (ptm_mode mode = PTM_MODE_PRIVATIZING; mode <= PTM_MODE_SEQUENTIAL; mode++) {
        watcher seen = {.caller = pthread_self()};
        const ptm_pcb_options options = {
            .mode = mode, .stop = &seen.stop, .progress = watch_progress, .progress_arg = &seen};
        const size_t open = totals(PTM_STOPPED, options).open_count;
        assert_in_range(open, 1, 2 * NETS - 1);
        assert_int_equal(seen.done, 2 * NETS - open);
    }
}

static ptm_status route_in_task(ptm_worker *worker, uint64_t task, void *results)
{
    (void)worker;
    const ptm_pcb_options options = {
        .size = sizeof options, .domain = domain, .threads = 2, .mode = (ptm_mode)task};
    return ptm_pcb_route(&sample.board, &options, (ptm_pcb_routes **)results + task);
}

TEST(tasks_may_route_at_the_same_time)
{
    ptm_pcb_routes *results[PTM_MODE_SEQUENTIAL + 1];
    sample_crossings(&sample, 4, 8);
    const ptm_tasks tasks = {.run = route_in_task, .arg = results, .count = COUNT_OF(results)};
    const ptm_for_each_options options = {.size = sizeof options, .threads = 3, .grain = 1};
    assert_ok(ptm_for_each(domain, &tasks, &options));
    for (size_t i = 0; i < COUNT_OF(results); i++) {
        audit_routes(&sample, results[i]);
        assert_int_equal(results[i]->open_count, 0);
        ptm_pcb_routes_destroy(results[i]);
    }
}

static void route_in_transaction(ptm_tx *tx, void *status)
{
    (void)tx;
    ptm_pcb_routes *routes;
    *(ptm_status *)status = route_in_task(NULL, PTM_MODE_PRIVATIZING, &routes);
}

TEST(a_transaction_may_not_route)
{
    ptm_status status = PTM_OK;
    two_pads(PTM_PCB_SURFACE_PAD);
    assert_ok(ptm_atomic(domain, route_in_transaction, &status));
    assert_int_equal(status, PTM_MISUSE);
}

static ptm_pcb_options spoilt_options;

static void start_unspoilt(void)
{
    two_pads(PTM_PCB_SURFACE_PAD);
    spoilt_options = (ptm_pcb_options){.size = sizeof spoilt_options, .domain = domain};
}

static void assert_refused(const ptm_pcb *board, const char *change)
{
    ptm_pcb_routes *routes = &(ptm_pcb_routes){0};
    ptm_fail(PTM_OK, "no reason");
    const ptm_status status = ptm_pcb_route(board, &spoilt_options, &routes);
    if (status != PTM_INVALID || routes || strcmp(ptm_last_error(), "no reason") == 0)
        fail_msg("after %s: %s, with %s", change, ptm_status_name(status), ptm_last_error());
}

#define REFUSES(change) (start_unspoilt(), (change), assert_refused(&sample.board, #change))

TEST(bad_boards_are_refused)
{
    ptm_pcb *const board = &sample.board;
    start_unspoilt();
    assert_int_equal(totals(PTM_OK, spoilt_options).open_count, 0);
    assert_refused(NULL, "no board");
    REFUSES(board->size = 0);
    REFUSES(board->layers = NULL);
    REFUSES(board->layer_count = 0);
    REFUSES(board->layer_count = PTM_PCB_MAX_LAYERS + 1);
    REFUSES(board->classes = NULL);
    REFUSES(board->class_count = 0);
    REFUSES(board->class_count = PTM_PCB_MAX_CLASSES + 1);
    REFUSES(board->net_count = PTM_PCB_MAX_NETS + 1);
    REFUSES(board->items = NULL);
    REFUSES(board->item_count = 0);
    REFUSES(board->item_count = PTM_PCB_MAX_ITEMS + 1);
    REFUSES(board->resolution = -1);
    REFUSES(board->resolution = 10001);
    REFUSES(sample.layers[1].use = (ptm_pcb_use)(PTM_PCB_UNUSED + 1));
    REFUSES(sample.layers[1].preferred = (ptm_pcb_direction)(PTM_PCB_VERTICAL + 1));
    REFUSES(sample.net_classes[0] = 1);
}

TEST(bad_classes_are_refused)
{
    ptm_pcb_class *const rules = &sample.rules;
    REFUSES(rules->track_width = 0);
    const int32_t bad_widths[] = {-1, PTM_PCB_MAX_WIDTH + 1};
    for (size_t i = 0; i < COUNT_OF(bad_widths); i++) {
        REFUSES(rules->track_width = bad_widths[i]);
        REFUSES(rules->via_diameter = bad_widths[i]);
        for (size_t kind = 0; kind < PTM_PCB_CLEARANCES; kind++) {
            REFUSES(rules->track_clearance[kind] = bad_widths[i]);
            REFUSES(rules->via_clearance[kind] = bad_widths[i]);
        }
    }
}

TEST(bad_items_are_refused)
{
    ptm_pcb_item *const pad = &sample.items[2];
    ptm_pcb_shape *const disc = sample.shapes[2];
    REFUSES(sample.items[0].kind = PTM_PCB_KEEPOUT);
    REFUSES(sample.shapes[0][0].point_count = 2);
    REFUSES(sample.corners[2].x = PTM_PCB_MAX_COORDINATE + 1);
    REFUSES(sample.corners[0].y = INT32_MIN);
    REFUSES(pad->kind = (ptm_pcb_kind)(PTM_PCB_PLANE + 1));
    REFUSES(pad->net = 1);
    REFUSES(pad->net = PTM_PCB_NO_NET - 1);
    REFUSES(pad->shapes = NULL);
    REFUSES(pad->shape_count = 0);
    REFUSES(pad->angle = NAN);
    REFUSES((disc->points = sample.corners, pad->centre.y = INT32_MAX));
    REFUSES(disc->points = NULL);
    REFUSES(disc->point_count = 0);
    REFUSES(disc->layer = SAMPLE_LAYERS);
    REFUSES(disc->width = -1);
    REFUSES(disc->width = PTM_PCB_MAX_WIDTH + 1);
    assert_non_null(strstr(ptm_last_error(), "item 2"));
}

TEST(bad_options_are_refused)
{
    ptm_pcb_options *const options = &spoilt_options;
    REFUSES(options->size = 0);
    REFUSES(options->mode = (ptm_mode)(PTM_MODE_SEQUENTIAL + 1));
    REFUSES(options->threads = PTM_MAX_WORKERS + 1);
    REFUSES(options->seconds = -1);
    REFUSES(options->seconds = NAN);
    const int32_t bad_widths[] = {-1, PTM_PCB_MAX_WIDTH + 1};
    for (size_t i = 0; i < COUNT_OF(bad_widths); i++) {
        REFUSES(options->least_width = bad_widths[i]);
        REFUSES(options->pour_width = bad_widths[i]);
        REFUSES(options->pour_clearance = bad_widths[i]);
    }
}

int main(int count, char **arguments)
{
    if (count > 1)
        cmocka_set_test_filter(arguments[1]);
    const struct CMUnitTest once[] = {
        DOMAIN_TEST(a_deterministic_result_is_the_same_at_any_thread_count),
        DOMAIN_TEST(the_defaults_join_two_pads_by_one_track),
        DOMAIN_TEST(a_board_may_need_no_track),
        DOMAIN_TEST(results_are_multiples_of_the_resolution),
        DOMAIN_TEST(a_plane_joins_its_pads_unless_it_is_ignored),
        DOMAIN_TEST(a_track_narrows_to_no_less_than_the_least_width),
        DOMAIN_TEST(nets_cross_only_with_vias_and_a_second_layer),
        DOMAIN_TEST(a_track_takes_the_layer_that_prefers_its_direction),
        DOMAIN_TEST(progress_comes_on_the_callers_thread_and_ends_complete),
        DOMAIN_TEST(a_stop_or_the_time_limit_gives_a_legal_result),
        DOMAIN_TEST(a_stop_from_the_progress_function_gives_a_legal_result),
        DOMAIN_TEST(tasks_may_route_at_the_same_time),
        DOMAIN_TEST(a_transaction_may_not_route),
        DOMAIN_TEST(bad_boards_are_refused),
        DOMAIN_TEST(bad_classes_are_refused),
        DOMAIN_TEST(bad_items_are_refused),
        DOMAIN_TEST(bad_options_are_refused),
    };
    const struct CMUnitTest parallel[] = {DOMAIN_TEST(every_mode_connects_crossing_nets),
                                          DOMAIN_TEST(every_claim_is_validated)};
    return run_under(PTM_POLICY_AUTO, once, COUNT_OF(once)) +
           run_under_every_policy(parallel, COUNT_OF(parallel));
}
