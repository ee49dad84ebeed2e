/*
 * A placer for standard cells in rows. It shortens the nets' half-perimeters by simulated
 * annealing, with the moves as the iterations of an ordered loop. So the result depends on the seed
 * and the effort, and not on the threads. The call is reentrant, reads no file and prints nothing.
 */
#ifndef PRIVTM_PLACE_H
#define PRIVTM_PLACE_H

#include <privtm/kernel.h>

PTM_BEGIN_DECLS

enum { PTM_PLACE_MAX_CELLS = 1 << 26, PTM_PLACE_MAX_SITES = 1 << 28, PTM_PLACE_MAX_EFFORT = 1000 };

typedef enum ptm_part_kind {
    PTM_MOVABLE = 0,     /* No higher than a row. */
    PTM_FIXED = 1,       /* It takes the sites that it covers. */
    PTM_FIXED_ABOVE = 2, /* Cells may lie under it. */
} ptm_part_kind;

/* A cell or a terminal. */
typedef struct ptm_part {
    double x, y; /* Its lower left corner. */
    double width, height;
    ptm_part_kind kind;
} ptm_part;

typedef struct ptm_net_pin {
    uint32_t part;
    double x, y; /* From the part's centre. */
} ptm_net_pin;

/* Rows do not overlap, and all have the same pitch. Several may share a `y`. */
typedef struct ptm_row {
    double x, y;
    double height;
    double pitch;
    uint32_t sites;
} ptm_row;

typedef struct ptm_design {
    ptm_part *parts; /* On success the movable ones get their places. */
    size_t part_count;
    const ptm_net_pin *pins;
    const uint32_t *net_ends; /* Each net's pins end here, and the next one's begin. */
    size_t net_count;
    const ptm_row *rows;
    size_t row_count;
} ptm_design;

typedef struct ptm_place_options {
    size_t size;
    ptm_domain *domain;
    uint32_t threads;    /* Default: ptm_cpu_count(). */
    uint32_t sequential; /* Not 0: a plain loop, with no synchronization at all. */
    double effort;       /* Scales the number of moves. Default 1. */
    uint64_t seed;
    const ptm_stop *stop;
    ptm_progress_fn *progress; /* Temperatures done, out of all. */
    void *progress_arg;
} ptm_place_options;

#define PTM_PLACE_OPTIONS_INIT PTM_SIZED_INIT(ptm_place_options)

/* The result is legal: each cell is on sites of its own. On failure nothing moves. */
PTM_API ptm_status ptm_place(const ptm_design *design, const ptm_place_options *options);

/* The sum of the nets' half-perimeters, with the parts where they are. */
PTM_API double ptm_wirelength(const ptm_design *design);

PTM_END_DECLS

#endif
