/*
 * From a list of triangles to a linked mesh. Triangles are sorted by their lowest vertex, which
 * puts them along the curve. Sides are sorted by their lower end, which brings twins together.
 */
#include "kernels/mesh/triangulate/assemble.h"

#include "kernels/mesh/check.h"
#include "platform/libc/sort.h"

#include <stdatomic.h>

enum { SHORT_BUCKET = 32, PREFETCH_DISTANCE = 16 };

typedef struct assembly {
    triangulation *mesh;
    uint32_t *ends;  /* For each vertex, the end of its bucket. */
    uint32_t *items; /* The buckets: first of triangles, and then of sides. */
    bool *on_segment;
    _Atomic uint64_t reversed;
    _Atomic uint64_t fault; /* The first bad triangle, twice over, plus one if it overlaps. */
} assembly;

static uint32_t corner_of(const assembly *work, size_t item, size_t corner)
{
    return work->mesh->vertex_of[work->mesh->input.triangles[3 * item + corner]];
}

static uint32_t lowest_corner(const assembly *work, size_t item)
{
    const uint32_t a = corner_of(work, item, 0), b = corner_of(work, item, 1),
                   c = corner_of(work, item, 2);
    return LESSER(LESSER(a, b), c);
}

/* Turns counts into starts. Filling the buckets then moves each start to its bucket's end. */
static void open_buckets(const assembly *work)
{
    for (uint32_t vertex = 0, total = 0; vertex < work->mesh->point_count; vertex++) {
        const uint32_t count = work->ends[vertex];
        work->ends[vertex] = total;
        total += count;
    }
}

static void sort_triangles(const assembly *work)
{
    uint32_t *const lowest = work->items + work->mesh->triangle_count;
    for (size_t i = 0; i < work->mesh->triangle_count; i++)
        lowest[i] = lowest_corner(work, i);
    for (size_t i = 0; i < work->mesh->triangle_count; i++)
        work->ends[lowest[i]]++;
    open_buckets(work);
    for (size_t i = 0; i < work->mesh->triangle_count; i++)
        work->items[work->ends[lowest[i]]++] = (uint32_t)i;
}

static void note_fault(assembly *work, uint32_t item, bool overlaps)
{
    const uint64_t code = 2 * (uint64_t)item + overlaps;
    uint64_t known = atomic_load_explicit(&work->fault, memory_order_relaxed);
    while (code < known &&
           !atomic_compare_exchange_weak_explicit(&work->fault, &known, code, memory_order_relaxed,
                                                  memory_order_relaxed))
        ;
}

static ptm_status store_block(block part, void *arg)
{
    assembly *const work = arg;
    const ptm_point *const points = work->mesh->points;
    uint64_t reversed = 0;
    for (size_t slot = part.begin; slot < part.end; slot++) {
        if (slot + PREFETCH_DISTANCE < part.end)
            __builtin_prefetch(work->mesh->input.triangles +
                               3 * (size_t)work->items[slot + PREFETCH_DISTANCE]);
        const uint32_t item = work->items[slot];
        work->mesh->triangles[slot] = (triangle){
            {corner_of(work, item, 0), corner_of(work, item, 1), corner_of(work, item, 2)},
            item,
            {{BORDER, BORDER, BORDER}, FIRST_GENERATION}};
    }
    for (size_t slot = part.begin; slot < part.end; slot++) {
        uint32_t *const corner = work->mesh->triangles[slot].corner;
        const double way = turn(points[corner[0]], points[corner[1]], points[corner[2]]);
        if (way == 0)
            note_fault(work, work->items[slot], false);
        if (way < 0) {
            const uint32_t held = corner[1];
            corner[1] = corner[2];
            corner[2] = held;
            reversed++;
        }
    }
    atomic_fetch_add_explicit(&work->reversed, reversed, memory_order_relaxed);
    return PTM_OK;
}

static void sort_sides(const assembly *work)
{
    const triangle *const all = work->mesh->triangles;
    memset(work->ends, 0, work->mesh->point_count * sizeof *work->ends);
    for (uint32_t slot = 0; slot < work->mesh->triangle_count; slot++)
        for (uint32_t i = 0; i < 3; i++)
            work->ends[LESSER(all[slot].corner[after(i)], all[slot].corner[before(i)])]++;
    open_buckets(work);
    for (uint32_t slot = 0; slot < work->mesh->triangle_count; slot++) {
        for (uint32_t i = 0; i < 3; i++) {
            const uint32_t lower = LESSER(all[slot].corner[after(i)], all[slot].corner[before(i)]);
            work->items[work->ends[lower]++] = side_of(slot, i);
        }
    }
}

/* Twice the side's higher end, plus one if it runs down. So twins differ in the last bit alone. */
static uint32_t key_of(const triangle *all, side_id side)
{
    const uint32_t tail = tail_of(all, side), head = head_of(all, side);
    return 2 * GREATER(tail, head) + (tail > head);
}

static int compare_sides(const void *left, const void *right, void *all)
{
    const uint32_t a = key_of(all, *(const side_id *)left),
                   b = key_of(all, *(const side_id *)right);
    return (a > b) - (a < b);
}

static void join(assembly *work, uint32_t lower, side_id side, side_id other)
{
    triangle *const all = work->mesh->triangles;
    if (tail_of(all, side) == tail_of(all, other)) {
        note_fault(work, GREATER(all[slot_of(side)].label, all[slot_of(other)].label), true);
        return;
    }
    const edge_record *const record =
        work->on_segment[lower] ? ptm_edge_find(&work->mesh->edges, lower, key_of(all, side) / 2)
                                : NULL;
    link_sides(all, side, record && record->fixed ? other | FIXED : other);
}

static ptm_status link_block(block part, void *arg)
{
    assembly *const work = arg;
    triangle *const all = work->mesh->triangles;
    for (uint32_t lower = (uint32_t)part.begin; lower < part.end; lower++) {
        const uint32_t begin = lower ? work->ends[lower - 1] : 0, count = work->ends[lower] - begin;
        side_id *const sides = work->items + begin;
        if (count > SHORT_BUCKET) {
            sort_with(sides, count, sizeof *sides, compare_sides, all);
            for (uint32_t i = 1; i < count; i++)
                if (key_of(all, sides[i]) / 2 == key_of(all, sides[i - 1]) / 2)
                    join(work, lower, sides[i], sides[i - 1]);
            continue;
        }
        uint32_t higher[SHORT_BUCKET];
        for (uint32_t i = 0; i < count; i++) {
            higher[i] = key_of(all, sides[i]) / 2;
            uint32_t matches = 0;
            for (uint32_t j = 0; j < i; j++)
                matches |= (uint32_t)(higher[j] == higher[i]) << j;
            for (; matches; matches &= matches - 1)
                join(work, lower, sides[i], sides[__builtin_ctz(matches)]);
        }
    }
    return PTM_OK;
}

static ptm_status check_faults(const assembly *work)
{
    const uint64_t fault = atomic_load_explicit(&work->fault, memory_order_relaxed);
    if (fault == UINT64_MAX)
        return PTM_OK;
    return ptm_mesh_report_fault(work->mesh, PTM_PART_TRIANGLE, fault / 2,
                                 fault % 2 ? "overlaps an earlier one along an edge"
                                           : "is flat, expected three corners that span an area");
}

static ptm_status assemble(assembly *work)
{
    triangulation *const mesh = work->mesh;
    FOR_EACH (record, mesh->edges.records.items, mesh->edges.records.count)
        work->on_segment[record->key >> 32] = true;
    sort_triangles(work);
    TRY(for_blocks(mesh->workers, work->mesh->triangle_count, BLOCK_SIZE, store_block, work));
    TRY(check_faults(work));
    mesh->result->reversed_triangles = atomic_load_explicit(&work->reversed, memory_order_relaxed);
    sort_sides(work);
    TRY(for_blocks(mesh->workers, mesh->point_count, BLOCK_SIZE, link_block, work));
    return check_faults(work);
}

ptm_status ptm_mesh_assemble(triangulation *mesh)
{
    const size_t count = mesh->input.triangle_count;
    mesh->triangle_count = (uint32_t)count;
    mesh->triangle_capacity = (uint32_t)LESSER(headroom(mesh) * count, (size_t)MOST_TRIANGLES);
    mesh->triangles = pages_alloc(mesh->triangle_capacity, sizeof(triangle));
    assembly work = {mesh,
                     pages_alloc(mesh->point_count, sizeof(uint32_t)),
                     pages_alloc(3 * count, sizeof(uint32_t)),
                     pages_alloc(mesh->point_count, sizeof(bool)),
                     0,
                     UINT64_MAX};
    const ptm_status status = mesh->triangles && work.ends && work.items && work.on_segment
                                  ? assemble(&work)
                                  : out_of_memory();
    pages_free(work.ends);
    pages_free(work.items);
    pages_free(work.on_segment);
    return status;
}
