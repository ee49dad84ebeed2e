/*
 * Chooses each net's layers, widths and via, from its class and the rules.
 *
 * A net has two widths on a layer: a full one and a neck. Where a rule area around one of its pads
 * asks for other sizes, those are chosen so that one of the two is legal there.
 */
#include "kernels/pcb/board/rules.h"
#include "kernels/pcb/board/stages.h"
#include "kernels/pcb/geometry/item.h"

static int32_t clamped(int32_t size, size_limits limits)
{
    return GREATER(limits.most ? LESSER(size, limits.most) : size, limits.least);
}

static int32_t chosen(const layout *board, ptm_pcb_constraint constraint, ptm_pcb_tags tags,
                      ptm_pcb_tags areas, int32_t usual)
{
    const size_limits limits = ptm_pcb_size_limits(board, constraint, tags, ALL_LAYERS);
    return clamped(clamped(limits.preferred ? limits.preferred : usual, limits),
                   ptm_pcb_size_limits(board, constraint, tags | areas, ALL_LAYERS));
}

static via_size choose_via(const layout *board, const ptm_pcb_class_def *rules, ptm_pcb_tags areas)
{
    const ptm_pcb_tags tags = rules->via_tags;
    if (rules->via_diameter == 0)
        return (via_size){0, 0};
    const int32_t drill = chosen(board, PTM_PCB_RULE_VIA_DRILL, tags, areas, rules->via_drill),
                  diameter =
                      chosen(board, PTM_PCB_RULE_VIA_DIAMETER, tags, areas, rules->via_diameter);
    const int32_t ring = (diameter - drill) / 2,
                  wanted = chosen(board, PTM_PCB_RULE_VIA_RING, tags, areas, ring);
    /* A drill that a rule has made as large as the via keeps the class's ring. */
    const int64_t grown = wanted != ring && wanted > 0 ? drill + 2 * (int64_t)wanted
                          : drill > rules->via_drill && ring <= 0
                              ? drill + rules->via_diameter - rules->via_drill
                              : diameter;
    return (via_size){(int32_t)LESSER(GREATER(grown, drill), PTM_PCB_MAX_WIDTH), drill};
}

/* Whether a rule forbids it both outside the areas and within them. */
static bool is_forbidden(const layout *board, int32_t net, uint32_t spare, ptm_pcb_tags areas)
{
    piece via = spare_via_pattern(board, net, spare);
    if (ptm_pcb_rule_against(board, &via) == PTM_PCB_NONE)
        return false;
    via.tags |= areas;
    return ptm_pcb_rule_against(board, &via) != PTM_PCB_NONE;
}

static void choose_spares(const layout *board, int32_t net, ptm_pcb_tags areas, copper_sizes *sizes)
{
    int32_t smallest = sizes->via.diameter;
    uint32_t kinds = THROUGH_VIA_KINDS;
    for (uint32_t i = 0; sizes->via.diameter && i < board->board.spare_via_count; i++) {
        const ptm_pcb_spare_via_def *const def = &board->board.spare_vias[i];
        const bool is_through = !(every_layer(board) & ~def->layers);
        if (!allows_via(board, net, i + 1) || is_forbidden(board, net, i + 1, areas))
            continue;
        if (is_through && def->diameter < smallest) {
            smallest = def->diameter;
            sizes->spares[1] = (uint8_t)(i + 1);
        } else if (!is_through && kinds < MOST_VIA_KINDS) {
            sizes->spares[kinds++] = (uint8_t)(i + 1);
        }
    }
}

static copper_sizes choose_sizes(const layout *board, int32_t net, ptm_pcb_tags areas)
{
    const ptm_pcb_class_def *const rules = class_of(board, net);
    copper_sizes sizes = {.via = choose_via(board, rules, areas)};
    choose_spares(board, net, areas, &sizes);
    sizes.spare_width =
        board->chooses_least_width ? round_up_to_resolution(board, rules->spare_width) : 0;
    for (uint32_t layer = 0; layer < board->board.layer_count; layer++) {
        const ptm_pcb_tags tags = tags_of_track(board, net, layer);
        const uint32_t bit = UINT32_C(1) << layer;
        size_limits outside = ptm_pcb_size_limits(board, PTM_PCB_RULE_TRACK_WIDTH, tags, bit),
                    inside =
                        ptm_pcb_size_limits(board, PTM_PCB_RULE_TRACK_WIDTH, tags | areas, bit);
        outside.least = outside.least ? outside.least : rules->least_width;
        inside.least = inside.least ? inside.least : rules->least_width;
        const int32_t usual =
            clamped(outside.preferred ? outside.preferred : rules->track_width, outside);
        const int32_t there = clamped(inside.preferred ? inside.preferred : usual, inside);
        sizes.full[layer] = round_up_to_resolution(board, GREATER(usual, inside.least));
        sizes.neck[layer] = round_up_to_resolution(board, LESSER(usual, there));
        sizes.least[layer] = round_up_to_resolution(board, LESSER(outside.least, inside.least));
    }
    return sizes;
}

static ptm_pcb_tags areas_at_terminals(const layout *board, int32_t net)
{
    ptm_pcb_tags tags = 0;
    FOR_EACH (item, copper_of_net(board, net), copper_count_of_net(board, net))
        tags |= board->item_tags[*item];
    return tags & board->area_tags;
}

static uint32_t allowed_layers(const layout *board, int32_t net, ptm_pcb_tags areas)
{
    const uint32_t of_class = class_of(board, net)->layers;
    uint32_t layers = 0;
    for (uint32_t i = 0; i < board->board.layer_count; i++) {
        const ptm_pcb_use use = board->board.layers[i].use;
        const ptm_pcb_tags tags = tags_of_track(board, net, i);
        const uint32_t bit = UINT32_C(1) << i;
        if ((use == PTM_PCB_SIGNALS ||
             (use == PTM_PCB_POWER && board->nets[net].zone_layers & bit)) &&
            (ptm_pcb_rule_disallowing(board, tags, bit) == PTM_PCB_NONE ||
             ptm_pcb_rule_disallowing(board, tags | areas, bit) == PTM_PCB_NONE))
            layers |= bit;
    }
    return of_class ? layers & of_class : layers;
}

/* Most nets have the sizes of their class, which are looked at first. */
static bool share_sizes(layout *made, net_layout *net, const copper_sizes *sizes, uint32_t *likely)
{
    net->sizes = *likely;
    if (net->sizes >= made->sizes.count ||
        memcmp(&made->sizes.items[net->sizes], sizes, sizeof *sizes) != 0)
        for (net->sizes = 0; net->sizes < made->sizes.count &&
                             memcmp(&made->sizes.items[net->sizes], sizes, sizeof *sizes) != 0;)
            net->sizes++;
    *likely = net->sizes;
    return net->sizes < made->sizes.count || APPEND(made->sizes, *sizes);
}

bool ptm_pcb_choose_sizes(layout *made)
{
    uint32_t *const of_class = calloc(made->board.class_count, sizeof *of_class);
    bool done = of_class != NULL;
    FOR_EACH (number, made->zones.items, made->zones.count)
        if (item_at(made, *number)->net != PTM_PCB_NO_NET)
            made->nets[item_at(made, *number)->net].zone_layers |=
                ptm_pcb_item_layers(item_at(made, *number));
    for (int32_t i = 0; done && i < (int32_t)made->board.net_count; i++) {
        net_layout *const net = &made->nets[i];
        const ptm_pcb_tags areas = areas_at_terminals(made, i);
        const copper_sizes sizes = choose_sizes(made, i, areas);
        net->layers = allowed_layers(made, i, areas);
        net->zone_layers = made->options.ignore_planes ? 0 : net->zone_layers;
        done = share_sizes(made, net, &sizes, &of_class[made->board.nets[i].net_class]);
    }
    free(of_class);
    return done;
}

bool ptm_pcb_has_spare_sizes(const layout *board)
{
    for (int32_t net = 0; net < (int32_t)board->board.net_count; net++) {
        const uint32_t layers = board->nets[net].is_routed ? board->nets[net].layers : 0;
        if (layers && (spare_width(board, net, first_layer(layers)) <
                           full_width(board, net, first_layer(layers)) ||
                       sizes_of(board, net)->spares[THROUGH_VIA_KINDS]))
            return true;
    }
    return false;
}
