/* Rule 3: wherever the library runs the user's code, each call works or returns PTM_MISUSE. */
#include "callbacks/calls.h"
#include "callbacks/places.h"

/*
 * One letter for each of calls.c's calls, in its order. The groups are the calls that write; those
 * that read; rb-window's put; ptm_pin; the six loops and ptm_run_task; ptm_quiesce; those
 * that need no transaction; and ptm_domain_destroy.
 *
 *     +  It works.
 *     m  It returns PTM_MISUSE, and has no effect.
 *     s  As a store would, it ends the transaction around it with PTM_MISUSE.
 *     ?  + or m. The default map does not promise whether a transaction is around its callbacks.
 */
/* clang-format off */
static const char ALL[]         = "+++++++++++ ++++ + + +++++++ + ++++ +";
static const char CALLBACK[]    = "+++++++++++ ++++ + + +++++++ + ++++ m";
static const char HOLDING[]     = "+++++++++++ ++++ + + +++++++ m ++++ m";
static const char NESTING[]     = "+++++++++++ ++++ m m mmmmmmm m ++++ m";
static const char READING[]     = "mmmmssmmmmm ++++ m m mmmmmmm m ++++ m";
static const char NO_CALLS[]    = "mmmmmmmmmmm mmmm m m mmmmmmm m ++++ m";
static const char ANOTHERS_TX[] = "mmmmmmmmmmm mmmm m m mmmmmmm m ++++ +";
static const char IN_MAP[]      = "??????????? ???? ? ? ??????? ? ++++ m";
static const char BESIDE_MAP[]  = "??????????? ???? ? ? ??????? ? ++++ +";

typedef struct row {
    const char *name;
    place_fn *place;
    const char *same_domain, *other_domain;
    const char *sleeping; /* For a ptm_retry that must sleep: in the same domain, and in another. */
} row;

#define PLACE(place) #place, place

static const row rows[] = {
    {PLACE(in_body),                  NESTING,  ANOTHERS_TX, "+m"},
    {PLACE(in_nested_body),           NESTING,  ANOTHERS_TX, "+m"},
    {PLACE(in_irrevocable_body),      NESTING,  ANOTHERS_TX, "mm"},
    {PLACE(in_read_only_body),        READING,  ANOTHERS_TX, "+m"},
    {PLACE(in_prepare),               NO_CALLS, ANOTHERS_TX, "mm"},
    {PLACE(in_serial_prepare),        NO_CALLS, ANOTHERS_TX, "mm"},
    {PLACE(in_validate),              NESTING,  ANOTHERS_TX, "+m"},
    {PLACE(in_update),                NESTING,  ANOTHERS_TX, "+m"},
    {PLACE(in_macros_prepare),        NO_CALLS, ANOTHERS_TX, "mm"},
    {PLACE(in_macros_update),         NESTING,  ANOTHERS_TX, "+m"},
    {PLACE(in_commit_handler),        CALLBACK, ALL,         "++"},
    {PLACE(in_abort_handler),         NO_CALLS, ANOTHERS_TX, "mm"},
    {PLACE(in_destructor),            CALLBACK, ALL,         "++"},
    {PLACE(in_section),               HOLDING,  ALL,         "mm"},
    {PLACE(under_a_pin),              HOLDING,  ALL,         "mm"},
    {PLACE(in_task_on_caller),        CALLBACK, ALL,         "++"},
    {PLACE(in_task_on_worker),        CALLBACK, ALL,         "++"},
    {PLACE(in_task_under_a_pin),      HOLDING,  ALL,         "mm"},
    {PLACE(in_range_on_caller),       HOLDING,  ALL,         "mm"},
    {PLACE(in_range_on_worker),       HOLDING,  ALL,         "mm"},
    {PLACE(in_then),                  CALLBACK, ALL,         "++"},
    {PLACE(in_lanes_task),            HOLDING,  ALL,         "mm"},
    {PLACE(in_lanes_prepare),         NO_CALLS, ANOTHERS_TX, "mm"},
    {PLACE(in_lanes_update),          NESTING,  ANOTHERS_TX, "mm"},
    {PLACE(in_lanes_handler),         HOLDING,  ALL,         "mm"},
    {PLACE(in_lanes_then),            HOLDING,  ALL,         "mm"},
    {PLACE(in_item),                  NO_CALLS, ANOTHERS_TX, "mm"},
    {PLACE(in_claimed_item),          NO_CALLS, ANOTHERS_TX, "mm"},
    {PLACE(in_reserving_item),        NO_CALLS, ANOTHERS_TX, "mm"},
    {PLACE(in_search),                NO_CALLS, ANOTHERS_TX, "mm"},
    {PLACE(in_plan_destructor),       NO_CALLS, ANOTHERS_TX, "mm"},
    {PLACE(in_dropped_handler),       NO_CALLS, ANOTHERS_TX, "mm"},
    {PLACE(in_item_handler),          HOLDING,  ALL,         "mm"},
    {PLACE(in_lone_item_handler),     HOLDING,  ALL,         "mm"},
    {PLACE(in_rounds_handler),        HOLDING,  ALL,         "mm"},
    {PLACE(in_rounds_progress),       HOLDING,  ALL,         "mm"},
    {PLACE(in_tasks_progress),        CALLBACK, ALL,         "++"},
    {PLACE(in_ranges_progress),       CALLBACK, ALL,         "++"},
    {PLACE(in_lanes_last_progress),   CALLBACK, ALL,         "++"},
    {PLACE(in_ordered_progress),      CALLBACK, ALL,         "++"},
    {PLACE(in_direct_iteration),      NESTING,  ANOTHERS_TX, "mm"},
    {PLACE(in_speculative_iteration), NESTING,  ANOTHERS_TX, "mm"},
    {PLACE(in_ordered_handler),       CALLBACK, ALL,         "++"},
    {PLACE(in_plain),                 HOLDING,  ALL,         "mm"},
    {PLACE(in_visitor),               HOLDING,  ALL,         "mm"},
    {PLACE(in_visitor_with_snapshot), HOLDING,  ALL,         "mm"},
    {PLACE(in_update_function),       HOLDING,  ALL,         "mm"},
    {PLACE(in_comparator),            IN_MAP,   BESIDE_MAP,  "??"},
    {PLACE(in_red_black_comparator),  NESTING,  ANOTHERS_TX, "+m"},
    {PLACE(in_copy_key),              IN_MAP,   BESIDE_MAP,  "??"},
    {PLACE(in_destroy_key),           CALLBACK, ALL,         "++"},
    {PLACE(in_destroy_value),         CALLBACK, ALL,         "++"},
};

/* Each cell of these waits a twentieth of a second for its report, so one policy must do. */
static const row slow_rows[] = {
    {PLACE(in_progress_between_tasks),  CALLBACK, ALL,         "++"},
    {PLACE(in_progress_between_rounds), HOLDING,  ALL,         "mm"},
};
/* clang-format on */

static ptm_policy policy;
static target home, away;

/* The cell that is being tried. */
static struct {
    const call *call;
    target *target;
    bool probed;
    ptm_status answer;
} cell;

static void make_the_call(void)
{
    cell.answer = cell.call->make(cell.target);
    cell.probed = true;
}

static bool cell_is_right(const row *one, const call *made, target *on, char letter)
{
    open_target(&home, policy, on == &home ? made : NULL);
    if (on == &away)
        open_target(&away, policy, made);
    cell.call = made;
    cell.target = on;
    cell.probed = false;
    const ptm_status status = one->place(home.domain, make_the_call);
    const bool works = letter == '+' || (letter == '?' && cell.answer == PTM_OK);
    const uint64_t effects = made->effects ? made->effects(on) : works;
    const bool answered =
        status == PTM_OK && cell.probed && cell.answer == (works ? PTM_OK : PTM_MISUSE);
    const bool right = effects == works && (letter == 's' ? status == PTM_MISUSE : answered);
    if (!right)
        print_error("%s, %s in %s domain: %s, with %d effects; the outer call: %s\n", one->name,
                    made->name, on == &home ? "the same" : "another",
                    cell.probed ? ptm_status_name(cell.answer) : "never made", (int)effects,
                    ptm_status_name(status));
    close_target(&home);
    if (on == &away)
        close_target(&away);
    return right;
}

static uint32_t wrong_cells(const row *one, const char *answers, target *on)
{
    uint32_t wrong = 0;
    size_t column = 0;
    for (; *answers; answers++)
        if (*answers != ' ')
            wrong += !cell_is_right(one, &calls[column++], on, *answers);
    assert_int_equal(column, call_count);
    return wrong;
}

static uint32_t wrong_cells_in(const row *one)
{
    return wrong_cells(one, one->same_domain, &home) + wrong_cells(one, one->other_domain, &away) +
           !cell_is_right(one, &sleeping_call, &home, one->sleeping[0]) +
           !cell_is_right(one, &sleeping_call, &away, one->sleeping[1]);
}

static void answers_under_every_policy(void **state)
{
    uint32_t wrong = 0;
    for (policy = PTM_POLICY_AUTO; ptm_policy_name(policy); policy++)
        if (ptm_policy_effective(policy) == policy)
            wrong += wrong_cells_in(*state);
    assert_int_equal(wrong, 0);
}

static void answers_under_auto(void **state)
{
    policy = PTM_POLICY_AUTO;
    assert_int_equal(wrong_cells_in(*state), 0);
}

/* An argument names the one row to try. */
int main(int count, char **arguments)
{
    struct CMUnitTest tests[COUNT_OF(rows) + COUNT_OF(slow_rows)];
    for (size_t i = 0; i < COUNT_OF(tests); i++) {
        const bool slow = i >= COUNT_OF(rows);
        const row *const one = slow ? &slow_rows[i - COUNT_OF(rows)] : &rows[i];
        tests[i] =
            (struct CMUnitTest){one->name, slow ? answers_under_auto : answers_under_every_policy,
                                NULL, NULL, (void *)one};
    }
    if (count > 1)
        cmocka_set_test_filter(arguments[1]);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
