#include "formats/pcb/kicad/spares.h"

#include "formats/pcb/kicad/questions.h"
#include "support/basics.h"

#include <math.h>

/* A minimum below these is there to quiet the checker. Only a listed size shows that it can be
 * made. */
enum { FINEST_TRACK = 100000, FINEST_DRILL = 200000, FINEST_RING = 75000, MOST_LISTED = 32 };

/* For a board that sets no minimum. Board houses make this at their lowest price. */
enum { PLAIN_TRACK = 150000 };

void kicad_list_width(pcb_reader *in, double width)
{
    kicad_spares *const spares = &kicad_of(in)->spares;
    if (width >= 1 && width <= PTM_PCB_MAX_WIDTH && (!spares->width || width < spares->width))
        spares->width = (int32_t)lround(width);
}

void kicad_list_via(pcb_reader *in, int32_t diameter, int32_t drill)
{
    kicad_spares *const spares = &kicad_of(in)->spares;
    if (drill > 0 && diameter > drill && spares->listed.count < MOST_LISTED)
        PCB_APPEND(in, NULL, spares->listed,
                   (ptm_pcb_spare_via_def){.diameter = diameter, .drill = drill});
}

void kicad_read_old_spares(pcb_reader *in, const sexpr *setup)
{
    kicad_spares *const spares = &kicad_of(in)->spares;
    FOR_LISTS (in, list, setup, "user_trace_width user_via") {
        pcb_words words = pcb_words_of(list);
        const double first = pcb_width(in, &words, MM, "a size");
        if (words.next)
            kicad_list_via(in, pcb_round_up(first),
                           pcb_round_up(pcb_width(in, &words, MM, "a drill")));
        else
            kicad_list_width(in, first);
    }
    spares->allows_blind |= kicad_flag(in, setup, "blind_buried_vias_allowed");
    spares->allows_micro |= kicad_flag(in, setup, "uvias_allowed");
    spares->micro.diameter = kicad_size(in, setup, "uvia_size", spares->micro.diameter);
    spares->micro.drill = kicad_size(in, setup, "uvia_drill", spares->micro.drill);
    spares->least_micro.diameter =
        kicad_size(in, setup, "uvia_min_size", spares->least_micro.diameter);
    spares->least_micro.drill = kicad_size(in, setup, "uvia_min_drill", spares->least_micro.drill);
    /* Later versions have no such switches. */
    FOR_LISTS (in, via, in->root, "via") {
        spares->allows_blind |= kicad_has_word(via, "blind") || kicad_has_word(via, "buried");
        spares->allows_micro |= kicad_has_word(via, "micro");
    }
}

/* The board's own then becomes the first rule, for all that the others do not match. */
static void lower_minimum(pcb_reader *in, ptm_pcb_constraint constraint, int32_t *least)
{
    pcb_design *const design = in->design;
    const ptm_pcb_rule_def usual = {sizeof usual, constraint, design_all_layers(design),
                                    .least = *least};
    FOR_EACH (rule, design->rules.items, design->rules.count)
        if (rule->constraint == constraint && rule->least)
            *least = LESSER(*least, rule->least);
    if (*least == usual.least || !PCB_APPEND(in, NULL, design->rule_sources, (rule_source){0}) ||
        !PCB_APPEND(in, NULL, design->rules, usual))
        return;
    memmove(design->rules.items + 1, design->rules.items, (design->rules.count - 1) * sizeof usual);
    memmove(design->rule_sources.items + 1, design->rule_sources.items,
            (design->rules.count - 1) * sizeof(rule_source));
    design->rules.items[0] = usual;
    design->rule_sources.items[0] = (rule_source){"the board's minimum", 1};
}

void kicad_lower_minimums(pcb_reader *in)
{
    kicad_minimums *const somewhere = &kicad_of(in)->spares.somewhere;
    *somewhere = kicad_of(in)->least;
    lower_minimum(in, PTM_PCB_RULE_TRACK_WIDTH, &somewhere->track_width);
    lower_minimum(in, PTM_PCB_RULE_VIA_DIAMETER, &somewhere->via_diameter);
    lower_minimum(in, PTM_PCB_RULE_VIA_DRILL, &somewhere->via_drill);
    lower_minimum(in, PTM_PCB_RULE_VIA_RING, &somewhere->via_ring);
}

static ptm_pcb_spare_via_def at_least(ptm_pcb_spare_via_def via, int32_t diameter, int32_t drill,
                                      int32_t ring)
{
    via.drill = GREATER(via.drill, drill);
    via.diameter =
        GREATER(GREATER(via.diameter, diameter), LESSER(via.drill + 2 * ring, PTM_PCB_MAX_WIDTH));
    return via;
}

static uint64_t add_partial_via(pcb_reader *in, ptm_pcb_spare_via_def via, uint32_t first,
                                uint32_t last, bool is_micro)
{
    const pcb_design *const design = in->design;
    for (uint32_t layer = first; layer <= last; layer++)
        via.layers |= UINT32_C(1) << layer;
    const ptm_pcb_tags through = kicad_tags(in, &(kicad_subject){"Via", PTM_PCB_NO_NET, "F.Cu",
                                                                 design_all_layers(design),
                                                                 .via_type = "Through",
                                                                 .is_plated = true}),
                       own = kicad_tags(
                           in, &(kicad_subject){"Via", PTM_PCB_NO_NET, design->layer_names[first],
                                                via.layers,
                                                .via_type = is_micro ? "Micro" : "Blind/buried",
                                                .is_plated = true});
    via.tags = own & ~through;
    via.lost_tags = through & ~own;
    return build_spare_via(in, via, (spare_source){.is_micro = is_micro});
}

/* A micro via joins an outer layer to the next. The others are of stacks that are pressed in two
 * steps. */
static uint64_t add_partial_vias(pcb_reader *in, ptm_pcb_spare_via_def smallest)
{
    const kicad_state *const state = kicad_of(in);
    const kicad_spares *const spares = &state->spares;
    const uint32_t last = in->design->layer_count - 1;
    const ptm_pcb_spare_via_def micro =
        at_least(spares->micro, spares->least_micro.diameter, spares->least_micro.drill,
                 GREATER(state->least.via_ring, 1));
    uint64_t added = 0;
    if (last >= 3 && spares->allows_micro && !spares->forbids_micro && spares->micro.drill) {
        added |= add_partial_via(in, micro, 0, 1, true);
        added |= add_partial_via(in, micro, last - 1, last, true);
    }
    if (last >= 3 && spares->allows_blind && !spares->forbids_blind) {
        added |= add_partial_via(in, smallest, added ? 1 : 0, added ? last - 1 : last / 2, false);
        added |=
            spares->allows_micro ? 0 : add_partial_via(in, smallest, last / 2 + 1, last, false);
    }
    return added;
}

static void give_via(pcb_reader *in, ptm_pcb_class_def *def, ptm_pcb_spare_via_def via,
                     ptm_pcb_spare_via_def *smallest)
{
    if (via.diameter >= def->via_diameter || via.drill > def->via_drill)
        return;
    def->spare_vias |= build_spare_via(in, via, (spare_source){0});
    *smallest = via.diameter < smallest->diameter ? via : *smallest;
}

static ptm_pcb_spare_via_def least_via(const kicad_minimums *least)
{
    return at_least((ptm_pcb_spare_via_def){.drill = FINEST_DRILL}, least->via_diameter,
                    least->via_drill, GREATER(least->via_ring, FINEST_RING));
}

void kicad_give_spares(pcb_reader *in, ptm_pcb_class_def *def)
{
    const kicad_state *const state = kicad_of(in);
    const kicad_minimums *const least = &state->least, *const somewhere = &state->spares.somewhere;
    const int32_t listed = state->spares.width ? state->spares.width : PLAIN_TRACK;
    ptm_pcb_spare_via_def smallest = {.diameter = def->via_diameter, .drill = def->via_drill};
    def->spare_width = GREATER(somewhere->track_width,
                               LESSER(listed, least->track_width ? FINEST_TRACK : PLAIN_TRACK));
    FOR_EACH (via, state->spares.listed.items, state->spares.listed.count)
        give_via(in, def, at_least(*via, least->via_diameter, least->via_drill, least->via_ring),
                 &smallest);
    if (least->via_diameter || least->via_drill) {
        give_via(in, def, least_via(least), &smallest);
        give_via(in, def, least_via(somewhere), &(ptm_pcb_spare_via_def){0});
    }
    def->spare_vias |= def->via_diameter ? add_partial_vias(in, smallest) : 0;
}
