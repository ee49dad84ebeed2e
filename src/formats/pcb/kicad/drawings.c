/* What is drawn matters on copper, on the solder mask, on the board's edge and in a courtyard. */
#include "formats/pcb/chains.h"
#include "formats/pcb/kicad/items.h"
#include "formats/pcb/kicad/nets.h"
#include "formats/pcb/kicad/questions.h"
#include "formats/pcb/kicad/shapes.h"
#include "formats/pcb/kicad/text.h"

#include <math.h>

#define TEXT_KEYWORDS "gr_text fp_text property"
#define BOX_KEYWORDS "gr_text_box fp_text_box table_cell"
#define OTHER_KEYWORDS "dimension target table barcode"

static void add_placed(pcb_reader *in, const sexpr *list, const kicad_part *part, pcb_figure figure,
                       figure_list *figures)
{
    PCB_APPEND(in, list, *figures, part ? figure_moved(in, list, figure, &part->place) : figure);
}

/* Its text is within its border. */
static void add_text_box(pcb_reader *in, const sexpr *list, const kicad_part *part,
                         figure_list *figures)
{
    pcb_figure box = kicad_polygon(in, list);
    if (box.count == 0) {
        const pcb_vertex start = kicad_point(in, list, "start", NULL);
        box = figure_of_box(in, list, start, kicad_point(in, list, "end", NULL));
    }
    box.width = kicad_margin(in, pcb_find(in, list, "stroke"), "width", 0);
    add_placed(in, list, part, box, figures);
}

/* Up to KiCad 5 each of its lines is in the file. Later ones give two points and a height. */
static void add_dimension(pcb_reader *in, const sexpr *list, figure_list *figures)
{
    const sexpr *const style = pcb_find(in, list, "style");
    const double width = kicad_size(in, style ? style : list, "thickness width", 0);
    FOR_LISTS (in, text, list, "gr_text")
        kicad_text_boxes(in, text, NULL, figures);
    FOR_LISTS (in, member, list, "feature1 feature2 crossbar arrow1a arrow1b arrow2a arrow2b") {
        pcb_figure line = kicad_polygon(in, member);
        line.width = width;
        PCB_APPEND(in, member, *figures, line);
    }
    const pcb_figure ends = kicad_polygon(in, list);
    if (ends.count != 2)
        return;
    const pcb_vertex a = ends.vertices[0], b = ends.vertices[1];
    const double height = kicad_number(in, list, "height", 0) * MM,
                 direction = kicad_number(in, list, "orientation", UNSET),
                 angle = atan2(b.y - a.y, b.x - a.x) - M_PI / 2;
    path_add(in, list, a);
    for (uint32_t i = 0; i < 2; i++) {
        const pcb_vertex end = ends.vertices[i];
        path_add(in, list,
                 direction == 0 ? (pcb_vertex){end.x, a.y - height}
                 : direction == 1
                     ? (pcb_vertex){a.x + height, end.y}
                     : (pcb_vertex){end.x + height * cos(angle), end.y + height * sin(angle)});
    }
    path_add(in, list, b);
    pcb_figure lines = path_take(in, list);
    lines.width = width + 2.0 * kicad_size(in, style, "extension_height", 0) +
                  kicad_size(in, style, "arrow_length", 0);
    PCB_APPEND(in, list, *figures, lines);
}

/* A target or a bar code is within a circle about its place. */
static void add_mark(pcb_reader *in, const sexpr *list, figure_list *figures)
{
    const sexpr *const size = pcb_find(in, list, "size"), *const margins =
                                                              pcb_find(in, list, "margins");
    pcb_words words = pcb_words_of(size ? size : list);
    const double across = pcb_width(in, &words, MM, "a size"),
                 down = words.next ? pcb_width(in, &words, MM, "a size") : 0;
    const double more =
        kicad_size(in, list, "width", 0) + (margins ? 3.0 * kicad_size(in, list, "margins", 0) : 0);
    PCB_APPEND(in, list, *figures,
               figure_of_disc(in, list, kicad_point(in, list, "at", NULL),
                              (down != 0 ? hypot(across, down)
                                         : across * (kicad_has_word(list, "x") ? M_SQRT2 : 1)) +
                                  more));
}

static void add_figures(pcb_reader *in, const sexpr *list, const kicad_part *part,
                        figure_list *figures)
{
    if (pcb_among(list->text, SHAPE_KEYWORDS))
        add_placed(in, list, part, kicad_shape(in, list, false), figures);
    else if (pcb_among(list->text, TEXT_KEYWORDS))
        kicad_text_boxes(in, list, part, figures);
    else if (pcb_among(list->text, BOX_KEYWORDS))
        add_text_box(in, list, part, figures);
    else if (pcb_among(list->text, "dimension"))
        add_dimension(in, list, figures);
    else if (pcb_among(list->text, "target barcode"))
        add_mark(in, list, figures);
    FOR_LISTS (in, cell, pcb_find(in, list, "cells"), "table_cell")
        add_text_box(in, cell, part, figures);
}

static void add_on_layers(pcb_reader *in, item_request request, const figure_list *figures,
                          ptm_pcb_kind kind, uint32_t layers)
{
    FOR_EACH (figure, figures->items, figures->count)
        figure->layers = layers;
    request.def.kind = kind;
    request.figures = figures->items;
    request.figure_count = figures->count;
    build_item(in, &request);
}

static void add_items(pcb_reader *in, const sexpr *list, const kicad_part *part,
                      const kicad_layers *layers)
{
    const kicad_state *const state = kicad_of(in);
    const bool is_shape = pcb_among(list->text, SHAPE_KEYWORDS);
    const uint32_t mask = (part ? part->checks_mask : state->checks_mask) ? layers->mask : 0;
    figure_list figures = {0};
    add_figures(in, list, part, &figures);
    item_request request = {
        {.net = kicad_net_in(in, list),
         .is_hull = !is_shape,
         .net_tie = part && is_shape ? part->net_tie : 0,
         .mask_layers = mask,
         .mask_margin = layers->copper && mask
                            ? kicad_margin(in, list, "solder_mask_margin", state->mask_margin)
                            : 0},
        .source = {list, .noun = !layers->copper ? NULL
                                 : is_shape      ? "drawing on copper"
                                                 : "text on copper"}};
    request.def.tags =
        kicad_tags(in, &(kicad_subject){is_shape ? "Graphic" : "Text", request.def.net,
                                        layers->first, layers->copper, .part = part});
    if (layers->copper)
        add_on_layers(in, request, &figures, PTM_PCB_TRACK, layers->copper);
    else if (mask)
        add_on_layers(in, request, &figures, PTM_PCB_MASK_OPENING, mask);
    else if (layers->is_edge || layers->is_margin)
        add_on_layers(in, request, &figures, PTM_PCB_EDGE, 1);
    free(figures.items);
}

void kicad_read_drawing(pcb_reader *in, const sexpr *list, kicad_part *part)
{
    kicad_state *const state = kicad_of(in);
    const bool is_shape = pcb_among(list->text, SHAPE_KEYWORDS);
    if (!is_shape && !pcb_among(list->text, TEXT_KEYWORDS " " BOX_KEYWORDS " " OTHER_KEYWORDS))
        return;
    const kicad_layers layers = kicad_layers_in(in, list);
    const bool is_back = layers.is_courtyard[1],
               is_courtyard = part && (layers.is_courtyard[0] || is_back) &&
                              kicad_tags_of_courtyard(in, part, is_back);
    if (!is_shape || !(layers.is_edge || is_courtyard)) {
        if (layers.copper || layers.mask || layers.is_edge || layers.is_margin)
            add_items(in, list, part, &layers);
        return;
    }
    pcb_figure path = kicad_shape(in, list, true);
    path = part ? figure_moved(in, list, path, &part->place) : path;
    if (is_courtyard) {
        chains_add(in, list, &part->courtyards[is_back], path);
    } else if (chains_is_new(in, list, path)) {
        state->first_edge = state->first_edge ? state->first_edge : list;
        if (figure_as_area(path).filled)
            PCB_APPEND(in, list, state->loops, figure_as_area(path));
        else
            chains_add(in, list, &state->edges, path);
    }
}
