#include "kernels/pcb/board/layout.h"

#include "kernels/pcb/board/clearance.h"
#include "kernels/pcb/board/stages.h"
#include "kernels/pcb/board/validate.h"
#include "support/failure.h"
#include "support/sized.h"
#include "support/sort.h"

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

/* A number that more than two nets have makes a pair of the first two. */
static bool find_partners(layout *made)
{
    uint64_t *const keys = malloc((made->board.net_count + 1) * sizeof *keys);
    size_t count = 0;
    if (!keys)
        return false;
    for (uint32_t net = 0; net < made->board.net_count; net++) {
        made->nets[net].partner = PTM_PCB_NO_NET;
        if (made->board.nets[net].pair)
            keys[count++] = (uint64_t)made->board.nets[net].pair << 32 | net;
    }
    sort_words(keys, count);
    for (size_t i = 1; i < count; i++) {
        const uint32_t one = (uint32_t)keys[i - 1], other = (uint32_t)keys[i];
        if (keys[i] >> 32 == keys[i - 1] >> 32 && made->nets[one].partner == PTM_PCB_NO_NET) {
            made->nets[one].partner = (int32_t)other;
            made->nets[other].partner = (int32_t)one;
        }
    }
    free(keys);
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
    return made->nets && find_partners(made) && sort_rules(made) && ptm_pcb_index_items(made) &&
                   ptm_pcb_find_terminals(made) && ptm_pcb_choose_sizes(made) &&
                   ptm_pcb_choose_planes(made)
               ? PTM_OK
               : out_of_memory();
}

bool ptm_pcb_layout_of_window(layout *made, const layout *whole, box area, ptm_pcb_item_def *items,
                              size_t count, uint32_t *joined)
{
    *made = (layout){whole->board,
                     whole->options,
                     .whole = whole,
                     .area = area,
                     .reach = whole->reach,
                     .sizes = whole->sizes,
                     .plane_layers = whole->plane_layers,
                     .solid_layers = whole->solid_layers,
                     .pour_layers = whole->pour_layers};
    made->board.items = items;
    made->board.item_count = count;
    memcpy(made->rules, whole->rules, sizeof made->rules);
    if (!(made->nets = calloc(made->board.net_count + 1, sizeof *made->nets)))
        return false;
    for (size_t i = 0; i < made->board.net_count; i++)
        made->nets[i] = (net_layout){.layers = whole->nets[i].layers,
                                     .zone_layers = whole->nets[i].zone_layers,
                                     .sizes = whole->nets[i].sizes,
                                     .partner = whole->nets[i].partner};
    return ptm_pcb_index_items(made) && ptm_pcb_list_terminals(made, joined);
}

void ptm_pcb_layout_release(layout *made)
{
    ptm_pcb_index_release(&made->fixed);
    ptm_pcb_index_release(&made->rule_areas);
    for (size_t i = 0; !made->whole && i < CONSTRAINTS; i++)
        free(made->rules[i].items);
    if (!made->whole)
        free(made->sizes.items);
    free(made->item_tags);
    free(made->nets);
    free(made->terminals.items);
    free(made->copper.items);
    free(made->terminal_of_item);
    free(made->outlines.items);
    free(made->zones.items);
    free(made->tied_pads.items);
    free(made->shorts.items);
}
