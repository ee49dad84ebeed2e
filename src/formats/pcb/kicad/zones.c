/* A (zone ...) is a zone of copper, a teardrop or a rule area. It is on the board even in a
 * footprint. */
#include "formats/pcb/kicad/zones.h"

#include "formats/pcb/kicad/items.h"
#include "formats/pcb/kicad/nets.h"
#include "formats/pcb/kicad/questions.h"
#include "formats/pcb/kicad/shapes.h"
#include "support/basics.h"

#include <math.h>

/* What KiCad gives a zone that does not say. It fills none more finely than the last. */
enum { USUAL_GAP = 500000, USUAL_WIDTH = 250000, FINEST_WIDTH = 25000 };

ptm_pcb_connection kicad_connection_in(pcb_reader *in, const sexpr *parent,
                                       ptm_pcb_connection otherwise)
{
    static const ptm_pcb_connection numbered[] = {PTM_PCB_APART, PTM_PCB_SPOKES, PTM_PCB_SOLID,
                                                  PTM_PCB_THROUGH_SPOKES};
    const double number = kicad_number(in, parent, "zone_connect", UNSET);
    return number >= 0 && number <= 3 ? numbered[(size_t)number] : otherwise;
}

/* KiCad adds no copper in the corners that point inwards, unless the project asks for it. */
static pcb_figure smoothed(pcb_reader *in, const sexpr *fill, pcb_figure polygon)
{
    const char *const how = pcb_setting(in, fill, "smoothing");
    const double size = kicad_size(in, fill, "radius", 0);
    if (!pcb_among(how, "chamfer fillet") || size == 0 || !polygon.filled)
        return polygon;
    double turning = 0;
    for (uint32_t i = 0; i < polygon.count; i++) {
        const pcb_vertex a = polygon.vertices[i], b = polygon.vertices[(i + 1) % polygon.count];
        turning += a.x * b.y - a.y * b.x;
    }
    for (uint32_t i = 0; i < polygon.count; i++) {
        const pcb_vertex c[] = {polygon.vertices[(i + polygon.count - 1) % polygon.count],
                                polygon.vertices[i], polygon.vertices[(i + 1) % polygon.count]};
        const double turn =
            (c[1].x - c[0].x) * (c[2].y - c[1].y) - (c[1].y - c[0].y) * (c[2].x - c[1].x);
        path_add_corner(in, fill, c, turn * turning > 0 ? size : 0, how[0] == 'f');
    }
    polygon = path_take(in, fill);
    polygon.filled = true;
    return polygon;
}

/* Its first polygon, less the others. */
static pcb_figure outline_of(pcb_reader *in, const sexpr *list, const sexpr *fill)
{
    figure_list polygons = {0};
    FOR_LISTS (in, polygon, list, "polygon")
        PCB_APPEND(in, polygon, polygons, kicad_polygon(in, polygon));
    const pcb_figure outline = polygons.count && polygons.items[0].filled
                                   ? figure_less(in, list, smoothed(in, fill, polygons.items[0]),
                                                 polygons.items + 1, polygons.count - 1)
                                   : (pcb_figure){0};
    free(polygons.items);
    return outline;
}

static void add_keepouts(pcb_reader *in, const sexpr *keepout, item_request request,
                         bool for_zones_too)
{
    static const struct {
        const char *keyword;
        ptm_pcb_kind kind;
    } kinds[] = {{"copperpour", PTM_PCB_POUR_KEEPOUT},
                 {"tracks", PTM_PCB_TRACK_KEEPOUT},
                 {"vias", PTM_PCB_VIA_KEEPOUT}};
    for (size_t i = !for_zones_too; i < COUNT_OF(kinds); i++) {
        request.def.kind = kinds[i].kind;
        if (pcb_among(pcb_setting(in, keepout, kinds[i].keyword), "not_allowed"))
            build_item(in, &request);
    }
}

/* KiCad checks a keepout in the first zone that has its UUID, and old boards give many zones one.
 * It may put those in another order when it saves, so a later zone gets a warning too.
 */
static void add_keepouts_of_namesake(pcb_reader *in, const sexpr *list, const sexpr *keepout,
                                     uint32_t layers)
{
    kicad_state *const state = kicad_of(in);
    const char *const uuid = pcb_setting(in, list, "uuid tstamp");
    const uint32_t known = pcb_look_up(in, SCOPE_ZONE_UUID, uuid);
    if (known == NO_INDEX && uuid[0] != '\0' && PCB_APPEND(in, list, state->zones, list))
        pcb_define(in, list, SCOPE_ZONE_UUID, uuid, (uint32_t)state->zones.count - 1);
    if (known == NO_INDEX)
        return;
    const sexpr *const first = state->zones.items[known];
    if (!keepout) {
        if (pcb_find(in, first, "keepout") && layers & kicad_layers_in(in, first).copper)
            pcb_warn(in, list,
                     "this zone has the UUID of the keepout of line %u, so KiCad's check may take "
                     "it for a keepout too; Tools > Repair Board in KiCad mends that",
                     first->line);
        return;
    }
    const size_t before = in->design->items.count;
    pcb_figure outline = outline_of(in, first, NULL);
    outline.layers = layers & kicad_layers_in(in, first).copper;
    add_keepouts(
        in, keepout,
        (item_request){.figures = &outline, .figure_count = 1, .source = {list, .noun = "keepout"}},
        false);
    if (in->design->items.count != before)
        pcb_warn(in, list,
                 "this keepout has the UUID of the zone of line %u, so KiCad's check holds it to "
                 "that zone's "
                 "outline too; Tools > Repair Board in KiCad mends that",
                 first->line);
}

static ptm_pcb_item_def rules_of_zone(pcb_reader *in, const sexpr *list, const sexpr *fill)
{
    const sexpr *const pads = pcb_find(in, list, "connect_pads");
    const int32_t width = kicad_size(in, list, "min_thickness", USUAL_WIDTH);
    return (ptm_pcb_item_def){
        .kind = PTM_PCB_PLANE,
        .clearance = kicad_size(in, pads, "clearance", USUAL_GAP),
        .connection = kicad_has_word(pads, "yes")              ? PTM_PCB_SOLID
                      : kicad_has_word(pads, "no")             ? PTM_PCB_APART
                      : kicad_has_word(pads, "thru_hole_only") ? PTM_PCB_THROUGH_SPOKES
                                                               : PTM_PCB_SPOKES,
        .thermal_gap = kicad_size(in, fill, "thermal_gap", USUAL_GAP),
        .spoke_width = kicad_size(in, fill, "thermal_bridge_width", USUAL_GAP),
        .zone_width = GREATER(width, FINEST_WIDTH),
        .priority = (uint32_t)fmin(fmax(kicad_number(in, list, "priority", 0), 0), UINT32_MAX),
        .least_spokes = kicad_of(in)->least.spokes,
        .is_hatched = pcb_among(pcb_setting(in, fill, "mode"), "hatch")};
}

void kicad_read_zone(pcb_reader *in, const sexpr *list, const kicad_part *part)
{
    const sexpr *const keepout = pcb_find(in, list, "keepout"), *const fill =
                                                                    keepout ? NULL
                                                                            : pcb_find(in, list,
                                                                                       "fill");
    const char *const name = pcb_setting(in, list, "name"), *const uuid = pcb_setting(
                                                                in, list, "uuid tstamp");
    const kicad_layers layers = kicad_layers_in(in, list);
    pcb_figure outline = outline_of(in, list, fill);
    item_request request = {{.kind = PTM_PCB_RULE_AREA,
                             .tags = kicad_tags_of_area(in, name, uuid, false),
                             .inner_tags = kicad_tags_of_area(in, name, uuid, true)},
                            &outline,
                            1,
                            .source = {list, .noun = keepout ? "keepout" : "zone"}};
    outline.layers = layers.copper;
    if (request.def.tags || request.def.inner_tags)
        build_item(in, &request);
    request.def = (ptm_pcb_item_def){0};
    if (!part)
        add_keepouts_of_namesake(in, list, keepout, layers.copper);
    if (keepout) {
        add_keepouts(in, keepout, request, true);
        return;
    }
    /* A teardrop is small, and belongs to its track. */
    request.source.is_wiring = pcb_find(in, pcb_find(in, list, "attr"), "teardrop") != NULL;
    request.source.noun = request.source.is_wiring ? "teardrop" : request.source.noun;
    request.def = request.source.is_wiring ? (ptm_pcb_item_def){.kind = PTM_PCB_TRACK}
                                           : rules_of_zone(in, list, fill);
    request.def.net = kicad_net_in(in, list);
    request.def.tags = kicad_tags(in, &(kicad_subject){"Zone", request.def.net, layers.first,
                                                       layers.copper, part, .name = name});
    build_item(in, &request);
    outline.layers = layers.mask;
    if (part ? part->checks_mask : kicad_of(in)->checks_mask)
        build_figure(in, list, PTM_PCB_MASK_OPENING, PTM_PCB_NO_NET, outline);
}
