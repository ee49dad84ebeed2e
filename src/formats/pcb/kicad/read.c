/* Reads a board's parts, in the order in which they depend on each other. */
#include "formats/pcb/intent.h"
#include "formats/pcb/kicad/custom_rules.h"
#include "formats/pcb/kicad/items.h"
#include "formats/pcb/kicad/nets.h"
#include "formats/pcb/kicad/setup.h"
#include "formats/pcb/kicad/spares.h"
#include "support/basics.h"

static void read_items(pcb_reader *in)
{
    for (const sexpr *list = in->root->first; list && !pcb_failed(in); list = list->next) {
        /* A stray parenthesis would put these where they are lost without a word. */
        const sexpr *const nested = pcb_find(in, list, "footprint module segment via");
        if (!list->is_list || pcb_among(list->text, "pad fp_line fp_text"))
            pcb_fail(in, list, "found '%.80s' outside its list, expected one ) fewer before it",
                     list->text);
        else if (nested)
            pcb_fail(in, nested, "(%s is inside the (%.80s of line %u, expected a ) before it",
                     nested->text, list->text, list->line);
        else if (pcb_among(list->text, "segment arc"))
            kicad_read_track(in, list);
        else if (pcb_among(list->text, "via"))
            kicad_read_via(in, list);
        else if (pcb_among(list->text, "footprint module"))
            kicad_read_footprint(in, list);
        else if (pcb_among(list->text, "zone"))
            kicad_read_zone(in, list, NULL);
        else
            kicad_read_drawing(in, list, NULL);
    }
}

static void settle_power_layers(pcb_reader *in)
{
    const sexpr *list = pcb_find(in, in->root, "layers")->first;
    for (uint32_t layer = 0; layer < in->design->layer_count; layer++, list = list->next)
        build_settle_power_layer(in, list, layer);
}

static void inspect_parts(pcb_reader *in)
{
    intent_inspect_parts(in, true);
}

void kicad_read(pcb_reader *in, const char *project)
{
    static void (*const steps[])(pcb_reader * in) = {
        kicad_read_project,   kicad_read_setup,     kicad_read_nets, kicad_read_custom_rules,
        kicad_lower_minimums, kicad_assign_classes, read_items,      kicad_finish_outline,
        settle_power_layers,  inspect_parts,
    };
    kicad_state state = {0};
    in->format_state = &state;
    kicad_read_layers(in);
    kicad_load_project(in, project);
    for (size_t i = 0; i < COUNT_OF(steps) && !pcb_failed(in); i++)
        steps[i](in);
    in->format_state = NULL;
    json_decref(state.project);
    free(state.classes.items);
    free(state.nets.items);
    free(state.spares.listed.items);
    free(state.net_rules.items);
    free((void *)state.variables.items);
    free(state.questions.items);
    free((void *)state.zones.items);
    free(state.edges.items);
    free(state.loops.items);
}
