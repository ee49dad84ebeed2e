#include "formats/pcb/kicad/items.h"
#include "formats/pcb/kicad/nets.h"
#include "formats/pcb/kicad/pad_shapes.h"
#include "formats/pcb/kicad/questions.h"
#include "formats/pcb/kicad/zones.h"
#include "support/basics.h"

#include <math.h>

typedef struct pad_reading {
    pcb_reader *in;
    const sexpr *list;
    const kicad_part *part;
    const char *number, *type, *shape;
    kicad_layers layers;
    pcb_vertex drill, offset; /* The second leads from the hole to the middle of the copper. */
    transform place;          /* Of that middle. */
    figure_list figures;
    item_request request;
} pad_reading;

static pcb_vertex offset_in(pcb_reader *in, const sexpr *parent)
{
    return pcb_find(in, parent, "offset") ? kicad_point(in, parent, "offset", NULL)
                                          : (pcb_vertex){0, 0};
}

static void read_hole(pad_reading *own)
{
    pcb_reader *const in = own->in;
    const sexpr *const list = pcb_find(in, own->list, "drill");
    own->offset = offset_in(in, list);
    if (!list || !pcb_among(own->type, "thru_hole np_thru_hole"))
        return;
    pcb_words words = pcb_words_of(list);
    const bool is_slot = words.next && strcmp(words.next->text, "oval") == 0;
    if (is_slot)
        pcb_word(in, &words, "oval");
    own->drill = words.next ? kicad_sizes_from(in, words) : own->drill;
    own->drill.y = is_slot ? own->drill.y : own->drill.x;
    const pcb_vertex end = kicad_oval_end(own->drill);
    own->request.def.drill = (int32_t)fmin(own->drill.x, own->drill.y);
    own->request.hole[0] = (pcb_vertex){-own->offset.x - end.x, -own->offset.y - end.y};
    own->request.hole[1] = (pcb_vertex){-own->offset.x + end.x, -own->offset.y + end.y};
}

/* From KiCad 9 on, a padstack may give the inner layers, the back or any layer a shape of its own.
 */
static void read_copper(pad_reading *own, uint32_t layers)
{
    pcb_reader *const in = own->in;
    own->figures.count = 0;
    FOR_LISTS (in, list, pcb_find(in, own->list, "padstack"), "layer") {
        const char *const name = list->first ? list->first->text : "";
        const uint32_t its =
            layers & kicad_copper_named(in, strcmp(name, "Inner") == 0 ? "*In.Cu" : name);
        const pcb_vertex offset = offset_in(in, list);
        if (!its || !pcb_find(in, list, "shape"))
            continue;
        kicad_pad_figures(in, list, pcb_setting(in, list, "shape"),
                          (pcb_vertex){offset.x - own->offset.x, offset.y - own->offset.y}, its,
                          &own->figures);
        layers &= ~its;
    }
    if (layers)
        kicad_pad_figures(in, own->list, own->shape, (pcb_vertex){0, 0}, layers, &own->figures);
    own->request.figures = own->figures.items;
    own->request.figure_count = own->figures.count;
}

/* The drill takes all of an unplated pad that is round and no larger. */
static bool is_bare_hole(const pad_reading *own)
{
    const sexpr *const list = pcb_find(own->in, own->list, "size");
    if (strcmp(own->type, "np_thru_hole") != 0 || !list || !pcb_among(own->shape, "circle oval") ||
        own->offset.x != 0 || own->offset.y != 0)
        return false;
    const pcb_vertex size = kicad_sizes_from(own->in, pcb_words_of(list));
    return size.x <= own->drill.x && (own->shape[0] == 'c' ? size.x : size.y) <= own->drill.y;
}

/* KiCad holds a slot that is milled to the clearance of the board's edge. */
static void add_milled_edge(const pad_reading *own)
{
    const pcb_figure slot = {own->request.hole, 2, 1, .width = own->request.def.drill};
    if (strcmp(own->type, "np_thru_hole") == 0 && own->drill.x != own->drill.y)
        build_item(own->in, &(item_request){{.kind = PTM_PCB_EDGE, .tags = own->request.def.tags},
                                            &slot,
                                            1,
                                            &own->place,
                                            .source = {own->list, .noun = "slot"}});
}

static void read_rules(pad_reading *own)
{
    pcb_reader *const in = own->in;
    const sexpr *const list = own->list;
    const kicad_part *const part = own->part;
    ptm_pcb_item_def *const def = &own->request.def;
    const int32_t clearance = kicad_margin(in, list, "clearance", part->clearance);
    const uint32_t group = pcb_look_up(in, part->scope, own->number);
    def->clearance = clearance ? GREATER(clearance, kicad_of(in)->least.clearance) : 0;
    def->mask_margin =
        own->layers.copper ? kicad_margin(in, list, "solder_mask_margin", part->mask_margin) : 0;
    def->net_tie = part->net_tie;
    def->jumper = group == NO_INDEX ? 0 : group;
    def->connection = kicad_connection_in(in, list, part->connection);
    def->thermal_gap = kicad_margin(in, list, "thermal_gap", 0);
    def->spoke_width = kicad_margin(in, list, "thermal_bridge_width thermal_width", 0);
    const bool is_round =
        strcmp(own->shape, "circle") == 0 ||
        (strcmp(own->shape, "custom") == 0 && in->design->kicad.version > KICAD_6 &&
         !pcb_among(pcb_setting(in, pcb_find(in, list, "options"), "anchor"), "rect"));
    def->spoke_angle = fmod(kicad_number(in, list, "thermal_bridge_angle", is_round ? 45 : 0), 90);
    /* Spokes that are drawn in the pad are not modelled, so no zone is trusted to join it. */
    if (pcb_find(in, pcb_find(in, list, "primitives"), "gr_vector") &&
        def->connection != PTM_PCB_SOLID)
        def->connection = PTM_PCB_APART;
}

static const char *type_in_rules(const char *type)
{
    return type[0] == 't'   ? "Through-hole"
           : type[0] == 's' ? "SMD"
           : type[0] == 'c' ? "Edge connector"
                            : "NPTH, mechanical";
}

/* KiCad's check takes a mask margin that is negative by more than a via for a positive one. */
static void keep_vias_from_margin(pad_reading *own, uint32_t layers)
{
    pcb_reader *const in = own->in;
    const double margin = kicad_number(in, own->list, "solder_mask_margin",
                                       kicad_number(in, own->part->list, "solder_mask_margin", 0));
    double beyond = 0;
    FOR_EACH (def, in->design->classes.items, margin < 0 ? in->design->classes.count : 0)
        beyond = fmax(beyond, fmin(-margin * MM - def->via_diameter, PTM_PCB_MAX_WIDTH / 4.0));
    if (beyond == 0)
        return;
    read_copper(own, layers);
    FOR_EACH (figure, own->figures.items, own->figures.count)
        figure->slack += beyond;
    own->request.def = (ptm_pcb_item_def){.kind = PTM_PCB_VIA_KEEPOUT};
    build_item(in, &own->request);
}

static void add_items(pad_reading *own)
{
    pcb_reader *const in = own->in;
    ptm_pcb_item_def *const def = &own->request.def;
    const bool is_bare = is_bare_hole(own);
    const uint32_t copper = is_bare ? 0 : own->layers.copper,
                   mask = own->part->checks_mask && !is_bare ? own->layers.mask : 0;
    /* Without a plated hole, KiCad connects a pad only on its first layer. */
    const uint32_t joined =
        own->type[0] == 't' || def->net == PTM_PCB_NO_NET ? copper : copper & -copper;
    read_copper(own, joined);
    def->kind = !copper ? PTM_PCB_HOLE : def->drill ? PTM_PCB_THROUGH_PAD : PTM_PCB_SURFACE_PAD;
    def->mask_layers = mask & copper;
    own->request.source =
        (item_source){own->list, own->part->reference, .pin = copper ? own->number : NULL,
                      .footprint = own->part->library_id};
    build_item(in, &own->request);
    add_milled_edge(own);
    read_copper(own, copper & ~joined);
    *def = (ptm_pcb_item_def){.kind = PTM_PCB_SURFACE_PAD,
                              .net = PTM_PCB_NO_NET,
                              .tags = def->tags,
                              .clearance = def->clearance,
                              .mask_layers = def->mask_layers,
                              .mask_margin = def->mask_margin};
    build_item(in, &own->request);
    read_copper(own, mask & ~copper);
    *def = (ptm_pcb_item_def){.kind = PTM_PCB_MASK_OPENING, .mask_margin = def->mask_margin};
    own->request.source.pin = NULL;
    build_item(in, &own->request);
    keep_vias_from_margin(own, mask & copper);
}

void kicad_read_pad(pcb_reader *in, const sexpr *list, const kicad_part *part)
{
    pcb_words words = pcb_words_of(list);
    pad_reading own = {in, list, part, .layers = kicad_layers_in(in, list)};
    own.number = pcb_word(in, &words, "the pad's number")->text;
    own.type = pcb_word(in, &words, "the pad's type")->text;
    own.shape = pcb_word(in, &words, "the pad's shape")->text;
    if (!pcb_among(own.type, "thru_hole smd connect np_thru_hole"))
        pcb_fail(in, list,
                 "unknown pad type '%.80s', expected thru_hole, smd, connect or np_thru_hole",
                 own.type);
    if (pcb_failed(in))
        return;
    read_hole(&own);
    read_rules(&own);
    /* A pad's place is in its footprint, but its angle is on the board. */
    double degrees;
    const pcb_vertex at = transform_apply(&part->place, kicad_point(in, list, "at", &degrees));
    own.place = transform_compose(transform_of((pcb_vertex){round(at.x), round(at.y)}, degrees),
                                  transform_of(own.offset, 0));
    own.request.place = &own.place;
    own.request.def.net = kicad_net_in(in, list);
    own.request.def.tags = kicad_tags(
        in, &(kicad_subject){"Pad", own.request.def.net, own.layers.first, own.layers.copper, part,
                             type_in_rules(own.type), own.number, .is_plated = own.type[0] == 't'});
    add_items(&own);
    free(own.figures.items);
}
