#include "kernels/pcb/board/rules.h"

#include "kernels/pcb/geometry/item.h"

typedef struct area_query {
    const layout *board;
    const piece *segment;
    const ptm_pcb_item_def *item;
    ptm_pcb_tags tags;
} area_query;

static bool meets_border(const ptm_pcb_shape *area, point a, point b, int32_t width)
{
    const int32_t radius = GREATER((width + 1) / 2, 1);
    const box bounds = box_around(a, b, radius);
    point before = area->points[area->point_count - 1];
    for (uint32_t i = 0; i < area->point_count; before = area->points[i++])
        if (boxes_meet(bounds, box_around(before, area->points[i], 0)) &&
            ptm_pcb_segments_within(a, b, before, area->points[i], radius))
            return true;
    return false;
}

static bool tag_segment(const piece *area, void *arg)
{
    area_query *const own = arg;
    const ptm_pcb_item_def *const item = item_at(own->board, area->owner);
    const piece *const segment = own->segment;
    if (meets_border(area->inside, segment->a, segment->b, segment->width))
        own->tags |= item->tags;
    else if (ptm_pcb_encloses(area->inside, segment->a))
        own->tags |= item->tags | item->inner_tags;
    return false;
}

ptm_pcb_tags ptm_pcb_area_tags(const layout *board, const piece *of)
{
    area_query query = {board, of, NULL, 0};
    ptm_pcb_index_visit(&board->rule_areas, of, 0, tag_segment, &query);
    return query.tags;
}

static bool add_all_tags(const piece *area, void *arg)
{
    area_query *const own = arg;
    own->tags |=
        item_at(own->board, area->owner)->tags | item_at(own->board, area->owner)->inner_tags;
    return false;
}

ptm_pcb_tags ptm_pcb_area_tags_near(const layout *board, const piece *of, int32_t reach)
{
    area_query query = {board, of, NULL, 0};
    if (board->area_tags)
        ptm_pcb_index_visit(&board->rule_areas, of, reach, add_all_tags, &query);
    return query.tags;
}

static bool tag_item(const piece *area, void *arg)
{
    area_query *const own = arg;
    const ptm_pcb_item_def *const item = own->item;
    const ptm_pcb_shape hole = {(const point[]){item->hole_from, item->hole_to}, 2,
                                first_layer(area->layers), item->drill, false};
    const ptm_pcb_shape *const shapes = item->shape_count ? item->shapes : &hole;
    bool touches = false, is_enclosed = true;
    FOR_EACH (shape, shapes, GREATER(item->shape_count, 1)) {
        if (item->kind != PTM_PCB_OUTLINE && !(area->layers >> shape->layer & 1))
            continue;
        bool crosses = false;
        const uint32_t count = shape->point_count;
        for (uint32_t i = shape->filled || count == 1 ? 0 : 1; i < count && !crosses; i++)
            crosses = meets_border(area->inside, shape->points[i ? i - 1 : count - 1],
                                   shape->points[i], shape->width);
        const bool is_inside = ptm_pcb_encloses(area->inside, shape->points[0]);
        touches |=
            crosses || is_inside ||
            (item->kind != PTM_PCB_OUTLINE && ptm_pcb_covers(shape, area->inside->points[0]));
        is_enclosed &= is_inside && !crosses;
    }
    const ptm_pcb_item_def *const giver = item_at(own->board, area->owner);
    own->tags |= touches ? giver->tags | (is_enclosed ? giver->inner_tags : 0) : 0;
    return false;
}

ptm_pcb_tags ptm_pcb_area_tags_of_item(const layout *board, const ptm_pcb_item_def *item)
{
    area_query query = {board, NULL, item, 0};
    if (!board->area_tags)
        return 0;
    const piece probe = box_probe(ptm_pcb_item_box(item), ALL_LAYERS);
    ptm_pcb_index_visit(&board->rule_areas, &probe, 0, tag_item, &query);
    return query.tags;
}

static bool matches(ptm_pcb_match wanted, ptm_pcb_tags tags)
{
    return (tags & wanted.all) == wanted.all && !(tags & wanted.none);
}

int32_t ptm_pcb_look_up_rules(const layout *board, ptm_pcb_constraint constraint,
                              const rule_subjects *subjects, int32_t usual)
{
    const number_list *const numbers = &board->rules[constraint];
    uint32_t layers = subjects->layers & every_layer(board);
    int32_t largest = 0;
    for (size_t i = numbers->count; i-- > 0;) {
        const ptm_pcb_rule_def *const rule = &board->board.rules[numbers->items[i]];
        if (!(rule->layers & layers) || !matches(rule->both, subjects->both) ||
            !((matches(rule->first, subjects->one) && matches(rule->second, subjects->other)) ||
              (matches(rule->first, subjects->other) && matches(rule->second, subjects->one))))
            continue;
        largest = GREATER(largest, rule->least);
        if (!(layers &= ~rule->layers))
            return largest;
    }
    return GREATER(largest, usual);
}

static bool holds_for(const ptm_pcb_rule_def *rule, ptm_pcb_tags tags, uint32_t layers)
{
    return rule->layers & layers && matches(rule->first, tags) && !rule->second.all &&
           !rule->both.all;
}

size_limits ptm_pcb_size_limits(const layout *board, ptm_pcb_constraint constraint,
                                ptm_pcb_tags tags, uint32_t layers)
{
    size_limits limits = {0};
    FOR_EACH (number, board->rules[constraint].items, board->rules[constraint].count) {
        const ptm_pcb_rule_def *const rule = &board->board.rules[*number];
        if (!holds_for(rule, tags, layers))
            continue;
        limits.preferred = rule->preferred ? rule->preferred : limits.preferred;
        if (rule->least) {
            limits.least = rule->least;
            limits.least_rule = *number;
        }
        if (rule->most) {
            limits.most = rule->most;
            limits.most_rule = *number;
        }
    }
    return limits;
}

uint32_t ptm_pcb_rule_disallowing(const layout *board, ptm_pcb_tags tags, uint32_t layers)
{
    const number_list *const numbers = &board->rules[PTM_PCB_RULE_DISALLOW];
    for (size_t i = numbers->count; i-- > 0;) {
        const ptm_pcb_rule_def *const rule = &board->board.rules[numbers->items[i]];
        if (!holds_for(rule, tags, layers))
            continue;
        if (rule->least)
            return numbers->items[i];
        layers &= ~rule->layers;
    }
    return PTM_PCB_NONE;
}

static uint32_t rule_against_size(const layout *board, ptm_pcb_constraint constraint,
                                  const piece *added, int32_t size)
{
    const size_limits limits = ptm_pcb_size_limits(board, constraint, added->tags, added->layers);
    return size < limits.least                 ? limits.least_rule
           : limits.most && size > limits.most ? limits.most_rule
                                               : PTM_PCB_NONE;
}

uint32_t ptm_pcb_rule_against(const layout *board, const piece *added)
{
    uint32_t rule =
        ptm_pcb_rule_disallowing(board, added->tags, added->layers & every_layer(board));
    if (added->kind == PTM_PCB_TRACK)
        return rule != PTM_PCB_NONE
                   ? rule
                   : rule_against_size(board, PTM_PCB_RULE_TRACK_WIDTH, added, added->width);
    const int32_t drill = drill_of(board, added);
    const int32_t sizes[] = {added->width, drill, (added->width - drill) / 2};
    for (uint32_t i = 0; i < COUNT_OF(sizes) && rule == PTM_PCB_NONE; i++)
        rule = rule_against_size(board, (ptm_pcb_constraint)(PTM_PCB_RULE_VIA_DIAMETER + i), added,
                                 sizes[i]);
    return rule;
}
