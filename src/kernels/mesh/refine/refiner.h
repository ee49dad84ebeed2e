/* The state of refinement: what all workers share, and what each has to itself. */
#ifndef PRIVTM_MESH_REFINER_H
#define PRIVTM_MESH_REFINER_H

#include "kernels/mesh/quality.h"
#include "kernels/mesh/refine/work_queue.h"

#include <privtm/privatize.h>

#include <stdatomic.h>

typedef enum outcome {
    PLAN_GONE,    /* The bad triangle no longer exists. */
    PLAN_INSERT,  /* A vertex inside... */
    PLAN_SPLIT,   /* ...or on a segment, which may leave the bad triangle in place. */
    PLAN_LEAVE,   /* For `reason`. */
    PLAN_NO_ROOM, /* The worker's pool is too low. */
    PLAN_NO_MEMORY,
} outcome;

/* A triangle of the cavity, as prepare saw it. */
typedef struct cavity_triangle {
    triangle_links links;
    uint32_t slot;
} cavity_triangle;

typedef struct plan {
    bad_triangle target;
    outcome result;
    ptm_mesh_reason reason;
    cavity_triangle *cavity;
    boundary_edge *boundary; /* In order, each the base of a new triangle. */
    boundary_edge *stack;
    uint32_t cavity_count;
    uint32_t boundary_count;
    uint32_t capacity; /* Of each of the three. */
    uint32_t seam;     /* In a split, the edges on the first side of the segment. */
    ptm_point point;
    const uint32_t *slots; /* Of the new triangles. */
    bad_list new_bad;      /* Those of them that are bad. */
} plan;

/*
 * A worker's own slots. A dead triangle's is reused once no other worker can still be reading it.
 */
typedef struct slot_pool {
    index_list spare;
    index_list unlinked;
    index_list retired;
    uint64_t grace; /* For `retired`. */
    uint32_t next_vertex;
    uint32_t vertex_end;
} slot_pool;

typedef struct refinement refinement;

typedef struct refiner {
    _Alignas(UNSHARED) refinement *shared;
    const triangulation *mesh;
    ptm_prep *prep; /* NULL in sequential mode. */
    plan next;
    slot_pool pool;
    bad_list deferred; /* To the next round. */
    bad_list left;
    bool starved;              /* The arrays are full until the next round. */
    uint32_t attempts;         /* In this task. */
    _Atomic uint64_t finished; /* Bad triangles, for the progress report. */
    _Atomic uint64_t found;
    work_queue queue;
} refiner;

struct refinement {
    triangulation *mesh;
    criteria wanted;
    refiner *workers; /* One for each thread or, if deterministic, each lane. */
    uint32_t worker_count;
    bad_triangle *round; /* See pages.h. */
    size_t round_count;
    size_t found_at_first;
    uint32_t vertex_limit;
    uint32_t forfeited; /* Vertex slots that were handed out and will stay empty. */
    _Alignas(UNSHARED) _Atomic uint32_t vertex_cursor;
    _Atomic uint32_t triangle_cursor;
};

static inline triangle_links peek_links(const refiner *worker, uint32_t slot)
{
    const uint64_t *const words = worker->mesh->triangles[slot].links.words;
    if (!worker->prep)
        return (triangle_links){.words = {words[0], words[1]}};
    return (triangle_links){
        .words = {PTM_PEEK(worker->prep, &words[0]), PTM_PEEK(worker->prep, &words[1])}};
}

#endif
