/*
 * A quality mesher: constrained Delaunay triangulation in the plane, and Delaunay refinement.
 *
 * Dirty geometry is repaired. Points that nearly coincide are merged, and segments are split where
 * they cross or pass through a point. The call always ends, is reentrant, reads no file and prints
 * nothing. Indices start at 0.
 */
#ifndef PRIVTM_MESH_H
#define PRIVTM_MESH_H

#include <privtm/kernel.h>

PTM_BEGIN_DECLS

enum { PTM_MESH_MAX_VERTICES = 1 << 27, PTM_MESH_MAX_ATTRIBUTES = 1024, PTM_MESH_MAX_ANGLE = 60 };

#define PTM_MESH_MAX_COORDINATE 1e50
#define PTM_MESH_MIN_EXTENT 1e-40
#define PTM_NO_NEIGHBOUR UINT32_MAX

typedef struct ptm_point {
    double x, y;
} ptm_point;

/*
 * Applies to all that `seed` reaches without crossing a segment. The last one listed wins. A seed
 * on a segment, also a hole's, stands for the smallest region that it touches. But a hole's seed
 * on the outer border is ignored.
 */
typedef struct ptm_region {
    ptm_point seed;
    double attribute;
    double max_area; /* No limit unless positive. */
} ptm_region;

/*
 * A closed chain of consecutive segments, each starting at the point index where the last ends. It
 * is the shell of a polygon, or a hole in the latest shell before it, and may turn either way. A
 * ring holds the places from which a ray crosses it an odd number of times, and a polygon is its
 * shell less its holes. Where polygons overlap, the last one wins.
 */
typedef struct ptm_ring {
    uint32_t first_segment;
    uint32_t segment_count;
    double attribute; /* A shell gives it to its polygon's triangles. */
    bool is_hole;
} ptm_ring;

/* Which part of the triangulation is the domain. Holes are then removed from it. */
typedef enum ptm_mesh_fill {
    PTM_FILL_ENCLOSED = 0, /* What the segments enclose; the convex hull if there are none. */
    PTM_FILL_HULL = 1,
    PTM_FILL_WINDING = 2,  /* What closed chains of segments wind around: holes run clockwise. */
    PTM_FILL_POLYGONS = 3, /* The union of the polygons that the rings make. */
} ptm_mesh_fill;

/* Everything but the points is optional. */
typedef struct ptm_mesh_input {
    size_t size;
    const ptm_point *points;
    size_t point_count;
    const double *point_attributes; /* A row for each point. New vertices interpolate them. */
    size_t point_attribute_count;
    const int32_t *point_markers;
    const uint32_t *segments; /* Two points each. */
    size_t segment_count;
    const int32_t *segment_markers;
    const ptm_point *holes;
    size_t hole_count;
    const ptm_region *regions;
    size_t region_count;
    ptm_mesh_fill fill;
    uint32_t reserved; /* Zero. */
    /*
     * A mesh to refine, of three points a triangle. Each segment must then be one of its edges,
     * and holes, regions, rings and fill do not apply. A new triangle takes the attributes and the
     * area limit of the given one that holds its centroid. A mesh that gains no vertex keeps its
     * order. It is flipped to be Delaunay, unless there is no bound and `max_vertices` allows no
     * new vertex.
     */
    const uint32_t *triangles;
    size_t triangle_count;
    const double *triangle_attributes;
    size_t triangle_attribute_count;
    const double *triangle_max_areas; /* No limit unless positive. */
    const ptm_ring *rings;            /* In place of regions. */
    size_t ring_count;
} ptm_mesh_input;

#define PTM_MESH_INPUT_INIT PTM_SIZED_INIT(ptm_mesh_input)

typedef enum ptm_mesh_flag {
    PTM_MESH_CONFORMING = 1,    /* Split segments, unless kept, until the mesh is truly Delaunay. */
    PTM_MESH_KEEP_BORDER = 2,   /* Refinement adds no vertex to the domain's border... */
    PTM_MESH_KEEP_SEGMENTS = 4, /* ...or to any segment. */
    PTM_MESH_DROP_UNUSED = 8,   /* Leave out the points of no triangle, and renumber the rest. */
    PTM_MESH_NEIGHBOURS = 16,   /* Fill in the result's `neighbours`... */
    PTM_MESH_EDGES = 32,        /* ...and its `edges`. */
    PTM_MESH_DETERMINISTIC = 64, /* The same mesh in every run, at any thread count. */
} ptm_mesh_flag;

/* The longest edge allowed around a point; no limit unless positive. Threads call it at once. */
typedef double ptm_size_fn(ptm_point at, void *arg);

/* Whether a triangle must be refined, whatever the bounds say. Threads call it at once. */
typedef bool ptm_too_large_fn(const ptm_point corners[3], double area, void *arg);

typedef enum ptm_mesh_part {
    PTM_PART_NONE = 0,
    PTM_PART_POINT = 1,
    PTM_PART_SEGMENT = 2,
    PTM_PART_TRIANGLE = 3,
    PTM_PART_HOLE = 4,
    PTM_PART_REGION = 5,
} ptm_mesh_part;

/* The item of the input that PTM_INVALID is about. */
typedef struct ptm_mesh_fault {
    ptm_mesh_part part;
    size_t index;
} ptm_mesh_fault;

typedef enum ptm_mesh_warning_kind {
    PTM_WARN_NARROW_GAP = 0, /* The bound on angles needs very many vertices between segments. */
    PTM_WARN_RING_CROSSES_ITSELF = 1,
    PTM_WARN_RING_COLLAPSED = 2, /* It holds no area. */
    PTM_WARN_HOLE_OUTSIDE = 3,   /* Of its shell, wholly or in part. */
    PTM_WARN_HOLES_OVERLAP = 4,
    PTM_WARN_CRACK = 5, /* The widest of the hairline gaps that polygons leave between them. */
} ptm_mesh_warning_kind;

/* A likely mistake in the input. A later release may add kinds, and members at the end. */
typedef struct ptm_mesh_warning {
    ptm_mesh_warning_kind kind;
    ptm_point at;
    size_t ring;     /* For the kinds about rings. */
    double width;    /* Of the gap or the crack. */
    double vertices; /* That all narrow gaps need, by a low estimate. */
} ptm_mesh_warning;

/* Called before refinement, on the caller's thread: for each invalid polygon, and for the worst gap
 * and crack. */
typedef void ptm_mesh_warning_fn(const ptm_mesh_warning *warning, void *arg);

/* A bound of zero is no bound. With none at all, the result is the plain triangulation. */
typedef struct ptm_mesh_options {
    size_t size;
    ptm_domain *domain;
    uint32_t threads; /* Default: ptm_cpu_count(). */
    ptm_mode mode;
    double min_angle; /* In degrees. Above about 35, some triangles stay under it. */
    double max_area;
    double max_edge;
    ptm_size_fn *size_at; /* Asked at each triangle's centroid. */
    void *size_arg;
    uint64_t max_vertices; /* Refinement stops here, given points included. That is no failure. */
    /*
     * Points this near are merged, or put on a segment. Default: 2.5e-10 of the input's diagonal.
     */
    double tolerance;
    uint64_t flags; /* Of ptm_mesh_flag. */
    const ptm_stop *stop;
    ptm_progress_fn *progress; /* Bad triangles dealt with, out of those found so far. */
    void *progress_arg;
    ptm_mesh_fault *fault; /* May be NULL. */
    ptm_too_large_fn *too_large;
    void *too_large_arg;
    ptm_mesh_warning_fn *warn;
    void *warn_arg;
} ptm_mesh_options;

#define PTM_MESH_OPTIONS_INIT PTM_SIZED_INIT(ptm_mesh_options)

/* Why a triangle that misses a bound was left as it is. */
typedef enum ptm_mesh_reason {
    PTM_LEFT_SMALL_ANGLE = 0,  /* It lies in an angle of the input that is too small itself. */
    PTM_LEFT_BUDGET = 1,       /* max_vertices was reached. */
    PTM_LEFT_KEPT_SEGMENT = 2, /* Refining it would split a segment that the flags keep whole. */
    PTM_LEFT_NO_PROGRESS = 3,  /* Refining it only made ever smaller bad triangles. */
    PTM_LEFT_PRECISION = 4,    /* Its edges are near the spacing of doubles. */
} ptm_mesh_reason;

enum { PTM_REASON_SLOTS = 8 };

/*
 * Only the library makes one, and a later release may add members at its end.
 *
 * The given points come first, in their order. One that was merged into an earlier one is at the
 * same place as that, and in no triangle. A marker is the input's if that is not zero, or else that
 * of the segment below, or else 1 on the border and 0 inside. Where segments end at one point, the
 * first that has a marker counts; and likewise where they only cross or pass through it.
 */
typedef struct ptm_mesh {
    const ptm_point *points;
    size_t point_count;
    const double *point_attributes;
    size_t point_attribute_count;
    const int32_t *point_markers;
    const uint32_t *triangles; /* Counter-clockwise. */
    size_t triangle_count;
    const double *triangle_attributes; /* The given triangles', or else the region's or shell's. */
    size_t triangle_attribute_count;
    const uint32_t *neighbours; /* Three a triangle, each opposite its corner. */
    const uint32_t *segments;   /* The edges that lie on a segment or on the border. */
    size_t segment_count;
    const int32_t *segment_markers;
    const uint32_t *edges; /* In the order of their first triangles, which are on their left. */
    size_t edge_count;
    const int32_t *edge_markers;

    double min_angle;
    uint64_t below_angle;            /* Triangles under the bound on angles. */
    uint64_t left[PTM_REASON_SLOTS]; /* Triangles that miss any bound, by ptm_mesh_reason. */
    double refine_seconds;

    uint64_t merged_points;
    uint64_t crossings;          /* Vertices added where segments cross. */
    uint64_t split_segments;     /* Given segments that met a point or another segment. */
    uint64_t doubled_segments;   /* Pieces that overlapped another, or had no length. */
    uint64_t ignored_seeds;      /* Holes and regions outside the domain, or in a merged sliver. */
    uint64_t reversed_triangles; /* Given clockwise. */

    size_t border_count;        /* The segments that have a triangle on one side only. */
    uint64_t seeds_on_segments; /* Each stood for the smallest region that it touches. */
    uint64_t holes_on_border;   /* Those of `ignored_seeds` that are holes on the outer border. */
} ptm_mesh;

/* On failure `*mesh` is NULL. `options` may be NULL. By default, parallel runs may differ. */
PTM_API ptm_status ptm_triangulate(const ptm_mesh_input *input, const ptm_mesh_options *options,
                                   ptm_mesh **mesh);
PTM_API void ptm_mesh_destroy(ptm_mesh *mesh);

/* A lower-case name, such as "small_input_angle"; NULL for a slot that is not in use. */
PTM_API const char *ptm_mesh_reason_name(ptm_mesh_reason reason);

PTM_END_DECLS

#endif
