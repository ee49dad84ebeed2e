/*
 * The interface of Shewchuk's Triangle, on privtm's mesher. Link with -lprivtm-triangle.
 *
 * Calls may overlap, and the same input always gives the same mesh. This header needs no other,
 * and leaves REAL, VOID and ANSI_DECLARATORS to callers that define them.
 */
#ifndef PRIVTM_TRIANGLE_TRIANGLE_H
#define PRIVTM_TRIANGLE_TRIANGLE_H

#ifdef SINGLE
#error "libprivtm-triangle works in double precision only"
#endif
#ifdef REAL
typedef char ptm_triangle_needs_real_to_be_double[sizeof(REAL) == 8 ? 1 : -1];
#endif

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/*
 * Items are numbered from 1, or with the switch z from 0.
 *
 * A call looks only at the members that its switches concern, so the others need no value. Each
 * array that it writes must be NULL, and is then allocated, or else have room for the result.
 */
struct triangulateio {
    double *pointlist; /* x and y. The switch N leaves out this and the next two. */
    double *pointattributelist;
    int *pointmarkerlist; /* May be NULL in the input. The switch B leaves out all markers. */
    int numberofpoints;
    int numberofpointattributes;

    int *trianglelist; /* Read with r. The switch E leaves out this and the next. */
    double *triangleattributelist;
    double *trianglearealist; /* Read with r and an a that has no number. */
    int *neighborlist;        /* Written with n: one opposite each corner, or -1. */
    int numberoftriangles;
    int numberofcorners; /* 3, or with o2 6: then a node opposite each corner follows. */
    int numberoftriangleattributes;

    int *segmentlist;       /* Read with p. Written with p or c, but not with P. */
    int *segmentmarkerlist; /* May be NULL in the input. */
    int numberofsegments;

    /* With p, the output gets these two pointers, not copies. Free them only once. */
    double *holelist; /* x and y. */
    int numberofholes;
    double *regionlist; /* x, y, the attribute for A, and the largest area for a. */
    int numberofregions;

    int *edgelist; /* Written with e. In a Voronoi diagram, a ray's second end is -1. */
    int *edgemarkerlist;
    double *normlist; /* In a Voronoi diagram, each ray's direction; zeros for other edges. */
    int numberofedges;
};

/*
 * Returns 0, or else says on standard error what went wrong. A call that fails allocates nothing,
 * and sets the outputs' counts to 0. `vorout` gets the Voronoi diagram with v, and may else be
 * NULL.
 */
int triangulate(const char *triswitches, struct triangulateio *in, struct triangulateio *out,
                struct triangulateio *vorout);

/* Releases an array that a call allocated, as free() does. */
void trifree(void *memptr);

/*
 * The program defines this if it uses the switch u. It is given the x and y of three corners, and
 * returns non-zero if their triangle must be refined.
 */
int triunsuitable(double *triorg, double *tridest, double *triapex, double area);

typedef int ptm_triangle_test_fn(const double *first, const double *second, const double *third,
                                 double area, void *arg);

/* As triangulate(), but the switch u asks `test`, on the calling thread. */
int ptm_triangle_with_test(const char *triswitches, struct triangulateio *in,
                           struct triangulateio *out, struct triangulateio *vorout,
                           ptm_triangle_test_fn *test, void *arg);

struct ptm_mesh_options;

/*
 * As triangulate(), with the options of <privtm/mesh.h>: threads, a stop, progress and so on. The
 * switches give the bounds and add to the flags, and u asks `too_large`. Only sequential or
 * deterministic runs repeat. It prints no error, and returns a ptm_status: see ptm_last_error().
 */
int ptm_triangle_with_options(const char *triswitches, struct triangulateio *in,
                              struct triangulateio *out, struct triangulateio *vorout,
                              const struct ptm_mesh_options *options);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
