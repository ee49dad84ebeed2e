#include "formats/pcb/builder.h"

#include <math.h>

uint32_t build_layer(pcb_reader *in, const sexpr *where, const char *name)
{
    pcb_design *const design = in->design;
    if (pcb_look_up(in, SCOPE_LAYER, name) != NO_INDEX)
        pcb_fail(in, where, "a second layer '%.200s', expected a new name", name);
    if (design->layer_count == PTM_PCB_MAX_LAYERS)
        pcb_fail(in, where, "too many layers, expected at most %d", PTM_PCB_MAX_LAYERS);
    if (pcb_failed(in))
        return NO_INDEX;
    pcb_define(in, where, SCOPE_LAYER, name, design->layer_count);
    design->layers[design->layer_count].size = sizeof(ptm_pcb_layer_def);
    design->layer_names[design->layer_count] = name;
    return design->layer_count++;
}

int32_t build_net(pcb_reader *in, const sexpr *where, const char *name)
{
    pcb_design *const design = in->design;
    if (design->nets.count == PTM_PCB_MAX_NETS)
        pcb_fail(in, where, "too many nets, expected at most %d", PTM_PCB_MAX_NETS);
    return !pcb_failed(in) &&
                   PCB_APPEND(in, where, design->net_sources, (net_source){.name = name}) &&
                   PCB_APPEND(in, where, design->nets,
                              (ptm_pcb_net_def){.size = sizeof(ptm_pcb_net_def)})
               ? (int32_t)design->nets.count - 1
               : PTM_PCB_NO_NET;
}

uint64_t build_spare_via(pcb_reader *in, ptm_pcb_spare_via_def def, spare_source source)
{
    pcb_design *const design = in->design;
    uint32_t i = 0;
    while (i < design->spare_via_count && (design->spare_vias[i].diameter != def.diameter ||
                                           design->spare_vias[i].drill != def.drill ||
                                           design->spare_vias[i].layers != def.layers ||
                                           design->spare_sources[i].padstack != source.padstack))
        i++;
    if (i == PTM_PCB_MAX_SPARE_VIAS)
        return 0;
    def.size = sizeof def;
    if (i == design->spare_via_count) {
        design->spare_vias[i] = def;
        design->spare_sources[design->spare_via_count++] = source;
    }
    return UINT64_C(1) << i;
}

uint32_t build_class(pcb_reader *in, const sexpr *where, const ptm_pcb_class_def *def)
{
    pcb_design *const design = in->design;
    /* Equal rules must have equal bytes, also in the padding. */
    unsigned char key[sizeof *def] = {0};
    const size_t tags = offsetof(ptm_pcb_class_def, track_tags);
    memcpy(key, def, offsetof(ptm_pcb_class_def, via_mask_margin) + sizeof def->via_mask_margin);
    memcpy(key + tags, &def->track_tags,
           offsetof(ptm_pcb_class_def, spare_width) + sizeof def->spare_width - tags);
    const uint32_t fresh = (uint32_t)design->classes.count,
                   index = pcb_intern(in, where, SCOPE_RULE_SET, key, sizeof key, fresh);
    if (index == PTM_PCB_MAX_CLASSES)
        pcb_fail(in, where, "the nets have too many different rules, expected at most %d classes",
                 PTM_PCB_MAX_CLASSES);
    if (index == fresh && !pcb_failed(in))
        PCB_APPEND(in, where, design->classes, *def);
    return index;
}

static ptm_pcb_point nearest_point(pcb_reader *in, const sexpr *where, pcb_vertex v)
{
    if (fabs(v.x) <= PTM_PCB_MAX_COORDINATE && fabs(v.y) <= PTM_PCB_MAX_COORDINATE)
        return (ptm_pcb_point){(int32_t)lrint(v.x), (int32_t)lrint(v.y)};
    pcb_fail(in, where, "a shape reaches (%g, %g) mm, expected at most %d mm either way", v.x / 1e6,
             v.y / 1e6, PTM_PCB_MAX_COORDINATE / 1000000);
    return (ptm_pcb_point){0, 0};
}

/* Fills in all but the layer. */
static ptm_pcb_shape round_figure(pcb_reader *in, const sexpr *where, const pcb_figure *figure,
                                  const transform *place, bool outwards)
{
    ptm_pcb_point *const points = pcb_allocate(in, where, figure->count, sizeof *points);
    bool exact = true;
    for (uint32_t i = 0; points && i < figure->count; i++) {
        const pcb_vertex v = transform_apply(place, figure->vertices[i]);
        points[i] = nearest_point(in, where, v);
        exact = exact && fabs(points[i].x - v.x) < 1e-6 && fabs(points[i].y - v.y) < 1e-6;
    }
    /* Rounding moves a point by less than a nanometre, so a pen that is two wider covers it. */
    const int32_t width = outwards
                              ? pcb_round_up(figure->width + 2 * figure->slack) + (exact ? 0 : 2)
                              : (int32_t)figure->width;
    if (width > PTM_PCB_MAX_WIDTH)
        pcb_fail(in, where, "a shape is too wide, expected at most %d mm",
                 PTM_PCB_MAX_WIDTH / 1000000);
    return (ptm_pcb_shape){points, figure->count, 0, width, figure->filled};
}

static bool make_room(pcb_reader *in, const sexpr *where, size_t shapes, size_t points)
{
    pcb_design *const design = in->design;
    in->shape_count += shapes;
    in->point_count += points;
    if (design->items.count == PTM_PCB_MAX_ITEMS)
        return pcb_fail(in, where, "too many pads, wires, vias and areas, expected at most %d",
                        PTM_PCB_MAX_ITEMS);
    if (in->shape_count > PCB_MOST_SHAPES || in->point_count > PCB_MOST_POINTS)
        return pcb_fail(in, where,
                        "the board is too intricate, expected at most %d shapes with %d corners",
                        PCB_MOST_SHAPES, PCB_MOST_POINTS);
    return true;
}

static const ptm_pcb_shape *place_figures(pcb_reader *in, const item_request *request,
                                          const transform *place, size_t count)
{
    const sexpr *const where = request->source.list;
    const ptm_pcb_kind kind = request->def.kind;
    ptm_pcb_shape *const shapes = pcb_allocate(in, where, count, sizeof *shapes), *next = shapes;
    for (size_t i = 0; shapes && i < request->figure_count; i++) {
        const pcb_figure *const figure = &request->figures[i];
        if (figure->count == 0 || figure->layers == 0)
            continue;
        ptm_pcb_shape shape = round_figure(in, where, figure, place,
                                           kind != PTM_PCB_PLANE && kind != PTM_PCB_RULE_AREA &&
                                               (kind != PTM_PCB_OUTLINE || figure->slack > 0));
        for (uint32_t rest = figure->layers; rest; rest &= rest - 1) {
            const uint32_t layer = (uint32_t)__builtin_ctz(rest);
            shape.layer = place->flips_layers ? in->design->layer_count - 1 - layer : layer;
            *next++ = shape;
        }
    }
    return shapes;
}

ptm_pcb_item_def *build_item(pcb_reader *in, const item_request *request)
{
    static const transform identity = {{0, 0}, {1, 0}, {0, 1}, false};
    pcb_design *const design = in->design;
    const sexpr *const where = request->source.list;
    const transform *const place = request->place ? request->place : &identity;
    ptm_pcb_item_def def = request->def;
    pcb_vertex centre = place->origin;
    size_t point_count = 0;
    FOR_EACH (figure, request->figures, request->figure_count) {
        const size_t layers = figure->count ? (size_t)__builtin_popcount(figure->layers) : 0;
        centre = layers && !def.shape_count && !request->place ? figure->vertices[0] : centre;
        def.shape_count += layers;
        point_count += layers * figure->count;
    }
    if ((def.shape_count == 0 && !(def.kind == PTM_PCB_HOLE && def.drill)) || pcb_failed(in) ||
        !make_room(in, where, def.shape_count, point_count))
        return NULL;
    def.size = sizeof def;
    def.shapes = place_figures(in, request, place, def.shape_count);
    def.centre = nearest_point(in, where, centre);
    def.angle = atan2(place->x_axis.y, place->x_axis.x) * 180 / M_PI;
    def.hole_from = nearest_point(in, where, transform_apply(place, request->hole[0]));
    def.hole_to = nearest_point(in, where, transform_apply(place, request->hole[1]));
    return !pcb_failed(in) && PCB_APPEND(in, where, design->sources, request->source) &&
                   PCB_APPEND(in, where, design->items, def)
               ? &design->items.items[design->items.count - 1]
               : NULL;
}

void build_figure(pcb_reader *in, const sexpr *where, ptm_pcb_kind kind, int32_t net,
                  pcb_figure figure)
{
    build_item(in, &(item_request){{.kind = kind, .net = net}, &figure, 1, .source.list = where});
}

void build_settle_power_layer(pcb_reader *in, const sexpr *where, uint32_t layer)
{
    pcb_design *const design = in->design;
    if (design->layers[layer].use != PTM_PCB_POWER)
        return;
    FOR_EACH (item, design->items.items, design->items.count)
        for (size_t i = 0; item->kind == PTM_PCB_PLANE && i < item->shape_count; i++)
            if (item->shapes[i].layer == layer)
                return;
    /* Pads on an outer layer could not be reached otherwise. */
    const bool is_outer = layer == 0 || layer + 1 == design->layer_count;
    design->layers[layer].use = is_outer ? PTM_PCB_SIGNALS : PTM_PCB_UNUSED;
    pcb_warn(in, where, "power layer '%.200s' has no plane, so %s", design->layer_names[layer],
             is_outer ? "it is used for signals" : "it gets no tracks");
}
