/* The board before routing: its rules, its fixed pieces, and what each net has to join. */
#ifndef PRIVTM_PCB_LAYOUT_H
#define PRIVTM_PCB_LAYOUT_H

#include "kernels/pcb/geometry/piece.h"

/* The fixed copper of a net that is joined already: most often one pad. */
typedef struct terminal {
    int32_t net;
    uint32_t first_item, item_count; /* In the layout's `copper`. */
} terminal;

typedef struct net_layout {
    uint32_t first_terminal, terminal_count;
    uint32_t layers;      /* Where its tracks may run. */
    uint32_t zone_layers; /* Where it has a plane that is trusted. */
} net_layout;

typedef struct layout {
    ptm_pcb board;
    ptm_pcb_options options;  /* With the defaults filled in. */
    bool chooses_least_width; /* The caller gave none. */
    box area;
    int32_t reach; /* The largest clearance. */
    piece_index fixed;
    net_layout *nets;
    LIST_OF(terminal) terminals; /* By net. */
    LIST_OF(uint32_t) copper;    /* The items that have a net, by terminal. */
    uint32_t *terminal_of_item;
    LIST_OF(ptm_pcb_shape) outlines;
    LIST_OF(uint32_t) zones;
    uint64_t connections;
} layout;

/* Release it even if this fails. */
ptm_status ptm_pcb_layout_init(layout *made, const ptm_pcb *board, const ptm_pcb_options *options);
void ptm_pcb_layout_release(layout *made);

bool ptm_pcb_is_on_board(const layout *board, point at);

/* Whether a new track or via keeps its clearance from all in the index. */
bool ptm_pcb_is_clear(const layout *board, const piece_index *index, const piece *added);

box ptm_pcb_item_box(const ptm_pcb_item *item);
uint32_t ptm_pcb_item_layers(const ptm_pcb_item *item);
bool ptm_pcb_item_covers(const ptm_pcb_item *item, uint32_t layer, point at);

static inline const ptm_pcb_class *class_of(const layout *board, int32_t net)
{
    return &board->board
                .classes[net >= 0 && board->board.net_classes ? board->board.net_classes[net] : 0];
}

static inline const int32_t *clearances_of(const ptm_pcb_class *rules, ptm_pcb_kind kind)
{
    return kind == PTM_PCB_VIA ? rules->via_clearance : rules->track_clearance;
}

enum { NO_CLEARANCE = -1 };

/* From a track or via of a class to a piece of another net, or NO_CLEARANCE if it is no obstacle.
 */
static inline int32_t clearance_to(const layout *board, const ptm_pcb_class *rules,
                                   ptm_pcb_kind kind, const piece *other)
{
    if (!is_copper(other->kind))
        return other->kind == PTM_PCB_POUR_KEEPOUT ||
                       other->kind ==
                           (kind == PTM_PCB_VIA ? PTM_PCB_TRACK_KEEPOUT : PTM_PCB_VIA_KEEPOUT)
                   ? NO_CLEARANCE
                   : clearances_of(rules, kind)[PTM_PCB_KEEPOUT];
    const ptm_pcb_class *const theirs = class_of(board, other->net);
    return GREATER(clearances_of(rules, kind)[other->kind],
                   is_pad(other->kind) ? clearances_of(theirs, kind)[other->kind]
                                       : clearances_of(theirs, other->kind)[kind]);
}

/* Within a net only holes keep apart. Several branches may each list the via where they meet. */
static inline bool violates(const layout *board, const piece *added, const piece *other)
{
    if (added->net == other->net &&
        (added->kind != PTM_PCB_VIA ||
         (other->kind != PTM_PCB_VIA && other->kind != PTM_PCB_THROUGH_PAD) ||
         (other->layers == ALL_LAYERS && same_point(added->a, other->a))))
        return false;
    const int32_t clearance = clearance_to(board, class_of(board, added->net), added->kind, other);
    return added->layers & other->layers && clearance != NO_CLEARANCE &&
           pieces_within(added, other, clearance);
}

static inline int32_t round_to_resolution(const layout *board, double value)
{
    return (int32_t)lround(value / board->board.resolution) * board->board.resolution;
}

static inline int32_t round_up_to_resolution(const layout *board, int32_t value)
{
    return (value + board->board.resolution - 1) / board->board.resolution *
           board->board.resolution;
}

static inline int32_t full_width(const layout *board, const ptm_pcb_class *rules)
{
    return round_up_to_resolution(board, rules->track_width);
}

static inline int32_t narrow_width(const layout *board, const ptm_pcb_class *rules)
{
    return round_up_to_resolution(board, LESSER(rules->track_width, board->options.least_width));
}

static inline piece track_piece(int32_t net, uint32_t layer, int32_t width, point a, point b)
{
    return (piece){a, b, width, net, UINT32_C(1) << layer, 0, PTM_PCB_TRACK, NULL};
}

#endif
