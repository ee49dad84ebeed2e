/*
 * A router for printed circuit boards. It joins the pads of each net by 45-degree tracks and
 * vias, and checks every clearance of the result with exact arithmetic.
 *
 * Lengths are in nanometres. The call is reentrant, reads no file and prints nothing.
 *
 * ptm_pcb_route takes a simple board as arrays. <privtm/pcb_board.h> builds one with holes, zones'
 * rules and custom rules, and tells why a connection is open.
 */
#ifndef PRIVTM_PCB_H
#define PRIVTM_PCB_H

#include <privtm/kernel.h>

PTM_BEGIN_DECLS

enum {
    PTM_PCB_NO_NET = -1,
    PTM_PCB_MAX_LAYERS = 32,
    PTM_PCB_MAX_CLASSES = 4096,
    PTM_PCB_MAX_NETS = 1 << 20,
    PTM_PCB_MAX_ITEMS = 1 << 20,
    PTM_PCB_MAX_COORDINATE = 1000000000, /* A metre either way from the origin. */
    PTM_PCB_MAX_WIDTH = 250000000,       /* Also of a via or a clearance. */
};

typedef struct ptm_pcb_point {
    int32_t x, y;
} ptm_pcb_point;

/*
 * What a round pen of `width` draws through the points: a disc for one point, and otherwise a path.
 * If `filled` is not 0 the path is closed, and its inside belongs to the shape.
 */
typedef struct ptm_pcb_shape {
    const ptm_pcb_point *points;
    uint32_t point_count;
    uint32_t layer; /* From 0, the front. */
    int32_t width;
    uint32_t filled;
} ptm_pcb_shape;

typedef enum ptm_pcb_kind {
    /* Copper. Items of one net that overlap are joined already. */
    PTM_PCB_TRACK = 0,
    PTM_PCB_VIA = 1,
    PTM_PCB_THROUGH_PAD = 2,
    PTM_PCB_SURFACE_PAD = 3,
    /* Areas. Their nets are ignored. */
    PTM_PCB_KEEPOUT = 4,
    PTM_PCB_TRACK_KEEPOUT = 5,
    PTM_PCB_VIA_KEEPOUT = 6,
    PTM_PCB_POUR_KEEPOUT = 7, /* No plane has copper here. */
    PTM_PCB_OUTLINE = 8, /* On every layer. The board is what an odd number of outlines enclose. */
    /* Where the design tool pours a net's copper, around all other copper. */
    PTM_PCB_PLANE = 9,
    /* The rest are only for <privtm/pcb_board.h>. Their nets are ignored. */
    PTM_PCB_HOLE = 10, /* One that is not plated. */
    PTM_PCB_EDGE = 11, /* Copper keeps from it as from the outline, but it encloses nothing. */
    PTM_PCB_MASK_OPENING = 12, /* If it bares the copper of one net, only that net may enter. */
    PTM_PCB_RULE_AREA = 13,    /* Filled shapes, which give tags to what is there. */
    /* Filled shapes, as around a crystal. Nets without a pad there go round, if that is cheap. */
    PTM_PCB_QUIET_AREA = 14,
} ptm_pcb_kind;

/* Something that is on the board before routing, and stays. */
typedef struct ptm_pcb_item {
    ptm_pcb_kind kind;
    int32_t net; /* Or PTM_PCB_NO_NET. */
    const ptm_pcb_shape *shapes;
    size_t shape_count;
    /* Of a pad or a via: tracks end here, or if that is not on its copper, at a point that is. */
    ptm_pcb_point centre;
    double angle; /* Of a pad: degrees anticlockwise. A plane's spokes follow its axes. */
} ptm_pcb_item;

enum { PTM_PCB_CLEARANCES = PTM_PCB_KEEPOUT + 1 };

/* The rules of some nets. Between two nets the larger clearance holds. */
typedef struct ptm_pcb_class {
    int32_t track_width;
    int32_t via_diameter; /* 0: no vias. */
    uint32_t layers;      /* Bit i allows tracks on layer i. 0: all. */
    /*
     * From a track or a via of this class to each kind of item, from PTM_PCB_TRACK to
     * PTM_PCB_KEEPOUT. The last is for every keepout, and for the outline.
     */
    int32_t track_clearance[PTM_PCB_CLEARANCES];
    int32_t via_clearance[PTM_PCB_CLEARANCES];
} ptm_pcb_class;

typedef enum ptm_pcb_direction {
    PTM_PCB_ANY_DIRECTION = 0, /* The router chooses one. */
    PTM_PCB_HORIZONTAL = 1,
    PTM_PCB_VERTICAL = 2,
} ptm_pcb_direction;

typedef enum ptm_pcb_use {
    PTM_PCB_SIGNALS = 0,
    PTM_PCB_POWER = 1,  /* Only for the nets that have a plane on it. */
    PTM_PCB_UNUSED = 2, /* No new tracks. Vias still pass through it. */
} ptm_pcb_use;

typedef struct ptm_pcb_layer {
    ptm_pcb_use use;
    ptm_pcb_direction preferred;
} ptm_pcb_layer;

typedef struct ptm_pcb {
    size_t size;
    const ptm_pcb_layer *layers;
    size_t layer_count;
    const ptm_pcb_class *classes; /* The first is also for copper that has no net. */
    size_t class_count;
    const uint32_t *net_classes; /* Each net's class. NULL: the first. */
    size_t net_count;
    const ptm_pcb_item *items; /* At least one is an outline. */
    size_t item_count;
    /* Every coordinate and width of the result is a multiple of it. By default 1; at most 10000. */
    int32_t resolution;
} ptm_pcb;

#define PTM_PCB_INIT PTM_SIZED_INIT(ptm_pcb)

typedef struct ptm_pcb_options {
    size_t size;
    ptm_domain *domain;
    uint32_t threads; /* Default: ptm_cpu_count(). */
    ptm_mode mode;
    uint32_t deterministic; /* Not 0: the same result in every run, at any thread count. */
    /*
     * A track narrows to no less than this, and only where its class's width does not fit. By
     * default it is the narrowest class's width, or 0.254 mm if that is less. If a pad then has no
     * way out, it is that pad's own width, down to 0.1 mm.
     */
    int32_t least_width;
    /*
     * A plane without rules of its own is trusted only where copper of `pour_width` fits at
     * `pour_clearance` from other copper, and from its own pads but for their spokes. By default
     * 0.4 and 0.65 mm, which is more than design tools usually ask for. A larger clearance of the
     * classes also holds.
     */
    int32_t pour_width, pour_clearance;
    uint32_t ignore_planes; /* Not 0: trust none, and join their nets by tracks. */
    /* Stop searching after this long. With 0, a crowded board gets a fixed amount of work. */
    double seconds;
    const ptm_stop *stop;
    ptm_progress_fn *progress; /* Connections that are made and clear of others, out of all. */
    void *progress_arg;
    uint32_t no_stitching; /* Not 0: only such vias join a net's planes as its pads need. */
    uint32_t no_pairs;     /* Not 0: the nets of a differential pair are routed as any others. */
    uint32_t no_spreading; /* Not 0: tracks stay as near to other copper as they were found. */
} ptm_pcb_options;

#define PTM_PCB_OPTIONS_INIT PTM_SIZED_INIT(ptm_pcb_options)

typedef struct ptm_pcb_track {
    int32_t net;
    uint32_t layer;
    int32_t width;
    ptm_pcb_point from, to;
} ptm_pcb_track;

/* It is its class's through via, unless a rule or a spare via of <privtm/pcb_board.h> applies. */
typedef struct ptm_pcb_via {
    int32_t net;
    ptm_pcb_point at;
} ptm_pcb_via;

/* A connection that is still to be made: two items of a net that no copper joins. */
typedef struct ptm_pcb_open {
    int32_t net;
    uint32_t from, to;
} ptm_pcb_open;

/* Only the library makes one, and a later release may add members at its end. */
typedef struct ptm_pcb_routes {
    const ptm_pcb_track *tracks; /* By net. Those of one path follow each other, end to start. */
    size_t track_count;
    const ptm_pcb_via *vias; /* By net. */
    size_t via_count;
    const ptm_pcb_open *opens; /* By net. */
    size_t open_count;
    uint64_t connections;   /* That the board lacked, planes aside. */
    uint64_t length;        /* Of the tracks. */
    uint64_t narrow_length; /* Of those under their class's width. */
    uint64_t passes;
    uint64_t skipped;  /* Connections that skipped nets still lack. The others leave them out. */
    size_t note_count; /* See ptm_pcb_routes_note. */
    size_t pair_count; /* See ptm_pcb_routes_pair. */
} ptm_pcb_routes;

/*
 * Open connections are a result, not a failure. After a stop or the time limit the status is
 * PTM_STOPPED, and `*routes` is the best legal result so far. On any other failure it is NULL.
 * `options` may be NULL.
 */
PTM_API ptm_status ptm_pcb_route(const ptm_pcb *board, const ptm_pcb_options *options,
                                 ptm_pcb_routes **routes);

PTM_API void ptm_pcb_routes_destroy(ptm_pcb_routes *routes);

PTM_END_DECLS

#endif
