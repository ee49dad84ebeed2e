/* A picture of a mesh: regions in colour, segments bold, and triangles under the bound in red. */
#include "formats/mesh/mesh_write.h"
#include "support/basics.h"

#include <math.h>

/* Coordinates are whole numbers on a fine grid. Viewers choke on very long paths. */
enum { GRID = 100000, MARGIN = 2000, PIXELS = 1000, SHAPES_A_PATH = 512 };

static const char *const colours[] = {"#e3eefa", "#e2f3df", "#fdf0d5", "#ece3f5",
                                      "#d9f2f0", "#f3e9e0", "#f08a80"};
enum { SKINNY = COUNT_OF(colours) - 1 };

typedef struct canvas {
    const mesh_view *view;
    sink *out;
    ptm_point low, high;
    double scale;
    size_t shapes; /* In the open path. */
} canvas;

static void draw(canvas *page, const uint32_t *vertices, size_t count)
{
    if (page->shapes++ % SHAPES_A_PATH == 0)
        sink_text(page->out, page->shapes > 1 ? "\"/>\n<path d=\"" : "<path d=\"");
    for (size_t i = 0; i < count; i++) {
        const ptm_point at = page->view->mesh->points[vertices[i]];
        sink_integer(page->out, i == 0 ? 'M' : ' ', llround((at.x - page->low.x) * page->scale));
        sink_integer(page->out, ' ', llround((page->high.y - at.y) * page->scale));
    }
    if (count == 3)
        sink_text(page->out, "z");
}

static void close_group(canvas *page)
{
    sink_text(page->out, page->shapes ? "\"/>\n</g>\n" : "</g>\n");
    page->shapes = 0;
}

static size_t colour_of(const mesh_view *view, size_t triangle, double cosine)
{
    const ptm_mesh *const mesh = view->mesh;
    const uint32_t *const corner = mesh->triangles + 3 * triangle;
    for (size_t i = 0; mesh->below_angle > 0 && i < 3; i++) {
        const ptm_point at = mesh->points[corner[i]], a = mesh->points[corner[(i + 1) % 3]],
                        b = mesh->points[corner[(i + 2) % 3]];
        if ((a.x - at.x) * (b.x - at.x) + (a.y - at.y) * (b.y - at.y) >
            cosine * hypot(a.x - at.x, a.y - at.y) * hypot(b.x - at.x, b.y - at.y))
            return SKINNY;
    }
    const size_t width = mesh->triangle_attribute_count;
    return width ? (size_t)fmod(fabs(mesh->triangle_attributes[triangle * width]), SKINNY) : 0;
}

void mesh_write_svg(const mesh_view *view, sink *out)
{
    const ptm_mesh *const mesh = view->mesh;
    canvas page = {view, out, {INFINITY, INFINITY}, {-INFINITY, -INFINITY}, 0, 0};
    for (size_t i = 0; i < 2 * mesh->segment_count; i++) {
        const ptm_point at = mesh->points[mesh->segments[i]];
        page.low = (ptm_point){fmin(page.low.x, at.x), fmin(page.low.y, at.y)};
        page.high = (ptm_point){fmax(page.high.x, at.x), fmax(page.high.y, at.y)};
    }
    page.scale = GRID / fmax(page.high.x - page.low.x, page.high.y - page.low.y);
    const double width = (page.high.x - page.low.x) * page.scale + 2 * MARGIN;
    const double height = (page.high.y - page.low.y) * page.scale + 2 * MARGIN;
    const double stroke = fmin(80, sqrt(width * height / (double)mesh->triangle_count) / 25);
    sink_printf(
        out,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" viewBox=\"%d %d "
        "%.0f %.0f\" stroke-linejoin=\"round\" stroke-linecap=\"round\">\n<title>",
        width * PIXELS / GRID, height * PIXELS / GRID, -MARGIN, -MARGIN, width, height);
    sink_markup_text(out, view->title);
    sink_printf(out,
                ": %zu triangles</title>\n<rect x=\"%d\" y=\"%d\" width=\"100%%\" height=\"100%%\" "
                "fill=\"#fff\"/>\n",
                mesh->triangle_count, -MARGIN, -MARGIN);
    const double cosine = cos((view->min_angle - 1e-6) * M_PI / 180);
    for (size_t colour = 0; colour < COUNT_OF(colours); colour++) {
        sink_printf(out, "<g fill=\"%s\" stroke=\"#5b7590\" stroke-width=\"%.2f\">\n",
                    colours[colour], stroke);
        for (size_t i = 0; i < mesh->triangle_count; i++)
            if (colour_of(view, i, cosine) == colour)
                draw(&page, mesh->triangles + 3 * i, 3);
        close_group(&page);
    }
    sink_printf(out, "<g fill=\"none\" stroke=\"#14283c\" stroke-width=\"%.2f\">\n", 2.5 * stroke);
    for (size_t i = 0; i < mesh->segment_count; i++)
        draw(&page, mesh->segments + 2 * i, 2);
    close_group(&page);
    sink_text(out, "</svg>\n");
}
