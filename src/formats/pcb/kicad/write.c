/* Copies the board's text, and adds one line for each new track and via before its last ). */
#include "formats/pcb/kicad/kicad.h"

#include "support/basics.h"
#include "support/random.h"
#include "support/sort.h"

#include <errno.h>
#include <inttypes.h>

typedef struct writing {
    const pcb_design *design;
    sink *out;
    const char *indent, *line_end;
    uint64_t random;
} writing;

/* Each is the start of a list in its upper half, and its end in the lower. */
typedef LIST_OF(uint64_t) cut_list;

static bool is_stale(const sexpr *list)
{
    return list->is_list &&
           (strcmp(list->text, "filled_polygon") == 0 || strcmp(list->text, "fill_segments") == 0);
}

/* The zone's next list that holds a fill, from `member` on. */
static const sexpr *next_fill(const sexpr *member)
{
    while (member && !is_stale(member))
        member = member->next;
    return member;
}

/* An old fill would short the new copper, and would have gaps where old copper has gone. */
static const sexpr *stale_fill(const pcb_design *design, const ptm_pcb_routes *routes, size_t item)
{
    return design->items.items[item].kind == PTM_PCB_PLANE &&
                   (routes->track_count || routes->via_count || design->removed.count)
               ? next_fill(design->sources.items[item].list->first)
               : NULL;
}

bool kicad_has_zones(const pcb_design *design)
{
    FOR_EACH (item, design->items.items, design->items.count)
        if (item->kind == PTM_PCB_PLANE)
            return true;
    return false;
}

static bool list_cuts(const pcb_design *design, const ptm_pcb_routes *routes, cut_list *cuts)
{
    bool done = true;
    FOR_EACH (list, design->removed.items, design->removed.count)
        done = done && APPEND(*cuts, (uint64_t)(*list)->start << 32 | (*list)->end);
    for (size_t i = 0; i < design->items.count; i++)
        for (const sexpr *fill = stale_fill(design, routes, i); fill; fill = next_fill(fill->next))
            done = done && APPEND(*cuts, (uint64_t)fill->start << 32 | fill->end);
    sort_words(cuts->items, cuts->count);
    return done;
}

static void write_length(const writing *to, int64_t nanometres)
{
    int64_t fraction = llabs(nanometres) % 1000000;
    int digits = 6;
    for (; digits > 0 && fraction % 10 == 0; digits--)
        fraction /= 10;
    sink_printf(to->out, " %s%lld%s%.*" PRId64, nanometres < 0 ? "-" : "",
                llabs(nanometres) / 1000000, digits ? "." : "", digits, fraction);
}

static void write_point(const writing *to, const char *before, ptm_pcb_point at)
{
    sink_text(to->out, before);
    write_length(to, at.x);
    write_length(to, -(int64_t)at.y);
}

static void write_layer(const writing *to, uint32_t layer)
{
    sink_text(to->out, " \"");
    for (const char *at = to->design->layer_names[layer]; *at; at++) {
        sink_bytes(to->out, "\\", *at == '"' || *at == '\\');
        sink_bytes(to->out, at, 1);
    }
    sink_text(to->out, "\"");
}

/* A UUID of the random kind, from a seed that the same board always gives. */
static void end_item(writing *to, int32_t net)
{
    const uint32_t version = to->design->kicad.version;
    const uint64_t high = random_next(&to->random), low = random_next(&to->random);
    sink_text(to->out, ") (net ");
    sink_text(to->out, to->design->net_sources.items[net].code);
    if (version >= KICAD_WITH_UUIDS)
        sink_printf(to->out,
                    ") (%s%08" PRIx64 "-%04" PRIx64 "-4%03" PRIx64 "-%04" PRIx64 "-%012" PRIx64
                    "%s",
                    version >= KICAD_8 ? "uuid \"" : "tstamp ", high >> 32, high >> 16 & 0xFFFF,
                    high & 0xFFF, 0x8000 | low >> 50, low & UINT64_C(0xFFFFFFFFFFFF),
                    version >= KICAD_8 ? "\"" : "");
    sink_text(to->out, "))");
    sink_text(to->out, to->line_end);
}

/* With the blank before it. Only KiCad 10 tells a buried via from a blind one. */
static const char *type_of_via(const pcb_design *design, const ptm_pcb_via_sizes *sizes)
{
    const char *const words[] = {[VIA_THROUGH] = "",
                                 [VIA_BLIND] = " blind",
                                 [VIA_BURIED] =
                                     design->kicad.version < KICAD_10 ? " blind" : " buried",
                                 [VIA_MICRO] = " micro"};
    return words[kind_of_via(design, sizes)];
}

static void write_copper(writing *to, const ptm_pcb_routes *routes)
{
    FOR_EACH (track, routes->tracks, routes->track_count) {
        sink_text(to->out, to->indent);
        write_point(to, "(segment (start", track->from);
        write_point(to, ") (end", track->to);
        sink_text(to->out, ") (width");
        write_length(to, track->width);
        sink_text(to->out, ") (layer");
        write_layer(to, track->layer);
        end_item(to, track->net);
    }
    for (size_t i = 0; i < routes->via_count; i++) {
        const ptm_pcb_via_sizes *const sizes = ptm_pcb_sizes_of_via(routes, i);
        sink_text(to->out, to->indent);
        sink_text(to->out, "(via");
        sink_text(to->out, type_of_via(to->design, sizes));
        write_point(to, " (at", routes->vias[i].at);
        sink_text(to->out, ") (size");
        write_length(to, sizes->diameter);
        sink_text(to->out, ") (drill");
        write_length(to, sizes->drill);
        sink_text(to->out, ") (layers");
        write_layer(to, sizes->first_layer);
        write_layer(to, sizes->last_layer);
        end_item(to, routes->vias[i].net);
    }
}

/* It changes with the board, so copper from a second run does not get the first run's UUIDs. */
static uint64_t seed_for(const sexpr_text *text)
{
    uint64_t seed = text->size;
    for (size_t at = 0; at + sizeof seed <= text->size; at += sizeof seed) {
        uint64_t word;
        memcpy(&word, text->bytes + at, sizeof word);
        seed = random_mix(seed ^ word);
    }
    return seed;
}

void kicad_write(const pcb_design *design, const ptm_pcb_routes *routes, sink *out)
{
    const char *const text = design->text.bytes, *const first_end = text + strcspn(text, "\r\n");
    writing to = {design, out, design->kicad.version >= KICAD_8 ? "\t" : "  ",
                  first_end[0] != '\r'   ? "\n"
                  : first_end[1] == '\n' ? "\r\n"
                                         : "\r",
                  seed_for(&design->text)};
    cut_list cuts = {0};
    size_t at = 0;
    if (!list_cuts(design, routes, &cuts))
        out->error = ENOMEM;
    FOR_EACH (cut, cuts.items, cuts.count) {
        /* The blanks before a list go with it, and so does its line if it had one to itself. */
        size_t start = GREATER(*cut >> 32, at);
        while (start > at && strchr(" \t", text[start - 1]))
            start--;
        if (strchr("\r\n", text[(uint32_t)*cut])) {
            start -= start > at && text[start - 1] == '\n';
            start -= start > at && text[start - 1] == '\r';
        }
        sink_bytes(out, text + at, start - at);
        at = (uint32_t)*cut;
    }
    free(cuts.items);
    size_t last = design->root->end - 1;
    while (last > at && strchr(" \t", text[last - 1]))
        last--;
    sink_bytes(out, text + at, last - at);
    write_copper(&to, routes);
    sink_bytes(out, text + last, design->text.size - last);
}
