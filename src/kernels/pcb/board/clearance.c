#include "kernels/pcb/board/clearance.h"

#include "kernels/pcb/geometry/item.h"

/* Two pieces, of which the first is new copper or a zone's fill. */
typedef struct encounter {
    const layout *board;
    const piece *added, *other;
    const ptm_pcb_item_def *item; /* Of the other, if it is fixed. */
    rule_subjects subjects;
} encounter;

static bool are_partners(const layout *board, int32_t one, int32_t other)
{
    const ptm_pcb_net_def *const nets = board->board.nets;
    return one >= 0 && other >= 0 && one != other && nets[one].pair &&
           nets[one].pair == nets[other].pair;
}

ALWAYS_INLINE encounter meet(const layout *board, const piece *added, const piece *other,
                             ptm_pcb_tags both)
{
    return (encounter){board,
                       added,
                       other,
                       other->is_fixed ? item_at(board, other->owner) : NULL,
                       {added->tags, other->tags, both, added->layers & other->layers}};
}

static const int32_t *clearances_of(const ptm_pcb_class_def *rules, ptm_pcb_kind kind)
{
    return kind == PTM_PCB_VIA ? rules->via_clearance : rules->track_clearance;
}

/* The larger of what the two classes ask, with the other piece taken as copper of `kind`. */
ALWAYS_INLINE int32_t class_clearance(const encounter *pair, ptm_pcb_kind kind)
{
    const ptm_pcb_kind mine = pair->added->kind == PTM_PCB_VIA ? PTM_PCB_VIA : PTM_PCB_TRACK;
    const ptm_pcb_class_def *const ours = class_of(pair->board, pair->added->net),
                                   *const theirs = class_of(pair->board, pair->other->net);
    const int32_t larger =
        GREATER(clearances_of(ours, mine)[kind], is_pad(kind) ? clearances_of(theirs, mine)[kind]
                                                              : clearances_of(theirs, kind)[mine]);
    return pair->subjects.both & PTM_PCB_PARTNERS && ours->pair_gap && theirs->pair_gap
               ? LESSER(larger, GREATER(ours->pair_gap, theirs->pair_gap))
               : larger;
}

ALWAYS_INLINE int32_t copper_to_copper(const encounter *pair, ptm_pcb_kind kind)
{
    const bool is_zone = pair->other->kind == PTM_PCB_PLANE;
    if (pair->item && pair->item->clearance && !is_zone)
        return pair->item->clearance;
    int32_t usual = class_clearance(pair, kind);
    if (is_zone && pair->item)
        usual = GREATER(usual, pair->item->clearance);
    if (pair->added->kind == PTM_PCB_PLANE)
        usual = GREATER(usual, item_at(pair->board, pair->added->owner)->clearance);
    return ruled(pair->board, PTM_PCB_RULE_CLEARANCE, &pair->subjects, usual);
}

ALWAYS_INLINE int32_t hole_to_copper(const encounter *pair)
{
    const int32_t usual = pair->board->board.def.hole_clearance;
    const int32_t electrical =
        pair->item && pair->item->clearance
            ? GREATER(pair->item->clearance, usual)
            : ruled(pair->board, PTM_PCB_RULE_HOLE_CLEARANCE, &pair->subjects, usual);
    const int32_t physical =
        ruled(pair->board, PTM_PCB_RULE_PHYSICAL_HOLE_CLEARANCE, &pair->subjects, 0);
    const int32_t of_class = pair->added->kind == PTM_PCB_PLANE
                                 ? 0
                                 : class_of(pair->board, pair->added->net)->hole_clearance;
    return GREATER(electrical, GREATER(physical, of_class));
}

ALWAYS_INLINE int32_t hole_to_hole(const encounter *pair)
{
    return ruled(pair->board, PTM_PCB_RULE_HOLE_TO_HOLE, &pair->subjects,
                 pair->board->board.def.hole_to_hole);
}

/* The copper around a new via's hole. A fixed one's hole is a piece of its own. */
ALWAYS_INLINE int32_t ring_of(const layout *board, const piece *via)
{
    return (via->width - drill_of(board, via)) / 2;
}

ALWAYS_INLINE bool is_new_via(const piece *of)
{
    return of->kind == PTM_PCB_VIA && !of->is_fixed;
}

/* What the holes of new vias add to a gap between two pieces of copper. */
ALWAYS_INLINE int32_t with_via_holes(const encounter *pair, int32_t gap)
{
    const bool ours = is_new_via(pair->added), theirs = is_new_via(pair->other);
    if (!ours && !theirs)
        return gap;
    const int32_t one = ring_of(pair->board, ours ? pair->added : pair->other),
                  other = ring_of(pair->board, theirs ? pair->other : pair->added);
    const int32_t to_copper = hole_to_copper(pair) - LESSER(one, other),
                  to_hole = ours && theirs ? hole_to_hole(pair) - one - other : 0;
    return GREATER(gap, GREATER(to_copper, to_hole));
}

/* By how much the mask's opening exceeds the piece, or NO_CLEARANCE if it has none there. */
ALWAYS_INLINE int32_t mask_margin(const layout *board, const piece *of, uint32_t layers)
{
    if (of->is_fixed) {
        const ptm_pcb_item_def *const item = item_at(board, of->owner);
        return item->mask_layers & layers || of->kind == PTM_PCB_MASK_OPENING ? item->mask_margin
                                                                              : NO_CLEARANCE;
    }
    const ptm_pcb_class_def *const rules = class_of(board, of->net);
    return of->kind == PTM_PCB_VIA && rules->via_mask_layers & layers ? rules->via_mask_margin
                                                                      : NO_CLEARANCE;
}

/* An opening may bare neither another net's copper, nor come too near to its opening. */
ALWAYS_INLINE int32_t mask_gap(const encounter *pair)
{
    const ptm_pcb_board_def *const def = &pair->board->board.def;
    const int32_t ours = mask_margin(pair->board, pair->added, pair->subjects.layers),
                  theirs = mask_margin(pair->board, pair->other, pair->subjects.layers);
    if (ours == NO_CLEARANCE || theirs == NO_CLEARANCE)
        return ours == theirs ? 0 : GREATER(ours, theirs) + def->mask_clearance;
    return ours + theirs + GREATER(def->mask_clearance, def->mask_web);
}

ALWAYS_INLINE int32_t with_physical(const encounter *pair, int32_t gap)
{
    const int32_t physical =
        ruled(pair->board, PTM_PCB_RULE_PHYSICAL_CLEARANCE, &pair->subjects, 0);
    return GREATER(gap, physical);
}

static int32_t gap_to_hole(const encounter *pair)
{
    const bool is_plated = is_copper(item_at(pair->board, pair->other->owner)->kind);
    const int32_t plating = is_plated ? copper_to_copper(pair, PTM_PCB_THROUGH_PAD) : 0;
    const int32_t to_copper = hole_to_copper(pair),
                  to_hole = is_new_via(pair->added)
                                ? hole_to_hole(pair) - ring_of(pair->board, pair->added)
                                : 0;
    return GREATER(plating, GREATER(to_copper, to_hole));
}

static int32_t gap_to_edge(const encounter *pair, int32_t least)
{
    const int32_t usual = GREATER(least, pair->board->board.def.edge_clearance);
    return with_physical(pair,
                         ruled(pair->board, PTM_PCB_RULE_EDGE_CLEARANCE, &pair->subjects, usual));
}

ALWAYS_INLINE int32_t gap_for(const encounter *pair)
{
    const ptm_pcb_kind mine = pair->added->kind, kind = pair->other->kind;
    if (is_copper(kind)) {
        const int32_t copper = with_via_holes(pair, copper_to_copper(pair, kind)),
                      mask = mask_gap(pair);
        return with_physical(pair, GREATER(copper, mask));
    }
    const ptm_pcb_class_def *const rules = class_of(pair->board, pair->added->net);
    const int32_t to_areas = clearances_of(rules, mine)[PTM_PCB_KEEPOUT];
    switch (kind) {
    case PTM_PCB_HOLE:
        return gap_to_hole(pair);
    case PTM_PCB_MASK_OPENING:
        return mask_gap(pair);
    case PTM_PCB_OUTLINE:
    case PTM_PCB_EDGE:
        return gap_to_edge(pair, GREATER(to_areas, rules->edge_clearance));
    default:
        return kind == PTM_PCB_KEEPOUT ||
                       kind == (mine == PTM_PCB_VIA ? PTM_PCB_VIA_KEEPOUT : PTM_PCB_TRACK_KEEPOUT)
                   ? to_areas
                   : NO_CLEARANCE;
    }
}

static int32_t gap_if(const layout *board, const piece *added, const piece *other,
                      ptm_pcb_tags both)
{
    const encounter pair = meet(board, added, other, both);
    return gap_for(&pair);
}

int32_t ptm_pcb_clearance(const layout *board, const piece *added, const piece *other)
{
    return gap_if(board, added, other,
                  added->net == other->net                      ? PTM_PCB_SAME_NET
                  : are_partners(board, added->net, other->net) ? PTM_PCB_PARTNERS
                                                                : 0);
}

int32_t ptm_pcb_clearance_for_any(const layout *board, const piece *added, const piece *other)
{
    int32_t gap = gap_if(board, added, other, 0);
    if (!board->board.rule_count || other->net == PTM_PCB_NO_NET)
        return gap;
    if (board->board.nets[other->net].pair) {
        const int32_t to_partner = gap_if(board, added, other, PTM_PCB_PARTNERS);
        gap = GREATER(gap, to_partner);
    }
    if (added->kind == PTM_PCB_VIA) {
        const int32_t to_own = gap_if(board, added, other, PTM_PCB_SAME_NET);
        gap = GREATER(gap, to_own);
    }
    return gap;
}

int32_t ptm_pcb_zone_clearance(const layout *board, const piece *fill, const piece *other)
{
    const encounter pair = meet(board, fill, other, 0);
    if (is_copper(other->kind))
        return with_physical(&pair, with_via_holes(&pair, copper_to_copper(&pair, other->kind)));
    switch (other->kind) {
    case PTM_PCB_PLANE:
        return with_physical(&pair, copper_to_copper(&pair, PTM_PCB_TRACK));
    case PTM_PCB_HOLE:
        return gap_to_hole(&pair);
    case PTM_PCB_OUTLINE:
    case PTM_PCB_EDGE:
        return gap_to_edge(&pair, 0);
    case PTM_PCB_KEEPOUT:
    case PTM_PCB_POUR_KEEPOUT:
        return 0;
    default:
        return NO_CLEARANCE;
    }
}

static int32_t largest_of_rules(const layout *board, ptm_pcb_constraint constraint, int32_t largest)
{
    FOR_EACH (number, board->rules[constraint].items, board->rules[constraint].count)
        largest = GREATER(largest, board->board.rules[*number].least);
    return largest;
}

int32_t ptm_pcb_largest_clearance(const layout *board)
{
    const ptm_pcb_board_def *const def = &board->board.def;
    int32_t largest = GREATER(def->hole_clearance, def->hole_to_hole);
    FOR_EACH (rules, board->board.classes, board->board.class_count) {
        for (size_t kind = 0; kind < PTM_PCB_CLEARANCES; kind++)
            largest =
                GREATER(largest, GREATER(rules->track_clearance[kind], rules->via_clearance[kind]));
        largest = GREATER(largest, rules->hole_clearance);
        if (rules->via_mask_layers)
            largest = GREATER(largest, 2 * rules->via_mask_margin +
                                           GREATER(def->mask_clearance, def->mask_web));
    }
    for (uint32_t kind = 0; kind <= PTM_PCB_RULE_PHYSICAL_HOLE_CLEARANCE; kind++)
        if (kind != PTM_PCB_RULE_EDGE_CLEARANCE)
            largest = largest_of_rules(board, (ptm_pcb_constraint)kind, largest);
    return LESSER(largest, PTM_PCB_MAX_WIDTH);
}

int32_t ptm_pcb_largest_clearance_to(const layout *board, const piece *fixed)
{
    const ptm_pcb_board_def *const def = &board->board.def;
    const ptm_pcb_item_def *const item = item_at(board, fixed->owner);
    int32_t largest = GREATER(item->clearance, item->thermal_gap);
    if (fixed->kind == PTM_PCB_OUTLINE || fixed->kind == PTM_PCB_EDGE) {
        FOR_EACH (rules, board->board.classes, board->board.class_count)
            largest = GREATER(largest, rules->edge_clearance);
        return largest_of_rules(board, PTM_PCB_RULE_EDGE_CLEARANCE,
                                GREATER(largest, def->edge_clearance));
    }
    /* The reach covers twice a via's own margin. */
    if (item->mask_layers || fixed->kind == PTM_PCB_MASK_OPENING)
        largest = GREATER(largest, item->mask_margin + board->reach / 2 +
                                       GREATER(def->mask_clearance, def->mask_web));
    return LESSER(largest, PTM_PCB_MAX_WIDTH);
}

bool ptm_pcb_is_tied_to(const layout *board, const piece *fixed, const piece *track)
{
    const ptm_pcb_item_def *const item = item_at(board, fixed->owner);
    const uint32_t layer = first_layer(track->layers);
    const bool is_tie = item->net_tie && item->kind == PTM_PCB_TRACK && item->net == PTM_PCB_NO_NET;
    for (size_t i = 0; is_tie && i < board->tied_pads.count; i++) {
        const ptm_pcb_item_def *const pad = item_at(board, board->tied_pads.items[i]);
        if (pad->net_tie == item->net_tie && pad->net == track->net &&
            (ptm_pcb_item_covers(pad, layer, track->a) ||
             ptm_pcb_item_covers(pad, layer, track->b)))
            return true;
    }
    return false;
}

typedef struct probe {
    const layout *board;
    const piece *added;
} probe;

static bool is_too_near(const piece *found, void *arg)
{
    const probe *const own = arg;
    return violates(own->board, own->added, found);
}

bool ptm_pcb_is_clear(const layout *board, const piece_index *index, const piece *added)
{
    return !ptm_pcb_index_visit(index, added, board->reach, is_too_near, &(probe){board, added});
}

typedef struct slack_probe {
    const layout *board;
    const piece *added;
    double least;
} slack_probe;

/* Segments that do not cross are nearest at an end of one of them. */
static bool lessen_slack(const piece *found, void *arg)
{
    slack_probe *const own = arg;
    const piece *const added = own->added;
    if (found->inside || may_touch(own->board, added, found))
        return false;
    const int32_t clearance = ptm_pcb_clearance(own->board, added, found);
    const double apart = fmin(fmin(distance_to_segment(added->a, found->a, found->b),
                                   distance_to_segment(added->b, found->a, found->b)),
                              fmin(distance_to_segment(found->a, added->a, added->b),
                                   distance_to_segment(found->b, added->a, added->b)));
    if (clearance != NO_CLEARANCE)
        own->least = fmin(own->least, apart - radius_of(added) - radius_of(found) - clearance);
    return false;
}

double ptm_pcb_slack(const layout *board, const piece_index *index, const piece *added,
                     double enough)
{
    slack_probe own = {board, added, enough};
    ptm_pcb_index_visit(index, added, board->reach + (int32_t)fmax(enough, 0), lessen_slack, &own);
    return own.least;
}
