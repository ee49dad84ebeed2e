/* Reads a design's sections, in the order in which they depend on each other. */
#include "formats/pcb/specctra/specctra.h"

#include "formats/pcb/intent.h"
#include "formats/pcb/specctra/areas.h"
#include "formats/pcb/specctra/boundary.h"
#include "formats/pcb/specctra/layers.h"
#include "formats/pcb/specctra/network.h"
#include "formats/pcb/specctra/parts.h"
#include "formats/pcb/specctra/wiring.h"
#include "support/basics.h"

#include <math.h>

enum { COARSEST_STEP = 10000 };

static void read_units(pcb_reader *in)
{
    pcb_design *const design = in->design;
    /* Specctra's default is the inch. */
    dsn_of(in)->unit = dsn_unit_in(in, in->root, 25.4e6);
    design->specctra.unit = "um";
    design->specctra.steps = 10;
    design->board.resolution = 100;
    const sexpr *const list = pcb_find(in, in->root, "resolution");
    if (!list)
        return;
    const double unit = dsn_unit_named(in, list);
    pcb_words words = pcb_words_of(list);
    const sexpr *const name = pcb_word(in, &words, "a unit");
    const double steps = pcb_number(in, &words, "the steps to a unit");
    if (steps <= 0) {
        pcb_fail(in, list, "a resolution of %g, expected a positive number", steps);
    } else if (steps == floor(steps) && fmod(unit, steps) == 0 && unit / steps <= COARSEST_STEP) {
        static const char *const in_lower_case[] = {"inch", "mil", "cm", "mm", "um"};
        for (size_t i = 0; i < COUNT_OF(in_lower_case); i++)
            if (pcb_among(name->text, in_lower_case[i]))
                design->specctra.unit = in_lower_case[i];
        design->specctra.steps = (int32_t)steps;
        design->board.resolution = (int32_t)(unit / steps);
    }
}

static void warn_of_structure(pcb_reader *in, const sexpr *structure)
{
    dsn_warn_of_others(
        in, structure,
        "unit resolution layer boundary place_boundary plane via rule place_rule "
        "control grid snap_angle flip_style place_control autoroute_settings " KEEPOUT_KEYWORDS
        " " IDLE_KEEPOUT_KEYWORDS);
    FOR_LISTS (in, control, structure, "control")
        dsn_warn_of_others(in, control, "via_at_smd");
    FOR_LISTS (in, grid, structure, "grid") {
        const sexpr *const kind = pcb_words_of(grid).next;
        if (kind && !pcb_among(kind->text, "place snap"))
            pcb_warn(in, grid, "'grid %.80s' is not honoured", kind->text);
    }
    if (pcb_among(pcb_setting(in, structure, "snap_angle"), "ninety_degree"))
        pcb_warn(in, structure, "'snap_angle ninety_degree' is not honoured");
}

static void read_heading(pcb_reader *in)
{
    const sexpr *const name = pcb_words_of(in->root).next;
    in->design->specctra.name = name ? name->text : "";
    const sexpr *const parser = pcb_find(in, in->root, "parser");
    dsn_of(in)->any_case = !pcb_among(pcb_setting(in, parser, "case_sensitive"), "on");
    dsn_of(in)->is_from_kicad = strncmp(pcb_setting(in, parser, "host_cad"), "KiCad", 5) == 0;
    dsn_warn_of_others(in, in->root,
                       "parser resolution unit structure placement library network wiring "
                       "part_library floor_plan colors");
    FOR_LISTS (in, structure, in->root, "structure")
        warn_of_structure(in, structure);
}

/* A section that a stray parenthesis has put inside another would be lost without a word. */
static void refuse_nested_sections(pcb_reader *in, const sexpr *list)
{
    for (const sexpr *member = list->first; member; member = member->next) {
        if (member->is_list && list != in->root && !pcb_among(list->text, "property") &&
            pcb_among(member->text, "structure placement library network wiring"))
            pcb_fail(in, member, "(%s is inside the (%.80s of line %u, expected a ) before it",
                     member->text, list->text, list->line);
        refuse_nested_sections(in, member);
    }
}

static void check_balance(pcb_reader *in)
{
    refuse_nested_sections(in, in->root);
    const sexpr *const stray =
        pcb_find(in, in->root,
                 "layer boundary plane rule component image padstack net class "
                 "wire via " KEEPOUT_KEYWORDS);
    if (stray)
        pcb_fail(in, stray, "(%s is outside its section, expected one ) fewer before it",
                 stray->text);
}

/* A padstack that is exported has (attach off), which forbids vias in it. */
static void inspect_parts(pcb_reader *in)
{
    intent_inspect_parts(in, false);
}

void dsn_read(pcb_reader *in)
{
    static void (*const steps[])(pcb_reader * in) = {
        check_balance,     read_heading,     read_units,         dsn_read_layers,
        dsn_read_boundary, dsn_read_library, dsn_read_placement, dsn_read_nets,
        dsn_read_areas,    dsn_read_wiring,  dsn_read_classes,   dsn_settle_power_layers,
        inspect_parts,
    };
    dsn_state state = {0};
    in->format_state = &state;
    for (size_t i = 0; i < COUNT_OF(steps) && !pcb_failed(in); i++)
        steps[i](in);
    in->format_state = NULL;
    free(state.lowered);
    free(state.images.items);
    free(state.parts.items);
}
