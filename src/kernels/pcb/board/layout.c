#include "kernels/pcb/board/layout.h"

#include "kernels/pcb/board/clearance.h"
#include "kernels/pcb/board/stages.h"
#include "kernels/pcb/board/validate.h"
#include "support/failure.h"
#include "support/sized.h"

#include <privtm/machine.h>

/* Any manufacturer makes 10 mil. The other two leave a margin over KiCad 6's defaults for a zone.
 */
enum { USUAL_LEAST_WIDTH = 254000, USUAL_POUR_WIDTH = 400000, USUAL_POUR_CLEARANCE = 650000 };

static void choose_defaults(layout *made)
{
    ptm_pcb_options *const options = &made->options;
    int32_t narrowest = USUAL_LEAST_WIDTH;
    FOR_EACH (rules, made->board.classes, made->board.class_count)
        narrowest = LESSER(narrowest, rules->track_width);
    made->chooses_least_width = options->least_width == 0;
    options->least_width = options->least_width ? options->least_width : narrowest;
    options->pour_width = options->pour_width ? options->pour_width : USUAL_POUR_WIDTH;
    options->pour_clearance =
        options->pour_clearance ? options->pour_clearance : USUAL_POUR_CLEARANCE;
    options->threads = options->mode == PTM_MODE_SEQUENTIAL ? 1
                       : options->threads                   ? options->threads
                                                            : ptm_cpu_count();
}

static bool sort_rules(layout *made)
{
    for (uint32_t i = 0; i < made->board.rule_count; i++)
        if (!APPEND(made->rules[made->board.rules[i].constraint], i))
            return false;
    made->reach = ptm_pcb_largest_clearance(made);
    return true;
}

ptm_status ptm_pcb_layout_init(layout *made, const ptm_pcb_board *board,
                               const ptm_pcb_options *options)
{
    *made = (layout){.board = *board};
    TRY(sized_read(&made->options, sizeof made->options, options));
    TRY(ptm_pcb_validate_task(board, &made->options));
    choose_defaults(made);
    made->nets = calloc(made->board.net_count + 1, sizeof *made->nets);
    return made->nets && sort_rules(made) && ptm_pcb_index_items(made) &&
                   ptm_pcb_find_terminals(made) && ptm_pcb_choose_sizes(made)
               ? PTM_OK
               : out_of_memory();
}

void ptm_pcb_layout_release(layout *made)
{
    ptm_pcb_index_release(&made->fixed);
    ptm_pcb_index_release(&made->rule_areas);
    for (size_t i = 0; i < CONSTRAINTS; i++)
        free(made->rules[i].items);
    free(made->item_tags);
    free(made->nets);
    free(made->sizes.items);
    free(made->terminals.items);
    free(made->copper.items);
    free(made->terminal_of_item);
    free(made->outlines.items);
    free(made->zones.items);
    free(made->tied_pads.items);
    free(made->shorts.items);
}
