/* Writing a placement, as Bookshelf and as a picture. */
#include "formats/place/placement.h"

#include <math.h>

void placement_write_pl(const design_file *file, sink *out)
{
    static const char *const kinds[] = {"\n", " /FIXED\n", " /FIXED_NI\n"};
    sink_text(out, "UCLA pl 1.0\n\n");
    for (size_t i = 0; i < file->design.part_count; i++) {
        const ptm_part *const part = &file->design.parts[i];
        sink_text(out, file->labels[i].name);
        sink_real(out, ' ', part->x);
        sink_real(out, ' ', part->y);
        sink_text(out, " : ");
        sink_text(out, part->kind == PTM_MOVABLE || !file->labels[i].orientation[0]
                           ? "N"
                           : file->labels[i].orientation);
        sink_text(out, kinds[part->kind]);
    }
}

typedef struct extent {
    double left, bottom, right, top;
} extent;

static extent widened(extent all, double x, double y, double width, double height)
{
    return (extent){fmin(all.left, x), fmin(all.bottom, y), fmax(all.right, x + width),
                    fmax(all.top, y + height)};
}

enum { PIXELS = 1000, MARGIN = 10 };

static void open_rectangle(sink *out, extent all, double x, double y, double width, double height)
{
    const double scale = PIXELS / fmax(all.right - all.left, all.top - all.bottom);
    sink_printf(out, "<rect x=\"%.2f\" y=\"%.2f\" width=\"%.2f\" height=\"%.2f\"",
                MARGIN + (x - all.left) * scale, MARGIN + (all.top - y - height) * scale,
                fmax(width * scale, 0.5), fmax(height * scale, 0.5));
}

/* Narrow cells are light and wide ones dark. Each cell's name shows under the pointer. */
void placement_write_svg(const design_file *file, const char *title, sink *out)
{
    const ptm_design *const design = &file->design;
    extent all = {INFINITY, INFINITY, -INFINITY, -INFINITY};
    for (const ptm_row *row = design->rows; row != design->rows + design->row_count; row++)
        all = widened(all, row->x, row->y, row->pitch * row->sites, row->height);
    for (size_t i = 0; i < design->part_count; i++)
        all = widened(all, design->parts[i].x, design->parts[i].y, design->parts[i].width,
                      design->parts[i].height);
    const double scale = PIXELS / fmax(all.right - all.left, all.top - all.bottom);
    sink_printf(out,
                "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" "
                "stroke=\"#fff\" stroke-width=\"%.2f\">\n<title>",
                (all.right - all.left) * scale + 2 * MARGIN,
                (all.top - all.bottom) * scale + 2 * MARGIN, design->rows->height * scale / 20);
    sink_markup_text(out, title);
    sink_text(out, "</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n");
    for (const ptm_row *row = design->rows; row != design->rows + design->row_count; row++) {
        open_rectangle(out, all, row->x, row->y, row->pitch * row->sites, row->height);
        sink_text(out, " fill=\"#eceff2\"/>\n");
    }
    for (size_t i = 0; i < design->part_count; i++) {
        static const char *const shades[] = {"#9cc6e8", "#66a3d6", "#3b7cb8", "#1f568c"};
        const ptm_part *const part = &design->parts[i];
        open_rectangle(out, all, part->x, part->y, part->width, part->height);
        sink_printf(out, " fill=\"%s\"><title>",
                    part->kind != PTM_MOVABLE
                        ? "#d9822b"
                        : shades[(size_t)fmin(1.5 * part->width / design->rows->height, 3)]);
        sink_markup_text(out, file->labels[i].name);
        sink_text(out, "</title></rect>\n");
    }
    sink_text(out, "</svg>\n");
}
