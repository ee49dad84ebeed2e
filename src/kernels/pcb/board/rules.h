/* Custom rules: the tags of a piece, and the values that the matching rules give. */
#ifndef PRIVTM_PCB_RULES_H
#define PRIVTM_PCB_RULES_H

#include "kernels/pcb/board/layout.h"

/* Two things that a rule may be about. */
typedef struct rule_subjects {
    ptm_pcb_tags one, other, both;
    uint32_t layers;
} rule_subjects;

/* What the rule areas give a segment with round ends. */
ptm_pcb_tags ptm_pcb_area_tags(const layout *board, const piece *of);

/* The most that the areas near the piece could give to anything within `reach` of it. */
ptm_pcb_tags ptm_pcb_area_tags_near(const layout *board, const piece *of, int32_t reach);

/* What they give an item: it is enclosed only if all of it is. */
ptm_pcb_tags ptm_pcb_area_tags_of_item(const layout *board, const ptm_pcb_item_def *item);

int32_t ptm_pcb_look_up_rules(const layout *board, ptm_pcb_constraint constraint,
                              const rule_subjects *subjects, int32_t usual);

/* The largest `least` on any of the layers, where each has the last rule's or else `usual`. */
static inline int32_t ruled(const layout *board, ptm_pcb_constraint constraint,
                            const rule_subjects *subjects, int32_t usual)
{
    return board->rules[constraint].count
               ? ptm_pcb_look_up_rules(board, constraint, subjects, usual)
               : usual;
}

/* Of one size. Each is 0 if no rule gives it. */
typedef struct size_limits {
    int32_t least, preferred, most;
    uint32_t least_rule, most_rule;
} size_limits;

size_limits ptm_pcb_size_limits(const layout *board, ptm_pcb_constraint constraint,
                                ptm_pcb_tags tags, uint32_t layers);

/* The rule that forbids a new track or via of this size at this place, or PTM_PCB_NONE. */
uint32_t ptm_pcb_rule_against(const layout *board, const piece *added);

/* The same for what these tags may not have at any size. */
uint32_t ptm_pcb_rule_disallowing(const layout *board, ptm_pcb_tags tags, uint32_t layers);

static inline ptm_pcb_tags tags_of_track(const layout *board, int32_t net, uint32_t layer)
{
    return class_of(board, net)->track_tags | board->board.layers[layer].track_tags;
}

static inline piece with_area_tags(const layout *board, piece made)
{
    made.tags |= board->area_tags ? ptm_pcb_area_tags(board, &made) : 0;
    return made;
}

/* A new track that is nowhere yet, and so has no tags from rule areas. */
static inline piece track_pattern(const layout *board, int32_t net, uint32_t layer, int32_t width)
{
    return (piece){.width = width,
                   .net = net,
                   .layers = UINT32_C(1) << layer,
                   .kind = PTM_PCB_TRACK,
                   .tags = tags_of_track(board, net, layer)};
}

static inline piece via_pattern(const layout *board, int32_t net)
{
    return (piece){.width = sizes_of(board, net)->via.diameter,
                   .net = net,
                   .layers = ALL_LAYERS,
                   .kind = PTM_PCB_VIA,
                   .tags = class_of(board, net)->via_tags};
}

/* With `spare` as in a piece. */
static inline piece spare_via_pattern(const layout *board, int32_t net, uint32_t spare)
{
    if (spare == 0)
        return via_pattern(board, net);
    const ptm_pcb_spare_via_def *const def = &board->board.spare_vias[spare - 1];
    return (piece){.width = def->diameter,
                   .net = net,
                   .layers = def->layers,
                   .kind = PTM_PCB_VIA,
                   .spare = (uint8_t)spare,
                   .tags = (class_of(board, net)->via_tags & ~def->lost_tags) | def->tags};
}

/* Its width is 0 if the net has none of that kind. */
static inline piece via_of_kind(const layout *board, int32_t net, uint32_t kind)
{
    const uint32_t spare = sizes_of(board, net)->spares[kind];
    return kind && !spare ? (piece){0} : spare_via_pattern(board, net, spare);
}

static inline int32_t drill_of(const layout *board, const piece *via)
{
    return via->spare ? board->board.spare_vias[via->spare - 1].drill
                      : sizes_of(board, via->net)->via.drill;
}

static inline piece placed(const layout *board, piece pattern, point a, point b)
{
    pattern.a = a;
    pattern.b = b;
    return with_area_tags(board, pattern);
}

static inline piece track_piece(const layout *board, int32_t net, uint32_t layer, int32_t width,
                                point a, point b)
{
    return placed(board, track_pattern(board, net, layer, width), a, b);
}

/* With the tags of its present ends and width. */
static inline piece retagged_track(const layout *board, piece track)
{
    track.tags = tags_of_track(board, track.net, first_layer(track.layers));
    return with_area_tags(board, track);
}

#endif
