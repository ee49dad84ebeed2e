#include "formats/pcb/copper.h"

#include "formats/pcb/describe.h"

#include <errno.h>
#include <stdio.h>

enum { COPPER_VERSION = 1 };

json_t *text_as_json(const char *text)
{
    json_t *const valid = json_string(text);
    if (valid)
        return valid;
    char ascii[CAUSE_SIZE];
    snprintf(ascii, sizeof ascii, "%s", text);
    for (char *at = ascii; *at; at++)
        if ((unsigned char)*at > 0x7F)
            *at = '?';
    return json_string(ascii);
}

static int put_bytes(const char *bytes, size_t size, void *out)
{
    sink_bytes(out, bytes, size);
    return 0;
}

/* One item a line. It takes over the item, which is NULL if memory ran out. */
static void put_item(sink *out, size_t index, json_t *item)
{
    sink_text(out, index == 0 ? "\n" : ",\n");
    if (!item || json_dump_callback(item, put_bytes, out, JSON_ENCODE_ANY) != 0)
        out->error = ENOMEM;
    json_decref(item);
}

/* In the input's own axes: KiCad's y runs down. */
static json_t *point_as_json(const pcb_design *design, ptm_pcb_point at)
{
    return json_pack("[iI]", at.x,
                     design->format == FORMAT_KICAD ? -(json_int_t)at.y : (json_int_t)at.y);
}

static json_t *track_as_json(const pcb_design *design, const ptm_pcb_track *track)
{
    return json_pack("{sososisoso}", "net", text_as_json(net_spelling(design, track->net)), "layer",
                     text_as_json(design->layer_names[track->layer]), "width", track->width,
                     "start", point_as_json(design, track->from), "end",
                     point_as_json(design, track->to));
}

static json_t *via_as_json(const pcb_design *design, const ptm_pcb_routes *routes, size_t index)
{
    const ptm_pcb_via_sizes *const sizes = ptm_pcb_sizes_of_via(routes, index);
    static const char *const types[] = {[VIA_THROUGH] = "through",
                                        [VIA_BLIND] = "blind",
                                        [VIA_BURIED] = "buried",
                                        [VIA_MICRO] = "micro"};
    return json_pack(
        "{sosss[oo]sisiso}", "net", text_as_json(net_spelling(design, routes->vias[index].net)),
        "type", types[kind_of_via(design, sizes)], "layers",
        text_as_json(design->layer_names[sizes->first_layer]),
        text_as_json(design->layer_names[sizes->last_layer]), "diameter", sizes->diameter, "drill",
        sizes->drill, "at", point_as_json(design, routes->vias[index].at));
}

void pcb_write_copper(const pcb_design *design, const ptm_pcb_routes *routes, sink *out)
{
    sink_printf(out,
                "{\"format\": \"privtm-copper\", \"version\": %d, \"unit\": \"nm\", \"tracks\": [",
                COPPER_VERSION);
    for (size_t i = 0; i < routes->track_count; i++)
        put_item(out, i, track_as_json(design, &routes->tracks[i]));
    sink_text(out, "], \"vias\": [");
    for (size_t i = 0; i < routes->via_count; i++)
        put_item(out, i, via_as_json(design, routes, i));
    sink_text(out, "], \"removed_lines\": [");
    for (size_t i = 0; i < design->removed.count; i++)
        put_item(out, i, json_integer(design->removed.items[i]->line));
    sink_text(out, "]}\n");
}
