#include "formats/pcb/kicad/pad_shapes.h"

#include "formats/pcb/kicad/shapes.h"

#include <math.h>

pcb_vertex kicad_sizes_from(pcb_reader *in, pcb_words words)
{
    const double x = round(pcb_width(in, &words, MM, "a size"));
    return (pcb_vertex){x, words.next ? round(pcb_width(in, &words, MM, "a size")) : x};
}

pcb_vertex kicad_oval_end(pcb_vertex size)
{
    return (pcb_vertex){fmax(size.x - size.y, 0) / 2, fmax(size.y - size.x, 0) / 2};
}

/* A box with round corners is a smaller box that is drawn with a round pen. */
static pcb_figure rounded_box(pcb_reader *in, const sexpr *list, pcb_vertex size, double radius)
{
    const pcb_vertex half = {size.x / 2 - radius, size.y / 2 - radius},
                     opposite = {-half.x, -half.y};
    pcb_figure figure;
    if (half.x > 0 && half.y > 0) {
        figure = figure_of_box(in, list, opposite, half);
    } else {
        path_add(in, list, opposite);
        if (half.x > 0 || half.y > 0)
            path_add(in, list, half);
        figure = path_take(in, list);
    }
    figure.width = 2 * radius;
    return figure;
}

static double share_of_side(pcb_reader *in, const sexpr *list, const char *keyword,
                            double otherwise, pcb_vertex size)
{
    return fmin(fmax(kicad_number(in, list, keyword, otherwise), 0), 0.5) * fmin(size.x, size.y);
}

static pcb_figure box_with_corners(pcb_reader *in, const sexpr *list, pcb_vertex size,
                                   bool is_rounded)
{
    static const char *const names[] = {"top_left", "top_right", "bottom_right", "bottom_left"};
    const double radius = is_rounded
                              ? floor(share_of_side(in, list, "roundrect_rratio", 0.25, size))
                              : 0,
                 chamfer = share_of_side(in, list, "chamfer_ratio", 0.2, size), x = size.x / 2,
                 y = size.y / 2;
    double sizes[4];
    uint32_t round = 0;
    for (uint32_t i = 0; i < 4; i++) {
        const bool is_cut = chamfer > 0 && kicad_has_word(pcb_find(in, list, "chamfer"), names[i]);
        sizes[i] = is_cut ? chamfer : radius;
        round |= (uint32_t)!is_cut << i;
    }
    return round == 0xF
               ? rounded_box(in, list, size, radius)
               : kicad_cut_corners(in, list,
                                   (const pcb_vertex[]){{-x, y}, {x, y}, {x, -y}, {-x, -y}}, sizes,
                                   round);
}

/* The first delta lengthens the left side and shortens the right. The second widens the bottom. */
static pcb_figure trapezoid(pcb_reader *in, const sexpr *list, pcb_vertex size)
{
    const pcb_vertex delta = pcb_find(in, list, "rect_delta")
                                 ? kicad_point(in, list, "rect_delta", NULL)
                                 : (pcb_vertex){0, 0};
    const double x = size.x / 2, y = size.y / 2, tall = delta.x / 2, wide = -delta.y / 2;
    return kicad_cut_corners(in, list,
                             (const pcb_vertex[]){{-x + wide, y + tall},
                                                  {x - wide, y - tall},
                                                  {x + wide, -y + tall},
                                                  {-x - wide, -y - tall}},
                             (const double[]){0, 0, 0, 0}, 0);
}

static void add(pcb_reader *in, const sexpr *list, pcb_figure figure, pcb_vertex offset,
                uint32_t layers, figure_list *figures)
{
    const transform shift = transform_of(offset, 0);
    figure.layers = layers;
    PCB_APPEND(in, list, *figures,
               offset.x == 0 && offset.y == 0 ? figure : figure_moved(in, list, figure, &shift));
}

void kicad_pad_figures(pcb_reader *in, const sexpr *list, const char *shape, pcb_vertex offset,
                       uint32_t layers, figure_list *figures)
{
    const sexpr *const sizes = pcb_find(in, list, "size");
    const bool is_custom = strcmp(shape, "custom") == 0;
    if (!sizes) {
        pcb_fail(in, list, "the pad has no size, expected (size X Y)");
        return;
    }
    const pcb_vertex size = kicad_sizes_from(in, pcb_words_of(sizes));
    if (is_custom)
        shape = pcb_among(pcb_setting(in, pcb_find(in, list, "options"), "anchor"), "rect")
                    ? "rect"
                    : "circle";
    pcb_figure figure = {0};
    if (strcmp(shape, "circle") == 0)
        figure = figure_of_disc(in, list, (pcb_vertex){0, 0}, size.x);
    else if (strcmp(shape, "oval") == 0)
        figure = rounded_box(in, list, size, fmin(size.x, size.y) / 2);
    else if (strcmp(shape, "trapezoid") == 0)
        figure = trapezoid(in, list, size);
    else if (pcb_among(shape, "rect roundrect"))
        figure = is_custom ? rounded_box(in, list, size, 0)
                           : box_with_corners(in, list, size, shape[1] == 'o');
    else
        pcb_fail(in, list,
                 "unknown pad shape '%.80s', expected circle, rect, oval, trapezoid, roundrect or "
                 "custom",
                 shape);
    add(in, list, figure, offset, layers, figures);
    FOR_LISTS (in, primitive, is_custom ? pcb_find(in, list, "primitives") : NULL, SHAPE_KEYWORDS)
        add(in, primitive, kicad_shape(in, primitive, false), offset, layers, figures);
}
