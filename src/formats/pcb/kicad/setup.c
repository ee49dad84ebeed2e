#include "formats/pcb/kicad/setup.h"

#include "formats/pcb/kicad/spares.h"
#include "support/basics.h"

#include <math.h>

static void read_version(pcb_reader *in)
{
    const sexpr *const list = pcb_find(in, in->root, "version");
    const double version = kicad_number(in, in->root, "version", 0);
    if (version < 1 || version != floor(version))
        pcb_fail(in, list ? list : in->root, "the board has no version, expected (version NUMBER)");
    else if (version > KICAD_10)
        pcb_fail(in, list,
                 "the board is in the format of version %.0f, expected that of KiCad 10 (%d) or an "
                 "older one",
                 version, KICAD_10);
    else
        in->design->kicad.version = (uint32_t)version;
}

/* Up to KiCad 5 a layer that was renamed goes by its new name, and later by its fixed one. */
static void name_layers(pcb_reader *in, const sexpr *where)
{
    pcb_design *const design = in->design;
    for (uint32_t i = 0; i < design->layer_count; i++) {
        const char *const fixed = i == 0 ? "F.Cu"
                                  : i + 1 == design->layer_count
                                      ? "B.Cu"
                                      : pcb_format_text(in, where, "In%u.Cu", i);
        pcb_define(in, where, SCOPE_LAYER, fixed, i);
        design->layer_aliases[i] = design->layer_aliases[i] ? design->layer_aliases[i] : fixed;
    }
}

/* The copper layers come first, from front to back, whatever their numbers. */
void kicad_read_layers(pcb_reader *in)
{
    read_version(in);
    const sexpr *const table = pcb_find(in, in->root, "layers");
    for (const sexpr *list = table ? table->first : NULL; list && !pcb_failed(in);
         list = list->next) {
        pcb_words words = pcb_words_of(list);
        const char *const name = pcb_word(in, &words, "a layer's name")->text,
                          *const type = pcb_word(in, &words, "a layer's type")->text;
        if (!pcb_among(type, "signal power mixed jumper") || strncmp(name, "User.", 5) == 0)
            break;
        const uint32_t layer = build_layer(in, list, name);
        if (layer == NO_INDEX)
            return;
        in->design->layers[layer].use = pcb_among(type, "power") ? PTM_PCB_POWER : PTM_PCB_SIGNALS;
        in->design->layer_aliases[layer] =
            words.next && strcmp(words.next->text, "hide") != 0 ? words.next->text : NULL;
    }
    if (in->design->layer_count == 0) {
        pcb_fail(in, table ? table : in->root,
                 "the board has no copper layer, expected (layers (0 \"F.Cu\" signal) ...)");
        return;
    }
    /* A layer's type is no rule in KiCad, and the outer ones have the pads. */
    in->design->layers[0].use = in->design->layers[in->design->layer_count - 1].use =
        PTM_PCB_SIGNALS;
    name_layers(in, table);
}

/* KiCad counts a via's length only if the board has a stackup, and the project does not say
 * otherwise. */
static void read_depths(pcb_reader *in, const sexpr *setup)
{
    pcb_design *const design = in->design;
    int32_t depth = UNSET;
    FOR_LISTS (in, list, kicad_of(in)->ignores_via_lengths ? NULL : pcb_find(in, setup, "stackup"),
               "layer") {
        const uint32_t layer =
            list->first ? pcb_look_up(in, SCOPE_LAYER, list->first->text) : NO_INDEX;
        depth = layer == 0 ? 0 : depth;
        if (depth == UNSET)
            continue;
        if (layer != NO_INDEX)
            design->layers[layer].depth = depth;
        FOR_LISTS (in, own, list, "thickness") {
            pcb_words words = pcb_words_of(own);
            depth = (int32_t)fmin(depth + fmax(pcb_number(in, &words, "a thickness"), 0) * MM,
                                  PTM_PCB_MAX_WIDTH);
        }
    }
}

static void read_title_block(pcb_reader *in)
{
    static const char *const names[][2] = {
        {"title", "TITLE"}, {"date", "ISSUE_DATE"}, {"rev", "REVISION"}, {"company", "COMPANY"}};
    const sexpr *const block = pcb_find(in, in->root, "title_block");
    for (size_t i = 0; i < sizeof names / sizeof names[0]; i++)
        if (pcb_find(in, block, names[i][0]))
            kicad_define_variable(in, names[i][1], pcb_setting(in, block, names[i][0]));
    FOR_LISTS (in, list, block, "comment") {
        pcb_words words = pcb_words_of(list);
        const char *const name =
            pcb_format_text(in, list, "COMMENT%s", pcb_word(in, &words, "a number")->text);
        kicad_define_variable(in, name, pcb_word(in, &words, "a text")->text);
    }
}

static void warn_of_missing_rules(pcb_reader *in)
{
    const char *const path = in->design->kicad.project.path;
    if (kicad_of(in)->project)
        return;
    const char *const missing = path ? pcb_format_text(in, NULL, "there is no %s", path)
                                     : "standard input has no project unless --project names one";
    if (pcb_find(in, in->root, "net_class"))
        pcb_warn(in, NULL,
                 "%s, so KiCad's defaults apply to the rules that this old format lacks: 0.5 mm "
                 "from the edge, and 0.25 mm from holes",
                 missing);
    else
        pcb_warn(in, NULL,
                 "%s, so the board's rules are missing and KiCad's defaults apply: tracks and "
                 "clearances of 0.2 mm, and vias of 0.6 mm",
                 missing);
}

void kicad_read_setup(pcb_reader *in)
{
    kicad_state *const state = kicad_of(in);
    ptm_pcb_board_def *const board = &in->design->board;
    kicad_minimums *const least = &state->least;
    const sexpr *const setup = pcb_find(in, in->root, "setup");
    least->clearance = kicad_size(in, setup, "clearance_min", least->clearance);
    least->track_width = kicad_size(in, setup, "trace_min", least->track_width);
    least->via_diameter = kicad_size(in, setup, "via_min_size", least->via_diameter);
    least->via_drill = kicad_size(in, setup, "via_min_drill through_hole_min", least->via_drill);
    least->via_ring = kicad_size(in, setup, "via_min_annulus", least->via_ring);
    board->hole_to_hole = kicad_size(in, setup, "hole_to_hole_min", board->hole_to_hole);
    board->mask_web = kicad_margin(in, setup, "solder_mask_min_width", 0);
    state->mask_margin = kicad_margin(in, setup, "pad_to_mask_clearance", 0);
    /* Up to KiCad 8, tenting was a setting of the plotter. */
    const uint32_t outer = kicad_copper_named(in, "F&B.Cu"),
                   plotted = kicad_flag(in, pcb_find(in, setup, "pcbplotparams"), "viasonmask")
                                 ? outer
                                 : 0;
    state->open_via_layers = state->checks_mask ? kicad_open_layers(in, setup, plotted) : 0;
    FOR_LISTS (in, list, in->root, "net_class") {
        pcb_words words = pcb_words_of(list);
        kicad_define_class(in, list,
                           (kicad_class){pcb_word(in, &words, "a name")->text, list->line,
                                         kicad_size(in, list, "clearance", UNSET),
                                         kicad_size(in, list, "trace_width", UNSET),
                                         kicad_size(in, list, "via_dia", UNSET),
                                         kicad_size(in, list, "via_drill", UNSET),
                                         kicad_size(in, list, "diff_pair_gap", UNSET),
                                         kicad_size(in, list, "diff_pair_width", UNSET)});
    }
    kicad_read_old_spares(in, setup);
    read_depths(in, setup);
    read_title_block(in);
    warn_of_missing_rules(in);
}
