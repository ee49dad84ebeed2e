/* Every place where the library runs the user's code. */
#ifndef PRIVTM_TESTS_CALLBACKS_PLACES_H
#define PRIVTM_TESTS_CALLBACKS_PLACES_H

#include <privtm/privtm.h>

PTM_BEGIN_DECLS

/*
 * Each makes one call of the library in `where`, which runs `probe` at that place, and returns the
 * call's status. The probe runs once, or once for each attempt. PTM_OK stands for the cancel that
 * brings on an abort handler.
 */
typedef void probe_fn(void);
typedef ptm_status place_fn(ptm_domain *where, probe_fn *probe);

place_fn in_body, in_nested_body, in_irrevocable_body, in_read_only_body;
place_fn in_prepare, in_serial_prepare, in_validate, in_update;
place_fn in_macros_prepare, in_macros_update;
place_fn in_commit_handler, in_abort_handler, in_destructor, in_section, under_a_pin;

place_fn in_task_on_caller, in_task_on_worker, in_task_under_a_pin;
place_fn in_range_on_caller, in_range_on_worker, in_then;
place_fn in_lanes_task, in_lanes_prepare, in_lanes_update, in_lanes_handler, in_lanes_then;
place_fn in_tasks_progress, in_ranges_progress, in_lanes_last_progress, in_ordered_progress;
place_fn in_progress_between_tasks, in_progress_between_rounds;
place_fn in_direct_iteration, in_speculative_iteration, in_ordered_handler, in_plain;

place_fn in_item, in_claimed_item, in_reserving_item, in_search, in_plan_destructor;
place_fn in_dropped_handler, in_item_handler, in_lone_item_handler, in_rounds_handler;
place_fn in_rounds_progress;

place_fn in_visitor, in_visitor_with_snapshot, in_update_function;
place_fn in_comparator, in_red_black_comparator;
place_fn in_copy_key, in_destroy_key, in_destroy_value;

PTM_END_DECLS

#endif
