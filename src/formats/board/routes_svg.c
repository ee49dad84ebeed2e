/* A routed board as a picture. The page is in pixels; the board inside it is in cells. */
#include "formats/board/routes.h"

#include "support/basics.h"

#include <inttypes.h>

enum { BOARD_PIXELS = 1200, MARGIN = 24, HEADER = 56, LEGEND = 40, NARROWEST_PAGE = 900 };

static const char *const layer_colours[] = {"#f2994a", "#56b4e9", "#5fd38d", "#c792ea",
                                            "#f0e442", "#3fd0c9", "#f497c2", "#8c9eff"};

static const char style[] =
    "<style>\n"
    "text{font-family:'DejaVu Sans',Helvetica,Arial,sans-serif;fill:#c9d4dc;font-size:13px}\n"
    ".title{font-size:19px;font-weight:bold;fill:#f4f7f9}\n"
    "path{fill:none;stroke-linecap:round;stroke-linejoin:round}\n"
    ".wall{stroke:#55636e;stroke-linecap:square}\n"
    ".pad{stroke:#eadfb8}.via{stroke:#fff}.hole{stroke:#101c24}.failed{stroke:#ff2d55}\n"
    "</style>\n";

typedef struct picture {
    const ptm_board *board;
    const ptm_routing *routing;
    sink *out;
    double scale; /* Pixels for each cell. */
} picture;

static const char *colour_of(int32_t layer)
{
    return layer_colours[(size_t)layer % COUNT_OF(layer_colours)];
}

static void draw_to(sink *out, char command, ptm_cell cell)
{
    sink_integer(out, command, cell.x);
    sink_integer(out, ' ', cell.y);
}

/* A stroke of almost no length, whose cap is the mark. */
static void draw_dot(sink *out, ptm_cell cell)
{
    draw_to(out, 'M', cell);
    sink_text(out, "h.001");
}

static void open_path(sink *out, const char *class, double width)
{
    sink_printf(out, "<path class=\"%s\" stroke-width=\"%.4g\" d=\"", class, width);
}

/* XML readers limit an attribute's length, so a long list of marks is split. */
static void split_path(sink *out, size_t marks, const char *class, double width)
{
    if (marks % 4096 == 4095) {
        sink_text(out, "\"/>\n");
        open_path(out, class, width);
    }
}

static void draw_layer(const picture *view, int32_t layer)
{
    sink *const out = view->out;
    sink_printf(out,
                "<g id=\"layer-%d\" stroke=\"%s\" stroke-width=\"%.3g\" stroke-opacity=\".85\">\n",
                layer, colour_of(layer), view->scale > 6 ? 0.4 : 0.62);
    for (size_t net = 0; net < view->board->net_count; net++) {
        size_t count;
        const ptm_cell *const corners = ptm_routing_corners(view->routing, net, &count);
        bool open = false;
        for (size_t i = 1; i < count; i++) {
            if (corners[i].z != layer || corners[i - 1].z != layer)
                continue;
            if (!open)
                sink_text(out, "<path d=\"");
            open = true;
            if (i == 1 || corners[i - 2].z != layer)
                draw_to(out, 'M', corners[i - 1]);
            draw_to(out, 'L', corners[i]);
        }
        if (open)
            sink_text(out, "\"/>\n");
    }
    sink_text(out, "</g>\n");
}

static void draw_vias(const picture *view, const char *class, double width)
{
    size_t marks = 0;
    open_path(view->out, class, width);
    for (size_t net = 0; net < view->board->net_count; net++) {
        size_t count;
        const ptm_cell *const corners = ptm_routing_corners(view->routing, net, &count);
        for (size_t i = 1; i < count; i++) {
            if (corners[i].z != corners[i - 1].z) {
                split_path(view->out, marks++, class, width);
                draw_dot(view->out, corners[i]);
            }
        }
    }
    sink_text(view->out, "\"/>\n");
}

static void draw_obstacles(const picture *view, bool pads, const char *class, double width)
{
    open_path(view->out, class, width);
    for (size_t i = 0; i < view->board->obstacle_count; i++) {
        split_path(view->out, i, class, width);
        if ((view->board->obstacles[i].z == PTM_ALL_LAYERS) == pads)
            draw_dot(view->out, view->board->obstacles[i]);
    }
    sink_text(view->out, "\"/>\n");
}

static void draw_ends(const picture *view, double width)
{
    open_path(view->out, "pad", width);
    for (size_t net = 0; net < view->board->net_count; net++) {
        split_path(view->out, net, "pad", width);
        draw_dot(view->out, view->board->nets[net].source);
        draw_dot(view->out, view->board->nets[net].target);
    }
    sink_text(view->out, "\"/>\n");
}

/* A dashed line between two rings, sized in pixels so that it stands out on any board. */
static void draw_failed(const picture *view)
{
    const double pixel = 1 / view->scale;
    const double radius = GREATER(0.7, 5 * pixel);
    sink_printf(view->out,
                "<g id=\"failed\" class=\"failed\" fill=\"none\" stroke-width=\"%.4g\">\n",
                1.6 * pixel);
    for (size_t net = 0; net < view->board->net_count; net++) {
        const ptm_cell from = view->board->nets[net].source;
        const ptm_cell to = view->board->nets[net].target;
        size_t count;
        if (ptm_routing_corners(view->routing, net, &count))
            continue;
        sink_printf(view->out,
                    "<g><title>net %zu: not routed</title>"
                    "<path stroke-dasharray=\"%.4g\" d=\"M%d %dL%d %d\"/>"
                    "<circle cx=\"%d\" cy=\"%d\" r=\"%.4g\"/><circle cx=\"%d\" cy=\"%d\" "
                    "r=\"%.4g\"/></g>\n",
                    net, 5 * pixel, from.x, from.y, to.x, to.y, from.x, from.y, radius, to.x, to.y,
                    radius);
    }
    sink_text(view->out, "</g>\n");
}

static void draw_board(const picture *view)
{
    const double pad_width = GREATER(0.9, 2.6 / view->scale);
    sink_printf(view->out, "<g transform=\"translate(%d %d) scale(%.6g) translate(.5 .5)\">\n",
                MARGIN, HEADER + LEGEND, view->scale);
    sink_printf(view->out,
                "<rect x=\"-.5\" y=\"-.5\" width=\"%d\" height=\"%d\" fill=\"#101c24\"/>\n",
                view->board->width, view->board->height);
    draw_obstacles(view, false, "wall", 1);
    for (int32_t layer = view->board->layers - 1; layer >= 0; layer--)
        draw_layer(view, layer);
    draw_vias(view, "via", view->scale > 6 ? 0.6 : 0.9);
    draw_vias(view, "hole", view->scale > 6 ? 0.32 : 0.4);
    draw_obstacles(view, true, "pad", pad_width);
    draw_ends(view, pad_width);
    draw_failed(view);
    sink_text(view->out, "</g>\n");
}

static void draw_legend(const picture *view)
{
    enum { Y = HEADER + LEGEND / 2 - 2, ENTRY = 68 };
    const int32_t layers = LESSER(view->board->layers, (int32_t)COUNT_OF(layer_colours));
    int32_t x = MARGIN;
    for (int32_t layer = 0; layer < layers; layer++, x += ENTRY + 8)
        sink_printf(view->out,
                    "<path stroke=\"%s\" stroke-width=\"4\" d=\"M%d %dh12\"/><text x=\"%d\" "
                    "y=\"%d\">layer %d</text>\n",
                    colour_of(layer), x + 2, Y, x + 20, Y + 4, layer);
    sink_printf(view->out,
                "<g transform=\"translate(%d %d)\">"
                "<circle cx=\"8\" r=\"5\" fill=\"#eadfb8\"/><text x=\"18\" y=\"4\">pad</text>"
                "<circle cx=\"66\" r=\"3.5\" class=\"via\" stroke-width=\"2\" fill=\"none\"/><text "
                "x=\"76\" y=\"4\">via</text>"
                "<circle cx=\"120\" r=\"5\" class=\"failed\" stroke-width=\"1.6\" fill=\"none\"/>"
                "<text x=\"130\" y=\"4\">not routed</text></g>\n",
                x, Y);
}

void routes_write_svg(const ptm_board *board, const ptm_routing *routing, const char *title,
                      sink *out)
{
    const picture view = {board, routing, out,
                          (double)BOARD_PIXELS / GREATER(board->width, board->height)};
    const ptm_route_totals *const totals = ptm_routing_totals(routing);
    const double width = GREATER(board->width * view.scale + 2 * MARGIN, NARROWEST_PAGE);
    const double height = board->height * view.scale + HEADER + LEGEND + MARGIN;
    sink_printf(out,
                "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" "
                "viewBox=\"0 0 %.0f %.0f\">\n",
                width, height, width, height);
    sink_text(out, style);
    sink_printf(out,
                "<rect width=\"100%%\" height=\"100%%\" fill=\"#070d12\"/>\n<text class=\"title\" "
                "x=\"%d\" y=\"30\">",
                MARGIN);
    sink_markup_text(out, title);
    sink_printf(out,
                "</text>\n<text x=\"%d\" y=\"52\">%d x %d x %d cells, %" PRIu64 " of %" PRIu64
                " nets routed, %" PRIu64 " steps, %" PRIu64 " vias</text>\n",
                MARGIN, board->width, board->height, board->layers, totals->routed, totals->nets,
                totals->length, totals->vias);
    draw_legend(&view);
    draw_board(&view);
    sink_text(out, "</svg>\n");
}
