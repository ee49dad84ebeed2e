/* The tracks, arcs and vias that the board has already. */
#include "formats/pcb/kicad/items.h"
#include "formats/pcb/kicad/nets.h"
#include "formats/pcb/kicad/questions.h"
#include "formats/pcb/kicad/shapes.h"
#include "support/basics.h"

/* Up to KiCad 5, this bit of a hexadecimal status says that a track is locked. */
enum { LOCKED_STATUS = 0x40000 };

static item_source source_of(const pcb_reader *in, const sexpr *list)
{
    return (item_source){list, .is_wiring = true,
                         .is_locked =
                             kicad_flag(in, list, "locked") ||
                             strtoul(pcb_setting(in, list, "status"), NULL, 16) & LOCKED_STATUS};
}

void kicad_read_track(pcb_reader *in, const sexpr *list)
{
    const kicad_layers layers = kicad_layers_in(in, list);
    pcb_figure path = kicad_shape(in, list, false);
    item_request request = {
        {.kind = PTM_PCB_TRACK,
         .net = kicad_net_in(in, list),
         .mask_layers = kicad_of(in)->checks_mask ? layers.mask : 0,
         .mask_margin =
             layers.mask ? kicad_margin(in, list, "solder_mask_margin", kicad_of(in)->mask_margin)
                         : 0},
        &path,
        1,
        .source = source_of(in, list)};
    path.layers = layers.copper;
    request.def.tags = kicad_tags(
        in, &(kicad_subject){"Track", request.def.net, layers.first, .copper = layers.copper});
    build_item(in, &request);
}

/* A blind via names its first layer and its last. */
static uint32_t layers_between(uint32_t ends)
{
    return ends ? (UINT32_MAX >> __builtin_clz(ends)) & ~((ends & -ends) - 1) : 0;
}

void kicad_read_via(pcb_reader *in, const sexpr *list)
{
    const kicad_state *const state = kicad_of(in);
    const pcb_design *const design = in->design;
    const char *const type = kicad_has_word(list, "micro") ? "Micro"
                             : kicad_has_word(list, "blind") || kicad_has_word(list, "buried")
                                 ? "Blind/buried"
                                 : "Through";
    const kicad_layers named = kicad_layers_in(in, list);
    const uint32_t layers =
        type[0] == 'T' ? design_all_layers(design) : layers_between(named.copper);
    const int32_t net = kicad_net_in(in, list);
    int32_t diameter = kicad_size(in, list, "size", 0);
    FOR_LISTS (in, layer, pcb_find(in, list, "padstack"), "layer") {
        const int32_t there = kicad_size(in, layer, "size", 0);
        diameter = GREATER(diameter, there);
    }
    if (pcb_failed(in))
        return;
    /* Old files leave out a drill that is the class's. */
    const uint32_t class_index = net == PTM_PCB_NO_NET ? 0 : design->nets.items[net].net_class;
    const int32_t drill = kicad_size(
        in, list, "drill", LESSER(design->classes.items[class_index].via_drill, diameter));
    const transform place = transform_of(kicad_point(in, list, "at", NULL), 0);
    const pcb_figure disc = {&(pcb_vertex){0, 0}, 1, layers, .width = diameter};
    item_request request = {
        {.kind = PTM_PCB_VIA,
         .net = net,
         .tags = kicad_tags(in, &(kicad_subject){"Via", net, named.first, layers, .via_type = type,
                                                 .is_plated = true}),
         .drill = layers == design_all_layers(design) ? drill : 0,
         .mask_layers =
             state->checks_mask ? layers & kicad_open_layers(in, list, state->open_via_layers) : 0,
         .mask_margin = state->mask_margin},
        &disc,
        1,
        &place,
        .source = source_of(in, list)};
    request.source.drawn_drill = drill;
    build_item(in, &request);
}
