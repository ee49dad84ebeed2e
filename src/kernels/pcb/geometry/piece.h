/* Copper and keepouts as the router sees them, and an index that finds them by place. */
#ifndef PRIVTM_PCB_PIECE_H
#define PRIVTM_PCB_PIECE_H

#include "kernels/pcb/geometry/geometry.h"
#include "support/grow.h"

#define ALL_LAYERS UINT32_MAX

/* What new copper is for, if that limits what later stages may do to it. */
typedef enum copper_role {
    ROLE_PLAIN,
    ROLE_FAN_OUT, /* A ball's way to its via, and that via. */
    ROLE_TO_ZONE, /* A via to its net's zone, or the way to one. It stays even if it closes a loop.
                   */
    ROLE_COUPLED, /* It runs beside its partner. */
    ROLE_MEANDER,
} copper_role;

/* A segment with round ends, or the inside of a polygon. */
typedef struct piece {
    point a, b; /* For an inside, the corners of its box. */
    int32_t width;
    int32_t net;
    uint32_t layers; /* A bit for each. None once it is removed. */
    uint32_t owner;  /* A fixed piece's item, or a new one's branch. */
    ptm_pcb_kind kind;
    bool is_fixed;
    uint8_t spare; /* Of a new via: 0 for its net's own, or else one more than the spare via. */
    uint8_t role;
    const ptm_pcb_shape *inside;
    ptm_pcb_tags tags; /* With those that rule areas give it. */
} piece;

typedef LIST_OF(piece) piece_list;

typedef struct bin_entry {
    box bounds;
    uint32_t piece, next;
} bin_entry;

/* Square bins, each with a chain of the pieces that may reach into it. */
typedef struct piece_index {
    piece_list pieces;
    LIST_OF(bin_entry) entries; /* The first is unused, so that 0 ends a chain. */
    uint32_t *heads;
    box area;
    uint32_t shift, columns, rows;
} piece_index;

/* Pieces may lie outside the area, and are then found more slowly. False if there is no memory. */
bool ptm_pcb_index_init(piece_index *index, box area, size_t expected);

/* A search finds the piece from `margin` further away than it asks for. */
bool ptm_pcb_index_add(piece_index *index, piece added, int32_t margin);

void ptm_pcb_index_release(piece_index *index);

/* Returns true to end the search. */
typedef bool piece_visitor(const piece *found, void *arg);

/*
 * Visits the pieces on the probe's layers that may be within `reach` of it, some more than once.
 * True if a visit ended the search.
 */
bool ptm_pcb_index_visit(const piece_index *index, const piece *probe, int32_t reach,
                         piece_visitor *visit, void *arg);

/* A probe that finds all within a box. */
static inline piece box_probe(box bounds, uint32_t layers)
{
    static const ptm_pcb_shape any;
    return (piece){
        {bounds.left, bounds.bottom}, {bounds.right, bounds.top}, .layers = layers, .inside = &any};
}

static inline int32_t radius_of(const piece *of)
{
    return (of->width + 1) / 2;
}

static inline box box_of(const piece *of)
{
    return box_around(of->a, of->b, radius_of(of));
}

static inline double length_of(const piece *of)
{
    return distance_between(of->a, of->b);
}

static inline bool is_copper(ptm_pcb_kind kind)
{
    return kind <= PTM_PCB_SURFACE_PAD;
}

static inline bool is_pad(ptm_pcb_kind kind)
{
    return kind == PTM_PCB_THROUGH_PAD || kind == PTM_PCB_SURFACE_PAD;
}

static inline bool is_keepout(ptm_pcb_kind kind)
{
    return kind >= PTM_PCB_KEEPOUT && kind <= PTM_PCB_VIA_KEEPOUT;
}

static inline uint32_t first_layer(uint32_t layers)
{
    return (uint32_t)__builtin_ctz(layers);
}

/* Whether the gap between them is less than `gap`. An inside's edges are pieces of their own. */
static inline bool pieces_within(const piece *segment, const piece *other, int32_t gap)
{
    if (other->inside)
        return ptm_pcb_encloses(other->inside, segment->a);
    return ptm_pcb_segments_within(
        segment->a, segment->b, other->a, other->b,
        GREATER((int64_t)radius_of(segment) + radius_of(other) + gap, 1));
}

#endif
