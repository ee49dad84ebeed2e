/* A circuit board from the front. The page is in pixels; the board inside it is in micrometres. */
#include "formats/pcb/picture.h"

#include "formats/pcb/describe.h"
#include "support/basics.h"

#include <inttypes.h>
#include <math.h>

enum { BOARD_PIXELS = 1400, MARGIN = 24, HEADER = 62, LEGEND_ROW = 22, NARROWEST_PAGE = 900 };
enum { MOST_LISTED = 30 /* Open connections. */ };

static const char *const layer_colours[] = {"#f2704a", "#56b4e9", "#5fd38d", "#c792ea",
                                            "#f0e442", "#3fd0c9", "#f497c2", "#8c9eff"};

#define PAGE_COLOUR "#070d12"
#define PAD_COLOUR "#e3c36b"
#define VIA_COLOUR "#d5dde3"
#define KEEPOUT_COLOUR "#7d8b96"
#define OPEN_COLOUR "#ffffff"

static const char style[] =
    "<style>\n"
    "text{font-family:'DejaVu Sans',Helvetica,Arial,sans-serif;fill:#c9d4dc;font-size:13px}\n"
    ".title{font-size:19px;font-weight:bold;fill:#f4f7f9}\n"
    ".number{font-weight:bold;fill:#fff}\n"
    "path{stroke-linecap:round;stroke-linejoin:round;fill-rule:evenodd}\n"
    "</style>\n";

typedef struct box {
    double left, bottom, right, top;
} box;

typedef struct picture {
    const pcb_design *design;
    const ptm_pcb_routes *routes;
    sink *out;
    box bounds;
    double scale; /* Pixels for each micrometre. */
    int width;
} picture;

/* The front and the back have the same colours on every board. */
static const char *colour_of(const picture *view, uint32_t layer)
{
    if (layer == 0 || layer == view->design->layer_count - 1)
        return layer_colours[layer != 0];
    return layer_colours[2 + (layer - 1) % (COUNT_OF(layer_colours) - 2)];
}

static void add_to_box(box *bounds, const ptm_pcb_shape *shape)
{
    const double radius = shape->width / 2.0;
    for (uint32_t i = 0; i < shape->point_count; i++) {
        const ptm_pcb_point point = shape->points[i];
        *bounds =
            (box){fmin(bounds->left, point.x - radius), fmin(bounds->bottom, point.y - radius),
                  fmax(bounds->right, point.x + radius), fmax(bounds->top, point.y + radius)};
    }
}

static const box empty_box = {INFINITY, INFINITY, -INFINITY, -INFINITY};

static box bounds_of(const pcb_design *design)
{
    box bounds = empty_box;
    FOR_EACH (item, design->items.items, design->items.count)
        if (item->kind == PTM_PCB_OUTLINE || item->kind < PTM_PCB_KEEPOUT)
            for (size_t i = 0; i < item->shape_count; i++)
                add_to_box(&bounds, &item->shapes[i]);
    return bounds;
}

static void draw_to(sink *out, char command, ptm_pcb_point point)
{
    sink_real(out, command, point.x / 1e3);
    sink_real(out, ' ', point.y / 1e3);
}

static void draw_disc(sink *out, ptm_pcb_point centre, double diameter)
{
    sink_printf(out, "<circle cx=\"%.10g\" cy=\"%.10g\" r=\"%.10g\" stroke=\"none\"/>\n",
                centre.x / 1e3, centre.y / 1e3, diameter / 2e3);
}

static void open_path(sink *out, bool filled, int32_t width)
{
    sink_printf(out, "<path%s stroke-width=\"%.10g\" d=\"", filled ? "" : " fill=\"none\"",
                width / 1e3);
}

static void trace_shape(sink *out, const ptm_pcb_shape *shape)
{
    for (uint32_t i = 0; i < shape->point_count; i++)
        draw_to(out, i ? 'L' : 'M', shape->points[i]);
    sink_text(out, shape->filled ? "Z" : "");
}

static bool is_disc(const ptm_pcb_shape *shape)
{
    return shape->point_count == 1 ||
           (shape->point_count == 2 && shape->points[0].x == shape->points[1].x &&
            shape->points[0].y == shape->points[1].y);
}

static void draw_shape(sink *out, const ptm_pcb_shape *shape)
{
    if (is_disc(shape)) {
        draw_disc(out, shape->points[0], shape->width);
        return;
    }
    open_path(out, shape->filled, shape->width);
    trace_shape(out, shape);
    sink_text(out, "\"/>\n");
}

static bool look_alike(const ptm_pcb_shape *a, const ptm_pcb_shape *b)
{
    return a->width == b->width && a->filled == b->filled && a->point_count == b->point_count &&
           memcmp(a->points, b->points, a->point_count * sizeof *a->points) == 0;
}

/* A shape that repeats on the next of the layers is drawn once. */
static void draw_items(const picture *view, ptm_pcb_kind kind, uint32_t layers)
{
    for (size_t i = 0; i < view->design->items.count; i++) {
        const ptm_pcb_item_def *const item = &view->design->items.items[i];
        const ptm_pcb_shape *drawn = NULL;
        for (size_t k = 0; item->kind == kind && k < item->shape_count; k++) {
            const ptm_pcb_shape *const shape = &item->shapes[k];
            if ((layers >> shape->layer & 1) && !(drawn && look_alike(drawn, shape))) {
                draw_shape(view->out, shape);
                drawn = shape;
            }
        }
    }
}

static void open_group(sink *out, const char *class, const char *colour, double opacity)
{
    sink_printf(out, "<g class=\"%s\" fill=\"%s\" stroke=\"%s\" opacity=\"%g\">\n", class, colour,
                colour, opacity);
}

static void draw_group(const picture *view, const char *class, const char *colour, double opacity,
                       ptm_pcb_kind kind, uint32_t layers)
{
    open_group(view->out, class, colour, opacity);
    draw_items(view, kind, layers);
    sink_text(view->out, "</g>\n");
}

static void trace_outline(const picture *view)
{
    sink_text(view->out, " d=\"");
    for (size_t i = 0; i < view->design->items.count; i++)
        if (view->design->items.items[i].kind == PTM_PCB_OUTLINE)
            trace_shape(view->out, view->design->items.items[i].shapes);
    sink_text(view->out, "\"/>");
}

static void draw_areas(const picture *view)
{
    sink *const out = view->out;
    sink_printf(out,
                "<path class=\"outline\" fill=\"#12222b\" stroke=\"#c9d4dc\" stroke-width=\"%.4g\"",
                1.2 / view->scale);
    trace_outline(view);
    sink_text(out, "\n<clipPath id=\"board\"><path clip-rule=\"evenodd\"");
    trace_outline(view);
    sink_text(out, "</clipPath>\n<g clip-path=\"url(#board)\">\n");
    for (uint32_t layer = view->design->layer_count; layer-- > 0;)
        draw_group(view, "planes", colour_of(view, layer), 0.09, PTM_PCB_PLANE,
                   UINT32_C(1) << layer);
    open_group(out, "keepouts", KEEPOUT_COLOUR, 0.25);
    for (ptm_pcb_kind kind = PTM_PCB_KEEPOUT; kind <= PTM_PCB_VIA_KEEPOUT; kind++)
        draw_items(view, kind, UINT32_MAX);
    draw_items(view, PTM_PCB_MASK_OPENING, UINT32_MAX);
    sink_text(out, "</g>\n</g>\n");
    sink_printf(out, "<g class=\"edges\" fill=\"none\" stroke=\"#c9d4dc\" stroke-width=\"%.4g\">\n",
                1.2 / view->scale);
    FOR_EACH (item, view->design->items.items, view->design->items.count) {
        if (item->kind != PTM_PCB_EDGE)
            continue;
        sink_text(out, "<path d=\"");
        trace_shape(out, item->shapes);
        sink_text(out, "\"/>\n");
    }
    sink_text(out, "</g>\n");
}

static void draw_layer(const picture *view, uint32_t layer)
{
    const ptm_pcb_routes *const routes = view->routes;
    open_group(view->out, "tracks", colour_of(view, layer), 0.85);
    draw_items(view, PTM_PCB_TRACK, UINT32_C(1) << layer);
    for (size_t first = 0, end; first < routes->track_count; first = end) {
        end = routes_path_end(routes, first);
        if (routes->tracks[first].layer != layer)
            continue;
        open_path(view->out, false, routes->tracks[first].width);
        draw_to(view->out, 'M', routes->tracks[first].from);
        for (size_t i = first; i < end; i++)
            draw_to(view->out, 'L', routes->tracks[i].to);
        sink_text(view->out, "\"/>\n");
    }
    sink_text(view->out, "</g>\n");
    draw_group(view, "pads", layer == 0 ? PAD_COLOUR : colour_of(view, layer), 1,
               PTM_PCB_SURFACE_PAD, UINT32_C(1) << layer);
}

static void draw_holes(const picture *view)
{
    const pcb_design *const design = view->design;
    open_group(view->out, "holes", PAGE_COLOUR, 1);
    for (size_t i = 0; i < design->items.count; i++) {
        const ptm_pcb_item_def *const item = &design->items.items[i];
        const int32_t drawn = design->sources.items[i].drawn_drill;
        if (drawn || item->drill)
            draw_shape(view->out,
                       &(ptm_pcb_shape){(const ptm_pcb_point[]){item->hole_from, item->hole_to}, 2,
                                        .width = drawn ? drawn : item->drill});
    }
    for (size_t i = 0; i < view->routes->via_count; i++) {
        const ptm_pcb_via_sizes *const sizes = ptm_pcb_sizes_of_via(view->routes, i);
        /* A Specctra via whose drill is unknown has one as large as itself. */
        draw_disc(view->out, view->routes->vias[i].at,
                  sizes->drill < sizes->diameter ? sizes->drill : sizes->diameter / 2.0);
    }
    sink_text(view->out, "</g>\n");
}

static void write_open(const picture *view, size_t number)
{
    const ptm_pcb_open *const open = &view->routes->opens[number];
    char text[CAUSE_SIZE];
    sink_markup_text(view->out, net_name(view->design, open->net));
    for (int end = 0; end < 2; end++) {
        describe_item(view->design, end ? open->to : open->from, text);
        sink_text(view->out, end ? " to " : ": ");
        sink_markup_text(view->out, text);
    }
    describe_cause(view->design, ptm_pcb_cause_of_open(view->routes, number), text);
    sink_text(view->out, "; ");
    sink_markup_text(view->out, text);
}

static void draw_opens(const picture *view)
{
    sink *const out = view->out;
    sink_printf(out, "<g class=\"open\" stroke=\"" OPEN_COLOUR "\" stroke-width=\"%.4g\">\n",
                1.2 / view->scale);
    for (size_t i = 0; i < view->routes->open_count; i++) {
        const ptm_pcb_open *const open = &view->routes->opens[i];
        sink_text(out, "<path d=\"");
        draw_to(out, 'M', view->design->items.items[open->from].centre);
        draw_to(out, 'L', view->design->items.items[open->to].centre);
        sink_text(out, "\"><title>");
        write_open(view, i);
        sink_text(out, "</title></path>\n");
    }
    sink_text(out, "</g>\n");
}

static size_t count_listed(const picture *view)
{
    return LESSER(view->routes->open_count, (size_t)MOST_LISTED);
}

/* A numbered ring at the place of each cause, and its words under the board. */
static void list_opens(const picture *view, int top, int bottom)
{
    sink *const out = view->out;
    sink_text(out, "<g class=\"causes\">\n");
    for (size_t i = 0; i < count_listed(view); i++) {
        const ptm_pcb_point at = ptm_pcb_cause_of_open(view->routes, i)->at;
        const double x = MARGIN + (at.x - view->bounds.left) / 1e3 * view->scale,
                     y = top + (view->bounds.top - at.y) / 1e3 * view->scale;
        sink_printf(out,
                    "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"7\" fill=\"none\" stroke=\"" OPEN_COLOUR
                    "\"/><text class=\"number\" x=\"%.1f\" y=\"%.1f\">%zu</text>\n"
                    "<text x=\"%d\" y=\"%d\">%zu. ",
                    x, y, x + 7, y - 7, i + 1, MARGIN, bottom + (int)i * LEGEND_ROW, i + 1);
        write_open(view, i);
        sink_text(out, "</text>\n");
    }
    if (view->routes->open_count > MOST_LISTED)
        sink_printf(
            out, "<text x=\"%d\" y=\"%d\">Point at the other %zu lines for their causes.</text>\n",
            MARGIN, bottom + MOST_LISTED * LEGEND_ROW, view->routes->open_count - MOST_LISTED);
    sink_text(out, "</g>\n");
}

static void draw_board(const picture *view, int top)
{
    sink *const out = view->out;
    sink_printf(out, "<g transform=\"translate(%d %d) scale(%.8g %.8g) translate(%.10g %.10g)\">\n",
                MARGIN, top, view->scale, -view->scale, -view->bounds.left / 1e3,
                -view->bounds.top / 1e3);
    draw_areas(view);
    for (uint32_t layer = view->design->layer_count; layer-- > 0;)
        draw_layer(view, layer);
    draw_group(view, "pads", PAD_COLOUR, 1, PTM_PCB_THROUGH_PAD, UINT32_MAX);
    open_group(out, "vias", VIA_COLOUR, 1);
    draw_items(view, PTM_PCB_VIA, UINT32_MAX);
    for (size_t i = 0; i < view->routes->via_count; i++)
        draw_disc(out, view->routes->vias[i].at, ptm_pcb_sizes_of_via(view->routes, i)->diameter);
    sink_text(out, "</g>\n");
    draw_holes(view);
    draw_opens(view);
    sink_text(out, "</g>\n");
}

/* Returns where the legend ends on the page. With `out` NULL it only measures. */
static int draw_legend(const picture *view, sink *out)
{
    static const struct legend_entry {
        const char *name, *colour, *mark;
    } others[] = {{"pad", PAD_COLOUR, "stroke-width=\"10\" d=\"M8 0h.01\""},
                  {"via", VIA_COLOUR, "stroke-width=\"7\" d=\"M8 0h.01\""},
                  {"keepout", KEEPOUT_COLOUR, "stroke-width=\"10\" opacity=\".5\" d=\"M5 0h6\""},
                  {"open", OPEN_COLOUR, "stroke-width=\"1.2\" d=\"M2 0h12\""}};
    const uint32_t layers = view->design->layer_count;
    int x = MARGIN, y = HEADER + LEGEND_ROW / 2;
    for (uint32_t i = 0; i < layers + COUNT_OF(others); i++) {
        const struct legend_entry entry =
            i < layers ? (struct legend_entry){view->design->layer_names[i], colour_of(view, i),
                                               "stroke-width=\"4\" d=\"M2 0h12\""}
                       : others[i - layers];
        const int width = 36 + 8 * (int)strlen(entry.name);
        if (x > MARGIN && x + width > view->width) {
            x = MARGIN;
            y += LEGEND_ROW;
        }
        if (out) {
            sink_printf(out,
                        "<g transform=\"translate(%d %d)\"><path stroke=\"%s\" %s/>"
                        "<text x=\"20\" y=\"4\">",
                        x, y, entry.colour, entry.mark);
            sink_markup_text(out, entry.name);
            sink_text(out, "</text></g>\n");
        }
        x += width;
    }
    return y + LEGEND_ROW;
}

void pcb_write_svg(const pcb_design *design, const ptm_pcb_routes *routes, const char *title,
                   sink *out)
{
    picture view = {design, routes, out, .bounds = bounds_of(design)};
    const double across = (view.bounds.right - view.bounds.left) / 1e3;
    const double down = (view.bounds.top - view.bounds.bottom) / 1e3;
    view.scale = BOARD_PIXELS / fmax(fmax(across, down), 1);
    view.width = GREATER((int)lrint(across * view.scale) + 2 * MARGIN,
                         routes->open_count ? BOARD_PIXELS : NARROWEST_PAGE);
    const int top = draw_legend(&view, NULL);
    const int bottom = top + (int)lrint(down * view.scale) + MARGIN,
              height = bottom +
                       LEGEND_ROW * ((int)count_listed(&view) + (routes->open_count > MOST_LISTED));
    sink_printf(out,
                "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
                "viewBox=\"0 0 %d %d\">\n",
                view.width, height, view.width, height);
    sink_text(out, style);
    sink_printf(out,
                "<rect width=\"100%%\" height=\"100%%\" fill=\"" PAGE_COLOUR "\"/>\n"
                "<text class=\"title\" x=\"%d\" y=\"30\">",
                MARGIN);
    sink_markup_text(out, title);
    sink_printf(out,
                "</text>\n<text x=\"%d\" y=\"52\">%.1f x %.1f mm, %" PRIu64 " of %" PRIu64
                " connections made, %.1f mm of track, %zu via%s</text>\n",
                MARGIN, across / 1e3, down / 1e3, routes_made(routes), routes->connections,
                (double)routes->length / 1e6, routes->via_count, routes->via_count == 1 ? "" : "s");
    draw_legend(&view, out);
    draw_board(&view, top);
    list_opens(&view, top, bottom);
    sink_text(out, "</svg>\n");
}
