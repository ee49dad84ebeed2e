#include "formats/pcb/specctra/shapes.h"

#include <math.h>

static pcb_figure read_circle(pcb_reader *in, pcb_words *words, double unit)
{
    pcb_words ahead = *words;
    const double diameter = pcb_number(in, &ahead, "a diameter") * unit;
    if (diameter <= PTM_PCB_MAX_WIDTH || diameter > 2.0 * PTM_PCB_MAX_COORDINATE)
        pcb_width(in, words, unit, "a diameter");
    *words = ahead;
    const pcb_vertex centre = words->next ? pcb_coordinates(in, words, unit) : (pcb_vertex){0, 0};
    return figure_of_disc(in, words->list, centre, diameter);
}

static pcb_figure read_rectangle(pcb_reader *in, pcb_words *words, double unit)
{
    const pcb_vertex corner = pcb_coordinates(in, words, unit);
    return figure_of_box(in, words->list, corner, pcb_coordinates(in, words, unit));
}

static void read_path(pcb_reader *in, pcb_words *words, double unit)
{
    do
        path_add(in, words->list, pcb_coordinates(in, words, unit));
    while (words->next);
}

/* It lists lines, by two points on each. The path's corners are where each meets the next. */
static void read_polyline(pcb_reader *in, pcb_words *words, double unit)
{
    read_path(in, words, unit);
    pcb_vertex *const points = in->path.items;
    if (in->path.count < 4 || in->path.count % 2 != 0) {
        pcb_fail(in, words->list, "a polyline_path of %zu points, expected two or more pairs",
                 in->path.count);
        return;
    }
    in->path.count = in->path.count / 2 - 1;
    for (size_t i = 0; i < in->path.count; i++) {
        const pcb_vertex a = points[2 * i], b = points[2 * i + 1];
        const pcb_vertex c = points[2 * i + 2], d = points[2 * i + 3];
        const double cross = (b.x - a.x) * (d.y - c.y) - (b.y - a.y) * (d.x - c.x);
        const double along = (c.x - a.x) * (d.y - c.y) - (c.y - a.y) * (d.x - c.x);
        const bool parallel = fabs(cross) <= 1e-9 * vertex_distance(a, b) * vertex_distance(c, d);
        points[i] = parallel ? c
                             : (pcb_vertex){a.x + (b.x - a.x) * along / cross,
                                            a.y + (b.y - a.y) * along / cross};
    }
}

/* The shorter way round from the start to the end, or a whole circle if they are one point. */
static void read_arc(pcb_reader *in, pcb_words *words, double unit)
{
    const pcb_vertex start = pcb_coordinates(in, words, unit);
    const pcb_vertex end = pcb_coordinates(in, words, unit);
    const pcb_vertex centre = pcb_coordinates(in, words, unit);
    const double from = atan2(start.y - centre.y, start.x - centre.x);
    double sweep = remainder(atan2(end.y - centre.y, end.x - centre.x) - from, 2 * M_PI);
    if (sweep == 0 || sweep < 1e-9 - M_PI)
        sweep += 2 * M_PI;
    path_add_arc(in, words->list, centre, start, sweep);
    if (!pcb_failed(in))
        in->path.items[in->path.count - 1] = end;
}

static pcb_figure read_pen_stroke(pcb_reader *in, pcb_words *words, double unit)
{
    const sexpr *const shape = words->list;
    const double width = pcb_width(in, words, unit, "a width");
    (pcb_among(shape->text, "qarc")            ? read_arc
     : pcb_among(shape->text, "polyline_path") ? read_polyline
                                               : read_path)(in, words, unit);
    pcb_figure figure = path_take(in, shape);
    figure.width = width;
    return figure;
}

pcb_figure figure_read(pcb_reader *in, const sexpr *shape, double unit)
{
    pcb_words words = pcb_words_of(shape);
    const uint32_t layers = dsn_layers(in, &words);
    pcb_figure figure = pcb_among(shape->text, "circle circ") ? read_circle(in, &words, unit)
                        : pcb_among(shape->text, "rect rectangle")
                            ? read_rectangle(in, &words, unit)
                            : read_pen_stroke(in, &words, unit);
    figure.layers = layers;
    if (words.next)
        pcb_fail(in, words.next, "found '%.80s', expected the end of the %s", words.next->text,
                 shape->text);
    if (pcb_failed(in))
        return (pcb_figure){0};
    if (pcb_among(shape->text, "polygon poly")) {
        figure = figure_as_area(figure);
        figure.filled = figure.count >= 3;
    }
    /* The corners of a square pen reach this much farther than a round one. */
    if (pcb_among(pcb_setting(in, shape, "aperture_type"), "square")) {
        figure.slack += figure.width * (M_SQRT2 - 1) / 2;
        pcb_warn(in, shape, "'aperture_type square' is taken as the round pen that covers it");
    }
    return figure;
}

pcb_figure figure_in(pcb_reader *in, const sexpr *parent, double unit)
{
    const sexpr *const shape = pcb_find(in, parent, SHAPE_KEYWORDS);
    if (shape)
        return figure_read(in, shape, unit);
    pcb_fail(in, parent, "(%s has no shape, expected a circle, rect, path, polygon or qarc",
             parent->text);
    return (pcb_figure){0};
}

pcb_figure figure_without_windows(pcb_reader *in, const sexpr *parent, double unit, pcb_figure area)
{
    const size_t most = pcb_count(in, parent, "window");
    pcb_figure *const windows = most ? pcb_allocate(in, parent, most, sizeof *windows) : NULL;
    if (!windows)
        return area;
    size_t count = 0;
    FOR_LISTS (in, list, parent, "window") {
        const pcb_figure window = figure_as_area(figure_in(in, list, unit));
        if ((area.filled || area.count == 1) && (window.filled || window.count == 1) &&
            (area.layers & ~window.layers) == 0) {
            windows[count++] = figure_as_polygon(in, list, window);
        } else {
            pcb_warn(in, list,
                     "a 'window' that is a line, or not on every layer of its '%s', "
                     "is not honoured",
                     parent->text);
        }
    }
    return figure_less(in, parent, area, windows, count);
}
