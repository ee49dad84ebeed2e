#include "formats/pcb/kicad/shapes.h"

#include <math.h>

enum { CURVE_STEPS = 32 };

/* Through three points, or a straight line if they are in one. */
static void add_arc(pcb_reader *in, const sexpr *list)
{
    const pcb_vertex start = kicad_point(in, list, "start", NULL),
                     middle = kicad_point(in, list, "mid", NULL),
                     end = kicad_point(in, list, "end", NULL);
    const pcb_vertex b = {middle.x - start.x, middle.y - start.y},
                     c = {end.x - start.x, end.y - start.y};
    const double cross = b.x * c.y - b.y * c.x, bb = b.x * b.x + b.y * b.y,
                 cc = c.x * c.x + c.y * c.y;
    if (cc == 0) {
        path_add_arc(in, list, (pcb_vertex){start.x + b.x / 2, start.y + b.y / 2}, start, 2 * M_PI);
        return;
    }
    if (fabs(cross) <= 2 * sqrt(cc)) {
        path_add(in, list, start);
        path_add(in, list, end);
        return;
    }
    const pcb_vertex centre = {start.x + (c.y * bb - b.y * cc) / (2 * cross),
                               start.y + (b.x * cc - c.x * bb) / (2 * cross)};
    double sweep =
        atan2(end.y - centre.y, end.x - centre.x) - atan2(start.y - centre.y, start.x - centre.x);
    sweep += sweep * cross < 0 ? copysign(2 * M_PI, cross) : 0;
    path_add_arc(in, list, centre, start, sweep);
    if (!pcb_failed(in))
        in->path.items[in->path.count - 1] = end;
}

/* Up to KiCad 5, an arc's "start" is its centre and its "end" its start. Its angle is clockwise. */
static void add_old_arc(pcb_reader *in, const sexpr *list)
{
    const pcb_vertex centre = kicad_point(in, list, "start center", NULL),
                     start = kicad_point(in, list, "end", NULL);
    path_add_arc(in, list, centre, start, -kicad_number(in, list, "angle", 0) / 180 * M_PI);
}

static void add_points(pcb_reader *in, const sexpr *parent)
{
    FOR_LISTS (in, list, pcb_find(in, parent, "pts"), "xy arc") {
        if (list->text[0] == 'a') {
            add_arc(in, list);
            continue;
        }
        pcb_words words = pcb_words_of(list);
        const pcb_vertex at = pcb_coordinates(in, &words, MM);
        path_add(in, list, (pcb_vertex){round(at.x), -round(at.y)});
    }
}

pcb_figure kicad_polygon(pcb_reader *in, const sexpr *parent)
{
    add_points(in, parent);
    pcb_figure polygon = figure_as_area(path_take(in, parent));
    polygon.filled = polygon.count >= 3;
    return polygon;
}

/* A cubic Bezier curve. Its second differences bound how far a chord strays. */
static void add_curve(pcb_reader *in, const sexpr *list)
{
    add_points(in, list);
    if (in->path.count != 4) {
        pcb_fail(in, list, "a curve of %zu points, expected 4", in->path.count);
        return;
    }
    pcb_vertex p[4];
    memcpy(p, in->path.items, sizeof p);
    in->path.count = 0;
    for (uint32_t i = 0; i <= CURVE_STEPS; i++) {
        const double t = (double)i / CURVE_STEPS, u = 1 - t, a = u * u * u, b = 3 * u * u * t,
                     c = 3 * u * t * t, d = t * t * t;
        path_add(in, list,
                 (pcb_vertex){a * p[0].x + b * p[1].x + c * p[2].x + d * p[3].x,
                              a * p[0].y + b * p[1].y + c * p[2].y + d * p[3].y});
    }
    for (uint32_t i = 0; i < 2; i++)
        in->path_slack = fmax(in->path_slack, 0.75 / (CURVE_STEPS * CURVE_STEPS) *
                                                  hypot(p[i].x - 2 * p[i + 1].x + p[i + 2].x,
                                                        p[i].y - 2 * p[i + 1].y + p[i + 2].y));
}

pcb_figure kicad_cut_corners(pcb_reader *in, const sexpr *where, const pcb_vertex corners[4],
                             const double sizes[4], uint32_t round)
{
    for (uint32_t i = 0; i < 4; i++)
        path_add_corner(
            in, where, (const pcb_vertex[]){corners[(i + 3) % 4], corners[i], corners[(i + 1) % 4]},
            sizes[i], round >> i & 1);
    pcb_figure polygon = path_take(in, where);
    polygon.filled = true;
    return polygon;
}

static pcb_figure read_rectangle(pcb_reader *in, const sexpr *list)
{
    const pcb_vertex a = kicad_point(in, list, "start", NULL),
                     b = kicad_point(in, list, "end", NULL);
    const double radius = kicad_size(in, list, "radius", 0);
    return kicad_cut_corners(in, list, (const pcb_vertex[]){a, {b.x, a.y}, b, {a.x, b.y}},
                             (const double[]){radius, radius, radius, radius}, 0xF);
}

/* The border of a polygon, as a path that ends where it began. */
static pcb_figure border_of(pcb_reader *in, const sexpr *where, pcb_figure polygon)
{
    for (uint32_t i = 0; polygon.count && i <= polygon.count; i++)
        path_add(in, where, polygon.vertices[i % polygon.count]);
    pcb_figure path = path_take(in, where);
    path.slack = polygon.slack;
    return path;
}

static pcb_figure read_closed(pcb_reader *in, const sexpr *list, const char *kind, double width,
                              bool is_outline)
{
    /* Files from before KiCad 6 do not say what is filled. */
    const bool is_filled =
        !is_outline &&
        (pcb_find(in, list, "fill") ? kicad_flag(in, list, "fill") : kind[0] == 'p' || width == 0);
    pcb_figure area;
    if (kind[0] == 'c') {
        const pcb_vertex centre = kicad_point(in, list, "center start", NULL),
                         rim = kicad_point(in, list, "end", NULL);
        if (is_filled)
            return figure_of_disc(in, list, centre, 2 * vertex_distance(centre, rim) + width);
        path_add_arc(in, list, centre, rim, 2 * M_PI);
        area = path_take(in, list);
    } else {
        area = kind[0] == 'r' ? read_rectangle(in, list) : kicad_polygon(in, list);
        area = is_filled ? area : border_of(in, list, area);
    }
    area.width = width;
    return area;
}

pcb_figure kicad_shape(pcb_reader *in, const sexpr *list, bool is_outline)
{
    const char *const underscore = strchr(list->text, '_'), *const kind = underscore
                                                                              ? underscore + 1
                                                                              : list->text;
    const sexpr *const stroke = pcb_find(in, list, "stroke");
    const double width = is_outline ? 0 : kicad_margin(in, stroke ? stroke : list, "width", 0);
    if (pcb_among(kind, "circle rect poly"))
        return read_closed(in, list, kind, width, is_outline);
    if (strcmp(kind, "curve") == 0) {
        add_curve(in, list);
    } else if (strcmp(kind, "arc") == 0) {
        (pcb_find(in, list, "mid") ? add_arc : add_old_arc)(in, list);
    } else {
        path_add(in, list, kicad_point(in, list, "start", NULL));
        path_add(in, list, kicad_point(in, list, "end", NULL));
    }
    pcb_figure path = path_take(in, list);
    path.width = width;
    return path;
}
