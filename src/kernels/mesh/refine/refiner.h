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
    PLAN_SPLIT,   /* ...or on a segment, which may leave the bad triangle standing. */
    PLAN_LEAVE,   /* For `reason`. */
    PLAN_NO_ROOM, /* The worker's pool is too low. */
    PLAN_NO_MEMORY,
} outcome;

/* A triangle of the cavity, as prepare saw it. */
typedef struct doomed {
    triangle_links links;
    uint32_t slot;
} doomed;

typedef struct plan {
    chore target;
    outcome result;
    ptm_mesh_reason reason;
    doomed *cavity;
    rim_edge *rim; /* In order, each the base of a new triangle. */
    rim_edge *stack;
    uint32_t cavity_count;
    uint32_t rim_count;
    uint32_t capacity; /* Of each of the three. */
    uint32_t seam;     /* In a split, the edges on the first side of the segment. */
    ptm_point point;
    const uint32_t *slots; /* Of the new triangles. */
    chore_list offspring;  /* Those of them that are bad. */
} plan;

/*
 * A worker's own slots. A dead triangle's is reused once no other worker can still be reading it.
 */
typedef struct slot_pool {
    index_list spare;
    index_list dying;
    index_list buried;
    uint64_t grace; /* For `buried`. */
    uint32_t next_vertex;
    uint32_t vertex_end;
} slot_pool;

typedef struct refinement refinement;

typedef struct refiner {
    _Alignas(UNSHARED) refinement *shared;
    const fabric *mesh;
    ptm_prep *prep; /* NULL in sequential mode. */
    plan next;
    slot_pool pool;
    chore_list deferred; /* To the next round. */
    chore_list left;
    bool starved;              /* The arrays are full until the next round. */
    uint32_t attempts;         /* In this task. */
    _Atomic uint64_t finished; /* Chores, for the progress report. */
    _Atomic uint64_t found;
    agenda queue;
} refiner;

struct refinement {
    fabric *mesh;
    standard wanted;
    refiner *workers; /* One for each thread or, if deterministic, each lane. */
    uint32_t worker_count;
    chore *round; /* See pages.h. */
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
