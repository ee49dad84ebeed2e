/* Written directly, since a large board has tens of millions of cells: too many for a JSON tree. */
#include "formats/board/routes.h"
#include "formats/text/integer.h"

enum { ROUTES_VERSION = 1 };

static void write_cell(ptm_cell cell, char before, sink *out)
{
    char *to = sink_room(out, 3 * LONGEST_INTEGER + 5);
    *to++ = before;
    *to++ = '[';
    to = format_integer(to, cell.x);
    *to++ = ',';
    to = format_integer(to, cell.y);
    *to++ = ',';
    to = format_integer(to, cell.z);
    *to++ = ']';
    sink_advance(out, to);
}

static void write_path(const ptm_cell *corners, size_t count, sink *out)
{
    ptm_cell cell = corners[0];
    write_cell(cell, '[', out);
    for (size_t i = 1; i < count; i++) {
        while (!ptm_cell_equal(cell, corners[i])) {
            cell = ptm_cell_toward(cell, corners[i]);
            write_cell(cell, ',', out);
        }
    }
    sink_text(out, "]");
}

void routes_write_json(const ptm_routing *routing, sink *out)
{
    sink_printf(out, "{\"format\": \"privtm-routes\", \"version\": %d, \"paths\": [",
                ROUTES_VERSION);
    for (size_t net = 0; net < ptm_routing_totals(routing)->nets; net++) {
        size_t count;
        const ptm_cell *const corners = ptm_routing_corners(routing, net, &count);
        sink_text(out, net == 0 ? "\n" : ",\n");
        if (corners)
            write_path(corners, count, out);
        else
            sink_text(out, "null");
    }
    sink_text(out, "\n]}\n");
}
