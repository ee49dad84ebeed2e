/* The board as the router uses it: its fixed pieces, its rules, and what each net has to join. */
#ifndef PRIVTM_PCB_LAYOUT_H
#define PRIVTM_PCB_LAYOUT_H

#include "kernels/pcb/board/board.h"
#include "kernels/pcb/geometry/piece.h"

/* A deterministic routing runs its tasks in so many, whatever its threads. */
enum { LANES = 4 };

enum { CONSTRAINTS = PTM_PCB_RULE_DISALLOW + 1 };

typedef LIST_OF(uint32_t) number_list;
typedef LIST_OF(ptm_pcb_note) note_list;

/* The fixed copper of a net that is joined already: most often one pad. */
typedef struct terminal {
    int32_t net;
    uint32_t first_item, item_count; /* In the layout's `copper`. */
} terminal;

/* The search tries a net's own via, its smallest spare through via, and then those with fewer
 * layers. */
enum { THROUGH_VIA_KINDS = 2, MOST_VIA_KINDS = 8 };

typedef struct via_size {
    int32_t diameter, drill;
} via_size;

/* What a class and the rules together ask of a net's new copper. It has no padding. */
typedef struct copper_sizes {
    int32_t full[PTM_PCB_MAX_LAYERS];  /* The width of a track, wherever that fits. */
    int32_t least[PTM_PCB_MAX_LAYERS]; /* It necks down to between this */
    int32_t neck[PTM_PCB_MAX_LAYERS];  /* and this. */
    int32_t spare_width;
    via_size via;                   /* A diameter of 0: no vias. */
    uint8_t spares[MOST_VIA_KINDS]; /* As a piece's `spare`, for each kind after the first; or 0. */
} copper_sizes;

typedef struct net_layout {
    uint32_t first_terminal, terminal_count;
    uint32_t layers;      /* Where its tracks may run. */
    uint32_t zone_layers; /* Where it has a zone that is trusted. */
    uint32_t sizes;       /* In the layout's list. */
    int32_t partner;      /* In a differential pair, or PTM_PCB_NO_NET. */
    bool is_routed;       /* It has something to join, and is not skipped. */
    bool is_finished;     /* It came with vias to its zones, and needs no more. */
} net_layout;

typedef struct deadline {
    const ptm_stop *stop;
    double seconds; /* On the clock of now_seconds. */
} deadline;

static inline bool is_overdue(const deadline *limit)
{
    return ptm_stop_requested(limit->stop) || now_seconds() >= limit->seconds;
}

typedef struct layout {
    ptm_pcb_board board;      /* It shares the caller's arrays. */
    ptm_pcb_options options;  /* With the defaults filled in. */
    bool chooses_least_width; /* The caller gave none. */
    /* Of a window: the layout that it is a part of, and shares its rules and sizes with. */
    const struct layout *whole;
    bool is_squeezed; /* Tracks may narrow to their spare width, and vias be of any kind. */
    box area;
    /* The largest clearance between new pieces. The index finds fixed ones that ask for more. */
    int32_t reach;
    piece_index fixed;
    piece_index rule_areas;  /* Their insides. */
    ptm_pcb_tags area_tags;  /* All that those can give. */
    ptm_pcb_tags *item_tags; /* With those from rule areas. */
    number_list rules[CONSTRAINTS];
    net_layout *nets;
    LIST_OF(copper_sizes) sizes;
    LIST_OF(terminal) terminals; /* By net. */
    number_list copper;          /* The items that have a net, by terminal. */
    uint32_t *terminal_of_item;
    LIST_OF(ptm_pcb_shape) outlines;
    number_list zones, tied_pads;
    note_list shorts;
    bool has_quiet_areas;
    uint32_t plane_layers; /* Inner layers whose zones signals keep out of. */
    uint32_t solid_layers; /* Those of them that no signal can cut, so their zones are relied on
                              from the start. */
    uint32_t pour_layers;  /* Signals would rather not cut the zones of these either. */
    uint64_t connections;  /* Of the nets that are routed. */
} layout;

/* Release it even if this fails. */
ptm_status ptm_pcb_layout_init(layout *made, const ptm_pcb_board *board,
                               const ptm_pcb_options *options);
void ptm_pcb_layout_release(layout *made);

/*
 * Of some items of `whole` and some new copper, for routing within `area`. An item of a net is on
 * one terminal with the item that `joined` gives for it, which is the first of those. The layout
 * borrows the items and `whole`. Release it even if this is false, for lack of memory.
 */
bool ptm_pcb_layout_of_window(layout *made, const layout *whole, box area, ptm_pcb_item_def *items,
                              size_t count, uint32_t *joined);

/* Whether squeezing it would give any net more choice. */
bool ptm_pcb_has_spare_sizes(const layout *board);

static inline const ptm_pcb_item_def *item_at(const layout *board, uint32_t number)
{
    return &board->board.items[number];
}

static inline const ptm_pcb_class_def *class_of(const layout *board, int32_t net)
{
    return &board->board.classes[net >= 0 ? board->board.nets[net].net_class : 0];
}

static inline const copper_sizes *sizes_of(const layout *board, int32_t net)
{
    return &board->sizes.items[board->nets[net].sizes];
}

/* The net's fixed items are together in the layout's `copper`. */
static inline const uint32_t *copper_of_net(const layout *board, int32_t net)
{
    const net_layout *const own = &board->nets[net];
    return own->terminal_count
               ? board->copper.items + board->terminals.items[own->first_terminal].first_item
               : NULL;
}

static inline uint32_t copper_count_of_net(const layout *board, int32_t net)
{
    const net_layout *const own = &board->nets[net];
    if (own->terminal_count == 0)
        return 0;
    const terminal *const first = &board->terminals.items[own->first_terminal],
                          *const last = first + own->terminal_count - 1;
    return last->first_item + last->item_count - first->first_item;
}

static inline uint32_t every_layer(const layout *board)
{
    return ALL_LAYERS >> (PTM_PCB_MAX_LAYERS - board->board.layer_count);
}

static inline bool is_on_board(const layout *board, point at)
{
    bool inside = false;
    for (size_t i = 0; i < board->outlines.count; i++)
        inside ^= ptm_pcb_encloses(&board->outlines.items[i], at);
    return inside;
}

static inline int32_t round_to_resolution(const layout *board, double value)
{
    const int32_t step = board->board.def.resolution;
    return (int32_t)lround(value / step) * step;
}

static inline int32_t round_up_to_resolution(const layout *board, int32_t value)
{
    const int32_t step = board->board.def.resolution;
    return (value + step - 1) / step * step;
}

static inline int32_t full_width(const layout *board, int32_t net, uint32_t layer)
{
    return sizes_of(board, net)->full[layer];
}

/* What a track necks down to where its full width does not fit. */
static inline int32_t neck_width(const layout *board, int32_t net, uint32_t layer)
{
    const copper_sizes *const sizes = sizes_of(board, net);
    const int32_t wanted = round_up_to_resolution(board, board->options.least_width);
    return GREATER(sizes->least[layer], LESSER(sizes->neck[layer], wanted));
}

/* The same as a last resort. */
static inline int32_t spare_width(const layout *board, int32_t net, uint32_t layer)
{
    const copper_sizes *const sizes = sizes_of(board, net);
    const int32_t neck = neck_width(board, net, layer);
    return sizes->spare_width ? GREATER(sizes->least[layer], LESSER(neck, sizes->spare_width))
                              : neck;
}

static inline int32_t narrow_width(const layout *board, int32_t net, uint32_t layer)
{
    return board->is_squeezed ? spare_width(board, net, layer) : neck_width(board, net, layer);
}

static inline bool has_plane(const layout *board, int32_t net)
{
    return board->nets[net].zone_layers & board->plane_layers;
}

static inline point rounded_point(const layout *board, point at)
{
    return (point){round_to_resolution(board, at.x), round_to_resolution(board, at.y)};
}

/* Joining or shortening tracks can take them into or out of a rule area, or a net tie. */
static inline bool has_local_rules(const layout *board)
{
    return board->area_tags || board->tied_pads.count;
}

/* With `spare` as in a piece. */
static inline bool allows_via(const layout *board, int32_t net, uint32_t spare)
{
    return !spare || class_of(board, net)->spare_vias >> (spare - 1) & 1;
}

#endif
