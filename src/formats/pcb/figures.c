#include "formats/pcb/figures.h"

#include "support/basics.h"

#include <math.h>

/* A chord strays at most so many nanometres from its arc, unless that takes more than the most. */
enum { ARC_TOLERANCE = 2000, LEAST_SIDES = 16, MOST_SIDES = 512 };

transform transform_of(pcb_vertex origin, double degrees)
{
    const double turn = fmod(degrees, 360);
    double c = cos(turn * M_PI / 180), s = sin(turn * M_PI / 180);
    if (fmod(turn, 90) == 0) {
        c = round(c);
        s = round(s);
    }
    return (transform){origin, {c, s}, {-s, c}, false};
}

transform transform_mirror(void)
{
    return (transform){{0, 0}, {-1, 0}, {0, 1}, true};
}

static pcb_vertex turned(const transform *by, pcb_vertex v)
{
    return (pcb_vertex){v.x * by->x_axis.x + v.y * by->y_axis.x,
                        v.x * by->x_axis.y + v.y * by->y_axis.y};
}

pcb_vertex transform_apply(const transform *by, pcb_vertex vertex)
{
    const pcb_vertex offset = turned(by, vertex);
    return (pcb_vertex){by->origin.x + offset.x, by->origin.y + offset.y};
}

transform transform_compose(transform outer, transform inner)
{
    return (transform){transform_apply(&outer, inner.origin), turned(&outer, inner.x_axis),
                       turned(&outer, inner.y_axis), outer.flips_layers != inner.flips_layers};
}

double vertex_distance(pcb_vertex a, pcb_vertex b)
{
    return sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y));
}

void path_add(pcb_reader *in, const sexpr *where, pcb_vertex vertex)
{
    if (++in->vertex_count > PCB_MOST_POINTS)
        pcb_fail(in, where, "the board is too intricate, expected at most %d corners",
                 PCB_MOST_POINTS);
    if (!pcb_failed(in))
        PCB_APPEND(in, where, in->path, vertex);
}

void path_add_arc(pcb_reader *in, const sexpr *where, pcb_vertex centre, pcb_vertex start,
                  double sweep)
{
    const double radius = vertex_distance(centre, start),
                 from = atan2(start.y - centre.y, start.x - centre.x);
    sweep = fmax(fmin(sweep, 2 * M_PI), -2 * M_PI);
    const double needed = fabs(sweep) * sqrt(radius / (8 * ARC_TOLERANCE));
    const uint32_t sides =
        (uint32_t)ceil(fmin(fmax(needed, fabs(sweep) / (2 * M_PI) * LEAST_SIDES), MOST_SIDES));
    path_add(in, where, start);
    for (uint32_t i = 1; i <= sides; i++) {
        const double angle = from + sweep * i / sides;
        path_add(
            in, where,
            i == sides && fabs(sweep) == 2 * M_PI
                ? start
                : (pcb_vertex){centre.x + radius * cos(angle), centre.y + radius * sin(angle)});
    }
    if (sides)
        in->path_slack = fmax(in->path_slack, radius * (1 - cos(sweep / sides / 2)));
}

void path_add_corner(pcb_reader *in, const sexpr *where, const pcb_vertex corners[3], double size,
                     bool is_round)
{
    const pcb_vertex at = corners[1];
    const double before = vertex_distance(corners[0], at), after = vertex_distance(at, corners[2]);
    const double heading = atan2(at.y - corners[0].y, at.x - corners[0].x),
                 turn =
                     remainder(atan2(corners[2].y - at.y, corners[2].x - at.x) - heading, 2 * M_PI),
                 ratio = is_round ? tan(fabs(turn) / 2) : 1;
    const double cut = fmin(size * ratio, fmin(before, after) / 2);
    if (!(cut >= 1)) {
        path_add(in, where, at);
        return;
    }
    const pcb_vertex start = {at.x - cut * cos(heading), at.y - cut * sin(heading)};
    const double aside = copysign(cut / ratio, turn);
    if (is_round) {
        path_add_arc(in, where,
                     (pcb_vertex){start.x - aside * sin(heading), start.y + aside * cos(heading)},
                     start, turn);
        return;
    }
    path_add(in, where, start);
    path_add(in, where,
             (pcb_vertex){at.x + cut * cos(heading + turn), at.y + cut * sin(heading + turn)});
}

pcb_figure path_take(pcb_reader *in, const sexpr *where)
{
    pcb_figure figure = {.slack = in->path_slack};
    pcb_vertex *const vertices = pcb_allocate(in, where, in->path.count, sizeof *vertices);
    if (vertices && in->path.count) {
        figure.vertices = memcpy(vertices, in->path.items, in->path.count * sizeof *vertices);
        figure.count = (uint32_t)in->path.count;
    }
    in->path.count = 0;
    in->path_slack = 0;
    return figure;
}

static pcb_figure with_path(pcb_reader *in, const sexpr *where, pcb_figure figure)
{
    const pcb_figure path = path_take(in, where);
    figure.vertices = path.vertices;
    figure.count = path.count;
    figure.slack = fmax(figure.slack, path.slack);
    return figure;
}

pcb_figure figure_moved(pcb_reader *in, const sexpr *where, pcb_figure figure, const transform *by)
{
    for (uint32_t i = 0; i < figure.count; i++)
        path_add(in, where, transform_apply(by, figure.vertices[i]));
    return with_path(in, where, figure);
}

pcb_figure figure_of_box(pcb_reader *in, const sexpr *where, pcb_vertex one, pcb_vertex other)
{
    path_add(in, where, one);
    path_add(in, where, (pcb_vertex){other.x, one.y});
    path_add(in, where, other);
    path_add(in, where, (pcb_vertex){one.x, other.y});
    return with_path(in, where, (pcb_figure){.filled = true});
}

pcb_figure figure_of_disc(pcb_reader *in, const sexpr *where, pcb_vertex centre, double diameter)
{
    path_add(in, where, centre);
    const pcb_figure disc = with_path(in, where, (pcb_figure){.width = diameter});
    return diameter > PTM_PCB_MAX_WIDTH ? figure_as_polygon(in, where, disc) : disc;
}

static bool is_closed(pcb_figure figure)
{
    return figure.count > 3 &&
           vertex_distance(figure.vertices[0], figure.vertices[figure.count - 1]) == 0;
}

pcb_figure figure_as_polygon(pcb_reader *in, const sexpr *where, pcb_figure figure)
{
    if (figure.count == 1) {
        const pcb_vertex centre = figure.vertices[0];
        path_add_arc(in, where, centre, (pcb_vertex){centre.x + figure.width / 2, centre.y},
                     2 * M_PI);
        figure = with_path(in, where, figure);
    }
    return (pcb_figure){figure.vertices, figure.count - is_closed(figure), figure.layers,
                        .slack = figure.slack, .filled = true};
}

pcb_figure figure_as_area(pcb_figure figure)
{
    if (is_closed(figure)) {
        figure.count--;
        figure.filled = true;
    }
    return figure;
}

/* Goes once round the polygon, from its vertex nearest to `home` to the same, and then home. */
static void trace_loop(pcb_reader *in, const sexpr *where, pcb_figure polygon, pcb_vertex home)
{
    uint32_t nearest = 0;
    for (uint32_t i = 1; i < polygon.count; i++)
        if (vertex_distance(polygon.vertices[i], home) <
            vertex_distance(polygon.vertices[nearest], home))
            nearest = i;
    for (uint32_t i = 0; polygon.count && i <= polygon.count; i++)
        path_add(in, where, polygon.vertices[(nearest + i) % polygon.count]);
    path_add(in, where, home);
}

/* Each hole hangs from the first vertex by a cut, which is drawn twice and encloses nothing. */
pcb_figure figure_less(pcb_reader *in, const sexpr *where, pcb_figure area, const pcb_figure *holes,
                       size_t count)
{
    if (count == 0)
        return area;
    pcb_figure outer = figure_as_polygon(in, where, area);
    if (outer.count == 0)
        return area;
    for (uint32_t i = 0; i <= outer.count; i++)
        path_add(in, where, outer.vertices[i % outer.count]);
    for (size_t i = 0; i < count; i++)
        trace_loop(in, where, holes[i], outer.vertices[0]);
    outer.width = area.count == 1 ? 0 : area.width;
    return with_path(in, where, outer);
}
