/*
 * A Specctra session: the vias' padstacks, and each net's wires and vias.
 *
 * It has no placement, since no part moves and KiCad turns some parts that are placed again.
 */
#include "formats/pcb/specctra/specctra.h"

#include "support/basics.h"
#include "support/sort.h"

#include <errno.h>
#include <math.h>

typedef struct session {
    const pcb_design *design;
    const ptm_pcb_routes *routes;
    sink *out;
    char quote;
    bool *is_via;     /* For each padstack. */
    uint64_t *wiring; /* The design's own: the net plus one, above the item's index. Sorted. */
    size_t wiring_count;
} session;

static bool must_quote(const char *name, char quote)
{
    return name[0] == '\0' || name[0] == quote || name[0] == '#' || strpbrk(name, " \t\v\f\x1A()");
}

static bool can_write(const char *name, char quote)
{
    return !strchr(name, quote) || !must_quote(name, quote);
}

static bool suits_every_name(const pcb_design *design, char quote)
{
    bool suits = true;
    for (size_t i = 0; i < design->layer_count; i++)
        suits = suits && can_write(design->layer_names[i], quote);
    for (size_t i = 0; i < design->nets.count; i++)
        suits = suits && can_write(net_name(design, (int32_t)i), quote);
    for (size_t i = 0; i < design->specctra.padstacks.count; i++)
        suits = suits && can_write(design->specctra.padstacks.items[i].name, quote);
    return suits;
}

/* The format has no escapes, but it lets a file choose its quotation mark. */
static char choose_quote(const pcb_design *design)
{
    const char marks[] = {'"', design->specctra.quote, '\'', '$'};
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (suits_every_name(design, marks[i]))
            return marks[i];
    return design->specctra.quote;
}

static void write_name(const session *to, const char *before, const char *name)
{
    static const char plain[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_.";
    const bool quoted = must_quote(name, to->quote) ||
                        (name[strspn(name, plain)] != '\0' && !strchr(name, to->quote));
    sink_text(to->out, before);
    sink_bytes(to->out, &to->quote, quoted);
    sink_text(to->out, name);
    sink_bytes(to->out, &to->quote, quoted);
}

/* What the design has between two steps is written with a fraction, so that it does not move. */
static void write_length(const session *to, double nanometres)
{
    const int64_t whole = llrint(nanometres);
    if (whole % to->design->board.resolution == 0)
        sink_integer(to->out, ' ', whole / to->design->board.resolution);
    else
        sink_printf(to->out, " %.4f", (double)whole / to->design->board.resolution);
}

static void write_point(const session *to, ptm_pcb_point point)
{
    write_length(to, point.x);
    write_length(to, point.y);
}

static void write_resolution(const session *to)
{
    sink_printf(to->out, "    (resolution %s %d)\n", to->design->specctra.unit,
                to->design->specctra.steps);
}

static void write_padstack(const session *to, const pcb_padstack *padstack)
{
    write_name(to, "      (padstack ", padstack->name);
    for (size_t i = 0; i < padstack->figure_count; i++) {
        const pcb_figure *const figure = &padstack->figures[i];
        for (uint32_t rest = figure->layers; rest; rest &= rest - 1) {
            sink_text(to->out, "\n        (shape (");
            write_name(to,
                       figure->filled      ? "polygon "
                       : figure->count > 1 ? "path "
                                           : "circle ",
                       to->design->layer_names[__builtin_ctz(rest)]);
            write_length(to, figure->width);
            for (uint32_t k = 0; k < figure->count; k++) {
                write_length(to, figure->vertices[k].x);
                write_length(to, figure->vertices[k].y);
            }
            sink_text(to->out, "))");
        }
    }
    sink_text(to->out, "\n        (attach off)\n      )\n");
}

static void open_wire(const session *to, const char *shape, uint32_t layer, int32_t width,
                      ptm_pcb_point start)
{
    sink_text(to->out, "        (wire (");
    write_name(to, shape, to->design->layer_names[layer]);
    write_length(to, width);
    write_point(to, start);
}

static void write_via(const session *to, const pcb_padstack *padstack, ptm_pcb_point at)
{
    write_name(to, "        (via ", padstack->name);
    write_point(to, at);
    sink_text(to->out, ")\n");
}

static const pcb_padstack *padstack_of_via(const session *to, size_t via)
{
    const uint32_t spare = ptm_pcb_sizes_of_via(to->routes, via)->spare;
    return spare == PTM_PCB_NONE ? to->design->net_sources.items[to->routes->vias[via].net].via
                                 : to->design->spare_sources[spare].padstack;
}

static void write_existing(const session *to, uint32_t index)
{
    const ptm_pcb_item_def *const item = &to->design->items.items[index];
    const item_source *const source = &to->design->sources.items[index];
    if (item->kind == PTM_PCB_VIA) {
        write_via(to, source->padstack, item->centre);
        return;
    }
    for (const ptm_pcb_shape *shape = item->shapes; shape < item->shapes + item->shape_count;
         shape++) {
        open_wire(to, shape->filled ? "polygon " : "path ", shape->layer, source->width,
                  shape->points[0]);
        for (uint32_t i = shape->point_count > 1; i < shape->point_count; i++)
            write_point(to, shape->points[i]);
        sink_text(to->out, "))\n");
    }
}

static void write_nets(const session *to)
{
    const ptm_pcb_routes *const routes = to->routes;
    size_t old = 0, track = 0, via = 0;
    for (int32_t net = PTM_PCB_NO_NET; net < (int32_t)to->design->nets.count; net++) {
        size_t old_end = old, track_end = track, via_end = via;
        while (old_end < to->wiring_count && (int32_t)(to->wiring[old_end] >> 32) == net + 1)
            old_end++;
        while (track_end < routes->track_count && routes->tracks[track_end].net == net)
            track_end++;
        while (via_end < routes->via_count && routes->vias[via_end].net == net)
            via_end++;
        if (old == old_end && track == track_end && via == via_end)
            continue;
        write_name(to, "      (net ", net == PTM_PCB_NO_NET ? "" : net_name(to->design, net));
        sink_text(to->out, "\n");
        for (; old < old_end; old++)
            write_existing(to, (uint32_t)to->wiring[old]);
        while (track < track_end) {
            const ptm_pcb_track *const first = &routes->tracks[track];
            open_wire(to, "path ", first->layer, first->width, first->from);
            for (const size_t end = routes_path_end(routes, track); track < end; track++)
                write_point(to, routes->tracks[track].to);
            sink_text(to->out, "))\n");
        }
        for (; via < via_end; via++)
            write_via(to, padstack_of_via(to, via), routes->vias[via].at);
        sink_text(to->out, "      )\n");
    }
}

static void write_routes(const session *to)
{
    sink_text(to->out, "  (routes\n");
    write_resolution(to);
    sink_text(to->out, "    (parser\n");
    /* LibrePCB cannot read the usual mark there, and no importer needs it. */
    if (to->quote != '"')
        sink_printf(to->out, "      (string_quote %c)\n", to->quote);
    sink_text(
        to->out,
        "      (space_in_quoted_tokens on)\n      (host_cad privtm)\n    )\n    (library_out\n");
    for (size_t i = 0; i < to->design->specctra.padstacks.count; i++)
        if (to->is_via[i])
            write_padstack(to, &to->design->specctra.padstacks.items[i]);
    sink_text(to->out, "    )\n    (network_out\n");
    write_nets(to);
    sink_text(to->out, "    )\n  )\n");
}

static void gather_wiring(session *to)
{
    const pcb_design *const design = to->design;
    for (size_t i = 0; i < design->items.count; i++) {
        const ptm_pcb_item_def *const item = &design->items.items[i];
        /* KiCad keeps what is locked, and would have it twice. */
        if (design->sources.items[i].is_locked)
            continue;
        if (item->kind == PTM_PCB_VIA)
            to->is_via[design->sources.items[i].padstack - design->specctra.padstacks.items] = true;
        if (item->kind == PTM_PCB_VIA || item->kind == PTM_PCB_TRACK)
            to->wiring[to->wiring_count++] = (uint64_t)(item->net + 1) << 32 | i;
    }
    sort_words(to->wiring, to->wiring_count);
    FOR_EACH (net, design->net_sources.items, design->net_sources.count)
        if (net->via)
            to->is_via[net->via - design->specctra.padstacks.items] = true;
    for (size_t i = 0; i < to->routes->via_count; i++)
        to->is_via[padstack_of_via(to, i) - design->specctra.padstacks.items] = true;
}

static void write_session(session *to)
{
    /* Until (parser ...) names another, a reader knows only the usual quotation mark. */
    const char *const name =
        can_write(to->design->specctra.name, '"') ? to->design->specctra.name : "board";
    write_name(to, "(session ", name);
    write_name(to, "\n  (base_design ", name);
    sink_text(to->out, ")\n");
    to->quote = choose_quote(to->design);
    write_routes(to);
    sink_text(to->out, ")\n");
}

void ses_write(const pcb_design *design, const ptm_pcb_routes *routes, sink *out)
{
    session to = {design, routes, out, .quote = '"'};
    to.is_via = calloc(design->specctra.padstacks.count + 1, sizeof *to.is_via);
    to.wiring = calloc(design->items.count + 1, sizeof *to.wiring);
    if (to.is_via && to.wiring) {
        gather_wiring(&to);
        write_session(&to);
    } else {
        out->error = ENOMEM;
    }
    free(to.is_via);
    free(to.wiring);
}
