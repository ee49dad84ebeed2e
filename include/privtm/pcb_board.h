/*
 * A circuit board that is built up from definitions, with all that a design tool checks: holes, the
 * solder mask, zones, and rules for single items, pairs of items and areas.
 *
 * Start each definition from its _INIT macro, and a member that you leave at 0 has no effect. A
 * later release may add members at the end. Layers, spare vias, classes, nets, items and rules are
 * each numbered from 0 as they are added, and a definition may name only what was added before it.
 * Everything is copied. Lengths are in nanometres, and y runs upwards.
 */
#ifndef PRIVTM_PCB_BOARD_H
#define PRIVTM_PCB_BOARD_H

#include <privtm/pcb.h>

PTM_BEGIN_DECLS

enum { PTM_PCB_MAX_RULES = 4096, PTM_PCB_MAX_SPARE_VIAS = 64 };

typedef struct ptm_pcb_board ptm_pcb_board;

/* Up to 64 properties that the caller gives a meaning, and by which rules pick their items. */
typedef uint64_t ptm_pcb_tags;

typedef struct ptm_pcb_board_def {
    size_t size;
    /* Every coordinate and width of the result is a multiple of it. By default 1; at most 10000. */
    int32_t resolution;
    int32_t edge_clearance; /* From the outline to tracks, vias and zones. */
    int32_t hole_clearance; /* From a hole to copper of another net. */
    int32_t hole_to_hole;
    int32_t mask_clearance; /* From an opening in the solder mask to copper of another net. */
    int32_t mask_web;       /* Between the openings of two nets. */
} ptm_pcb_board_def;

#define PTM_PCB_BOARD_DEF_INIT PTM_SIZED_INIT(ptm_pcb_board_def)

/* A copper layer. The front comes first. */
typedef struct ptm_pcb_layer_def {
    size_t size;
    ptm_pcb_use use;
    ptm_pcb_direction preferred;
    ptm_pcb_tags track_tags; /* For the new tracks on it. */
    int32_t depth;           /* Below the front. A via adds the difference to its net's length. */
} ptm_pcb_layer_def;

#define PTM_PCB_LAYER_DEF_INIT PTM_SIZED_INIT(ptm_pcb_layer_def)

/* A via that a net takes only where its class's does not fit, or has no room among other nets. */
typedef struct ptm_pcb_spare_via_def {
    size_t size;
    int32_t diameter, drill;
    uint32_t layers; /* A bit for each, without a gap, for a blind, buried or micro via. 0: all. */
    ptm_pcb_tags tags, lost_tags; /* How its tags differ from those of the class's via. */
} ptm_pcb_spare_via_def;

#define PTM_PCB_SPARE_VIA_DEF_INIT PTM_SIZED_INIT(ptm_pcb_spare_via_def)

/* The first class is also for copper that has no net. Between two nets the larger clearance holds.
 */
typedef struct ptm_pcb_class_def {
    size_t size;
    int32_t track_width;
    int32_t least_width;  /* No track narrows below it, whatever the options say. */
    int32_t via_diameter; /* 0: no vias. */
    int32_t via_drill;
    uint32_t layers; /* Bit i allows tracks on layer i. 0: all. */
    /* As in ptm_pcb_class. */
    int32_t track_clearance[PTM_PCB_CLEARANCES];
    int32_t via_clearance[PTM_PCB_CLEARANCES];
    /* For its tracks and vias, where they are more than the board's. */
    int32_t edge_clearance, hole_clearance;
    int32_t pair_gap;         /* The clearance between a net and its partner, if it is less. */
    uint32_t via_mask_layers; /* Where the solder mask leaves its vias open. */
    int32_t via_mask_margin;
    ptm_pcb_tags track_tags, via_tags; /* For its new tracks and vias. */
    uint64_t spare_vias;               /* Bit i allows it spare via i. */
    /* A track narrows as far as this if its connection would otherwise stay open. */
    int32_t spare_width;
} ptm_pcb_class_def;

#define PTM_PCB_CLASS_DEF_INIT PTM_SIZED_INIT(ptm_pcb_class_def)

typedef struct ptm_pcb_net_def {
    size_t size;
    uint32_t net_class;
    uint32_t pair;    /* Not 0: the two nets that have this number are a differential pair. */
    uint32_t skipped; /* Not 0: it gets no new copper. */
    /* Of all its tracks and vias. Meanders make up what is missing. */
    int64_t least_length, most_length;
    /* The lengths of the nets that have this number may differ by `most_skew`. */
    uint32_t skew_group;
    int32_t most_skew;
    int32_t coupled_gap; /* To its partner. By default the class's `pair_gap`, or its clearance. */
    int32_t power_width; /* Its tracks are widened up to this, where there is room. */
} ptm_pcb_net_def;

#define PTM_PCB_NET_DEF_INIT PTM_SIZED_INIT(ptm_pcb_net_def)

/* How a zone joins a pad of its net. */
typedef enum ptm_pcb_connection {
    PTM_PCB_INHERITED = 0, /* For a pad, as the zone says. For a zone, by spokes. */
    PTM_PCB_SPOKES = 1,    /* A thermal relief: a gap, which four spokes cross. */
    PTM_PCB_SOLID = 2,
    PTM_PCB_APART = 3,
    PTM_PCB_THROUGH_SPOKES = 4, /* Spokes for a through pad, and solid for a surface pad. */
} ptm_pcb_connection;

/* Something that is on the board before routing, and stays. */
typedef struct ptm_pcb_item_def {
    size_t size;
    /* As in ptm_pcb_item. An item with a hole needs no shape. */
    ptm_pcb_kind kind;
    int32_t net;
    const ptm_pcb_shape *shapes;
    size_t shape_count;
    ptm_pcb_point centre;
    double angle;

    /* A rule area gives its `tags` to what touches it, and its `inner_tags` to what it encloses. */
    ptm_pcb_tags tags, inner_tags;
    /* Copper's own clearance outranks classes and rules. A zone's holds if it is above the
     * classes'. */
    int32_t clearance;
    uint32_t is_hull; /* Not 0: the shapes only enclose the real thing, as a box does a text. */

    /* A hole through the board, which is a slot if its ends differ. It is plated in copper. */
    int32_t drill;
    ptm_pcb_point hole_from, hole_to;

    uint32_t mask_layers; /* Where the solder mask has an opening for it. */
    int32_t mask_margin;  /* How much larger that is. */

    /* Not 0: a track that ends in a pad with this number may touch netless copper that has it. */
    uint32_t net_tie;
    uint32_t jumper; /* Not 0: a part joins those pads of a net that have this number. */

    /* Of a zone, and of a pad that outranks its zone. */
    ptm_pcb_connection connection;
    int32_t thermal_gap, spoke_width;
    double spoke_angle; /* Of a pad: degrees from its own axes. */

    /*
     * The narrowest copper of a zone. With 0 the zone's rules are unknown: all members from
     * `clearance` on are ignored, and the options' cautious values apply.
     */
    int32_t zone_width;
    uint32_t priority;     /* Where zones overlap, the higher is filled. */
    uint32_t least_spokes; /* That a pad must have, if it has any. */
    uint32_t is_hatched;

    uint32_t is_exposed; /* Not 0: a surface pad that takes vias inside it, to its net's zones. */
} ptm_pcb_item_def;

#define PTM_PCB_ITEM_DEF_INIT PTM_SIZED_INIT(ptm_pcb_item_def)

typedef enum ptm_pcb_constraint {
    /* Between two items. `least` replaces what the classes or the board give. */
    PTM_PCB_RULE_CLEARANCE = 0,
    PTM_PCB_RULE_HOLE_CLEARANCE = 1,
    PTM_PCB_RULE_HOLE_TO_HOLE = 2,
    PTM_PCB_RULE_EDGE_CLEARANCE = 3,
    /* These two hold besides the others. Within a net they hold only for vias. */
    PTM_PCB_RULE_PHYSICAL_CLEARANCE = 4,
    PTM_PCB_RULE_PHYSICAL_HOLE_CLEARANCE = 5,
    /* Between a pad and a zone. `least` replaces the zone's member, but not the pad's. */
    PTM_PCB_RULE_CONNECTION = 6,
    PTM_PCB_RULE_THERMAL_GAP = 7,
    PTM_PCB_RULE_SPOKE_WIDTH = 8,
    PTM_PCB_RULE_LEAST_SPOKES = 9,
    /* For one new track or via. Each of the three values that is not 0 replaces its own kind. */
    PTM_PCB_RULE_TRACK_WIDTH = 10,
    PTM_PCB_RULE_VIA_DIAMETER = 11,
    PTM_PCB_RULE_VIA_DRILL = 12,
    PTM_PCB_RULE_VIA_RING = 13,
    PTM_PCB_RULE_DISALLOW = 14, /* A `least` of 1 forbids it, and of 0 allows it again. */
} ptm_pcb_constraint;

/* Tags of two items together, in a rule's `both`. */
enum { PTM_PCB_SAME_NET = 1, PTM_PCB_PARTNERS = 2 };

/* What has every tag of `all`, and no tag of `none`. */
typedef struct ptm_pcb_match {
    ptm_pcb_tags all, none;
} ptm_pcb_match;

/* Of the rules for one constraint that match, the last holds. Two items match in either order. */
typedef struct ptm_pcb_rule_def {
    size_t size;
    ptm_pcb_constraint constraint;
    uint32_t layers; /* A bit for each. 0: all. */
    ptm_pcb_match first, second, both;
    int32_t least, preferred, most;
} ptm_pcb_rule_def;

#define PTM_PCB_RULE_DEF_INIT PTM_SIZED_INIT(ptm_pcb_rule_def)

/* `def` may be NULL. */
PTM_API ptm_status ptm_pcb_board_create(const ptm_pcb_board_def *def, ptm_pcb_board **board);
PTM_API void ptm_pcb_board_destroy(ptm_pcb_board *board);

/* After a failure the board is as it was. */
PTM_API ptm_status ptm_pcb_add_layer(ptm_pcb_board *board, const ptm_pcb_layer_def *def);
PTM_API ptm_status ptm_pcb_add_spare_via(ptm_pcb_board *board, const ptm_pcb_spare_via_def *def);
PTM_API ptm_status ptm_pcb_add_class(ptm_pcb_board *board, const ptm_pcb_class_def *def);
PTM_API ptm_status ptm_pcb_add_net(ptm_pcb_board *board, const ptm_pcb_net_def *def);
PTM_API ptm_status ptm_pcb_add_item(ptm_pcb_board *board, const ptm_pcb_item_def *def);
PTM_API ptm_status ptm_pcb_add_rule(ptm_pcb_board *board, const ptm_pcb_rule_def *def);

/*
 * As ptm_pcb_route. The board needs a layer, a class and an outline. It is not changed, so several
 * threads may route it at once, and the result outlives it.
 */
PTM_API ptm_status ptm_pcb_board_route(const ptm_pcb_board *board, const ptm_pcb_options *options,
                                       ptm_pcb_routes **routes);

#define PTM_PCB_NONE UINT32_MAX /* In place of an item or a rule. */

/* Only the library makes one, and a later release may add members at its end. */
typedef struct ptm_pcb_via_sizes {
    int32_t diameter, drill;
    uint32_t spare; /* The spare via that it is, or PTM_PCB_NONE for its class's. */
    uint32_t first_layer, last_layer;
} ptm_pcb_via_sizes;

/* A later release may add reasons. */
typedef enum ptm_pcb_reason {
    PTM_PCB_CROWDED = 0,    /* There is a way, but other nets have taken it. */
    PTM_PCB_NO_TIME = 1,    /* The routing was stopped. */
    PTM_PCB_DISCARDED = 2,  /* The last check found the net's new copper illegal. */
    PTM_PCB_OFF_BOARD = 3,  /* `item`, which is one of the ends, lies outside the outline. */
    PTM_PCB_KEPT_OUT = 4,   /* By the keepout `item`, or else by `rule`. */
    PTM_PCB_NO_LAYER = 5,   /* It needs a layer, or a via, that its net may not have. */
    PTM_PCB_WIDE_TRACK = 6, /* A track of `fit` would pass `item`. */
    PTM_PCB_LARGE_VIA = 7,  /* A via of `fit` would have room beside `item`. */
    PTM_PCB_TIGHT = 8,      /* There is just enough room, but not on the router's grid. */
    PTM_PCB_BLOCKED = 9,    /* By `item`, if one was found. */
} ptm_pcb_reason;

/* Only the library makes one, and a later release may add members at its end. */
typedef struct ptm_pcb_cause {
    ptm_pcb_reason reason;
    uint32_t item, rule;
    ptm_pcb_point at; /* The tightest place on the best way, or else the first end. */
    int32_t fit;
    int32_t needed; /* The width or the diameter that did not fit. */
} ptm_pcb_cause;

/* A later release may add kinds. */
typedef enum ptm_pcb_note_kind {
    PTM_PCB_NOTE_SHORT = 0,     /* The track or via `item` touches `other`, of another net. */
    PTM_PCB_NOTE_DISCARDED = 1, /* The last check threw away the net's new copper. */
    PTM_PCB_NOTE_STARVED = 2,   /* The pad `item` may have too few spokes to the zone `other`. */
    /* A track is only `value` wide at `at`, which is below its usual neck. One for each net. */
    PTM_PCB_NOTE_NARROW = 3,
    PTM_PCB_NOTE_SPARE_VIA = 4, /* The same for the smallest spare via, and its diameter. */
    PTM_PCB_NOTE_APART = 5,     /* Most of the net runs apart from its partner, the net `other`. */
    PTM_PCB_NOTE_LENGTH = 6,    /* The net is `value` long, which is outside its limits. */
    PTM_PCB_NOTE_SKEW = 7,      /* It is `value` shorter than the net `other`, which is too much. */
} ptm_pcb_note_kind;

/* Only the library makes one, and a later release may add members at its end. */
typedef struct ptm_pcb_note {
    ptm_pcb_note_kind kind;
    int32_t net;
    uint32_t item, other;
    ptm_pcb_point at;
    int64_t value;
} ptm_pcb_note;

/* Only the library makes one, and a later release may add members at its end. */
typedef struct ptm_pcb_pair {
    int32_t nets[2];
    int64_t lengths[2];
    double coupled; /* The share of their new track that is within one and a half gaps. */
} ptm_pcb_pair;

/* Each is NULL past the last via, open connection, note or pair, and lasts as long as the routes.
 */
PTM_API const ptm_pcb_via_sizes *ptm_pcb_sizes_of_via(const ptm_pcb_routes *routes, size_t via);
PTM_API const ptm_pcb_cause *ptm_pcb_cause_of_open(const ptm_pcb_routes *routes, size_t open);
PTM_API const ptm_pcb_note *ptm_pcb_routes_note(const ptm_pcb_routes *routes, size_t note);
PTM_API const ptm_pcb_pair *ptm_pcb_routes_pair(const ptm_pcb_routes *routes, size_t pair);

/* One word, such as "crowded". */
PTM_API const char *ptm_pcb_reason_name(ptm_pcb_reason reason);

PTM_END_DECLS

#endif
