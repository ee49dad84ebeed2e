/* The state of refinement: what all workers share, and what each has to itself. */
#ifndef PRIVTM_MESH_REFINER_H
#define PRIVTM_MESH_REFINER_H

#include "kernels/mesh/quality.h"
#include "kernels/mesh/refine/work_queue.h"

#include <privtm/commit.h>

#include <stdatomic.h>

typedef enum outcome {
    PLAN_GONE,    /* The bad triangle no longer exists. */
    PLAN_INSERT,  /* A vertex inside... */
    PLAN_SPLIT,   /* ...or on a segment, which may leave the bad triangle in place. */
    PLAN_LEAVE,   /* For `reason`. */
    PLAN_STALE,   /* It met a triangle that another worker had destroyed. */
    PLAN_FOREIGN, /* It met one outside the worker's subdomain. */
    PLAN_NO_ROOM, /* The worker's pool is too low. */
    PLAN_NO_MEMORY,
} outcome;

/* An edge around the cavity, which lies on its left. */
typedef struct cavity_edge {
    uint32_t tail, head;
    side_id inner;
    uint32_t outer; /* The link out of the cavity. */
} cavity_edge;

/* A side that the cavity may yet cross. */
typedef struct pending_side {
    side_id inner;
    uint32_t outer;
} pending_side;

typedef struct plan {
    bad_triangle target;
    outcome result;
    ptm_mesh_reason reason;
    uint32_t *cavity;      /* The slots of the triangles that die. */
    cavity_edge *boundary; /* In order, each the base of a new triangle. */
    pending_side *stack;
    uint32_t cavity_count;
    uint32_t boundary_count;
    uint32_t capacity; /* Of each of the three. */
    uint32_t seam;     /* In a split, the edges on the first side of the segment. */
    ptm_point point;
    double squared_reach; /* To the nearest vertex. These two are not kept up in a split. */
    bool meets_segment;
    bool meets_interface;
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
    uint32_t next_triangle; /* Claimed, and not yet in `spare`. */
    uint32_t triangle_end;
} slot_pool;

/* A worker keeps to `count` slots from `first`, and to those from `end_of_all` on. */
typedef struct own_slots {
    uint32_t first, count;
    uint32_t end_of_all; /* Of the subdomains. With 0, every slot is the worker's. */
} own_slots;

/* How insertions are kept apart. */
typedef enum synchronization {
    BY_NOTHING, /* There is one worker. */
    BY_SUBDOMAIN,
    BY_SHORT_COMMIT,
    BY_TRANSACTION,
} synchronization;

typedef struct refinement refinement;

typedef struct refiner {
    _Alignas(UNSHARED) refinement *shared;
    const triangulation *mesh;
    ptm_section *section; /* Peeks go through one of these two or, if nothing is shared, neither. */
    ptm_prep *prep;
    own_slots own;
    plan next;
    ptm_word *words; /* For a commit. */
    size_t word_capacity;
    slot_pool pool;
    bad_list deferred; /* To the next round. */
    bad_list at_interface;
    bad_list left;
    bool starved;              /* The arrays are full until the next round. */
    _Atomic uint64_t finished; /* Bad triangles, for the progress report. */
    _Atomic uint64_t found;
    _Atomic uint64_t scanned; /* Slots. */
    work_queue queue;
} refiner;

struct refinement {
    triangulation *mesh;
    criteria wanted;
    synchronization kept_apart;
    refiner *workers;      /* One for each thread. */
    uint32_t worker_count; /* Those that the rounds use. */
    uint32_t first_slots;  /* Those that the first round scans. */
    size_t expected_bad;   /* Among them, by a sample. */
    bad_triangle *round;   /* See pages.h. NULL in the first round. */
    size_t round_count;
    uint64_t vanished; /* Deferred triangles that were gone by the next round. */
    uint32_t vertex_limit;
    uint32_t forfeited; /* Vertex slots that were handed out and will stay empty. */
    _Alignas(UNSHARED) _Atomic uint32_t vertex_cursor;
    _Atomic uint32_t triangle_cursor;
};

static inline bool adds_vertex(const plan *next)
{
    return next->result == PLAN_INSERT || next->result == PLAN_SPLIT;
}

/* The link from outside to the new triangle on this edge of the boundary. */
static inline uint32_t link_to_fan(const plan *next, uint32_t edge)
{
    return side_of(next->slots[edge], 0) | (next->boundary[edge].outer & FIXED);
}

static inline bool still_exists(const triangulation *mesh, bad_triangle item)
{
    return mesh->triangles[item.slot].links.generation == item.generation;
}

/* Whether commits overlap other workers' reading. Deterministic transactions have one thread. */
static inline bool is_concurrent(const refinement *shared)
{
    return shared->kept_apart == BY_SHORT_COMMIT ||
           (shared->kept_apart == BY_TRANSACTION &&
            !has_flag(shared->mesh, PTM_MESH_DETERMINISTIC));
}

/* A link out of the worker's subdomain ends every search, as the border does, and spoils the plan.
 */
ALWAYS_INLINE uint32_t peek_link(refiner *worker, const triangle *one, uint32_t side)
{
    const uint32_t *const link = &one->links.across[side];
    if (worker->section)
        return PTM_PEEK(worker->section, link);
    if (worker->prep)
        return PTM_PEEK(worker->prep, link);
    /* Whether a slot is old or new is a toss-up, so there is no branch on that. */
    const uint32_t slot = slot_of(*link);
    const uint32_t is_old = -(uint32_t)(slot < worker->own.end_of_all);
    if (__builtin_expect(((slot - worker->own.first) & is_old) <= worker->own.count - 1, 1))
        return *link;
    worker->next.meets_interface = true;
    return BORDER;
}

ALWAYS_INLINE uint32_t peek_generation(const refiner *worker, const triangle *one)
{
    const uint32_t *const guard = &one->links.generation;
    return worker->section ? PTM_GUARD_PEEK(worker->section, guard)
           : worker->prep  ? PTM_PEEK(worker->prep, guard)
                           : *guard;
}

/*
 * A hint, which needs no section and does not wait. No update of ours is ever cancelled once it has
 * begun to store, so a generation that has moved on has done so for good.
 */
static inline uint32_t generation_hint(const triangle *one)
{
    return __atomic_load_n(&one->links.generation, __ATOMIC_RELAXED) & GENERATION_MASK;
}

#endif
