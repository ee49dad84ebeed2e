/*
 * Locating the seeds of holes and regions.
 *
 * Repair moves segments a little, and may move one over a seed or close the sliver that held it. So
 * a seed beside a segment or a vertex is judged by the segments as they were given: it stands for a
 * nearby triangle that it could reach without crossing one, or else for none.
 */
#include "kernels/mesh/triangulate/seeds.h"

#include "geometry/point_tree.h"
#include "geometry/spatial.h"
#include "kernels/mesh/triangulate/insertion.h"
#include "support/sort.h"

/* Walks to a few seeds cost less than sorting them. Repair moves nothing by REACH tolerances. */
enum { FEW_SEEDS = 16, REACH = 4, MOST_NEARBY = 64 };

typedef struct surroundings {
    uint32_t slots[MOST_NEARBY]; /* The seed's own triangle is the first. */
    size_t count;
    bool doubtful; /* A segment or a vertex is within reach. */
} surroundings;

typedef struct review {
    LIST_OF(ptm_point) seeds;
    index_list numbers;      /* Of those seeds, among all. */
    LIST_OF(uint64_t) pairs; /* A position in `seeds`, above a given segment near that seed. */
    point_tree tree;
} review;

static uint32_t *order_seeds(const ptm_mesh_input *input, size_t count)
{
    ptm_point *const seeds = pages_alloc(count, sizeof *seeds);
    for (size_t i = 0; seeds && i < count; i++)
        seeds[i] = seed_at(input, i);
    uint32_t *const order = seeds ? ptm_spatial_order(ONE_THREAD, seeds, count) : NULL;
    pages_free(seeds);
    return order;
}

static uint32_t locate(builder *work, ptm_point seed)
{
    const triangle *const all = work->mesh->triangles;
    const uint32_t slot = work->recent = ptm_build_locate(work, seed);
    for (uint32_t side = 0; side < 3; side++)
        if (all[slot].corner[side] == GHOST)
            work->recent = slot_of(all[slot].links.across[side]);
    return work->recent == slot ? slot : NONE;
}

static void survey(const triangulation *mesh, ptm_point seed, uint32_t slot, surroundings *near)
{
    const triangle *const all = mesh->triangles;
    const double squared_reach = REACH * REACH * mesh->tolerance * mesh->tolerance;
    near->slots[0] = slot;
    near->count = 1;
    near->doubtful = false;
    for (size_t i = 0; i < 3 * near->count; i++) {
        const side_id side = side_of(near->slots[i / 3], (uint32_t)(i % 3));
        const ptm_point tail = mesh->points[tail_of(all, side)];
        if (squared_distance_to_segment(tail, mesh->points[head_of(all, side)], seed) >
            squared_reach)
            continue;
        const uint32_t link = link_of(all, side);
        near->doubtful |= link & FIXED || squared_distance(tail, seed) <= squared_reach;
        size_t known = 0;
        while (known < near->count && near->slots[known] != slot_of(link))
            known++;
        if (known == near->count && known < MOST_NEARBY && apex_of(all, link) != GHOST)
            near->slots[near->count++] = slot_of(link);
    }
}

static bool are_opposite(double one, double other)
{
    return (one < 0 && other > 0) || (one > 0 && other < 0);
}

static bool can_reach(const triangulation *mesh, ptm_point seed, uint32_t slot,
                      const uint64_t *pairs, size_t count)
{
    const uint32_t *const corner = mesh->triangles[slot].corner;
    const ptm_point goal =
        centroid(mesh->points[corner[0]], mesh->points[corner[1]], mesh->points[corner[2]]);
    for (size_t i = 0; i < count; i++) {
        const uint32_t *const ends = mesh->input.segments + 2 * (size_t)(uint32_t)pairs[i];
        const ptm_point a = mesh->input.points[ends[0]], b = mesh->input.points[ends[1]];
        if (are_opposite(turn(a, b, seed), turn(a, b, goal)) &&
            !are_opposite(turn(seed, goal, a), -turn(seed, goal, b)))
            return false;
    }
    return true;
}

static bool pair_with_segments(const triangulation *mesh, review *doubts)
{
    const ptm_mesh_input *const input = &mesh->input;
    if (!ptm_point_tree_build(&doubts->tree, doubts->seeds.items, doubts->seeds.count))
        return false;
    for (size_t i = 0; i < input->segment_count; i++) {
        if (!ptm_point_tree_search(&doubts->tree, input->points[input->segments[2 * i]],
                                   input->points[input->segments[2 * i + 1]],
                                   2 * REACH * mesh->tolerance))
            return false;
        FOR_EACH (seed, doubts->tree.found.items, doubts->tree.found.count)
            if (!APPEND(doubts->pairs, (uint64_t)*seed << 32 | i))
                return false;
    }
    sort_words(doubts->pairs.items, doubts->pairs.count);
    return true;
}

static void settle(const triangulation *mesh, const review *doubts, uint32_t *slots)
{
    const uint64_t *const pairs = doubts->pairs.items;
    for (size_t begin = 0, end = 0; begin < doubts->pairs.count; begin = end) {
        const size_t which = pairs[begin] >> 32;
        while (end < doubts->pairs.count && pairs[end] >> 32 == which)
            end++;
        const ptm_point seed = doubts->seeds.items[which];
        uint32_t *const slot = &slots[doubts->numbers.items[which]];
        surroundings near;
        survey(mesh, seed, *slot, &near);
        *slot = NONE;
        for (size_t i = 0; *slot == NONE && i < near.count; i++)
            if (can_reach(mesh, seed, near.slots[i], pairs + begin, end - begin))
                *slot = near.slots[i];
    }
}

bool ptm_build_find_seeds(builder *work, uint32_t *slots)
{
    const triangulation *const mesh = work->mesh;
    const size_t count = mesh->input.hole_count + mesh->input.region_count;
    const bool repaired = mesh->result->merged_points || mesh->result->split_segments;
    uint32_t *const order = count > FEW_SEEDS ? order_seeds(&mesh->input, count) : NULL;
    review doubts = {0};
    bool good = order || count <= FEW_SEEDS;
    for (uint32_t i = 0; good && i < count; i++) {
        const uint32_t number = order ? order[i] : i;
        const ptm_point seed = seed_at(&mesh->input, number);
        if ((slots[number] = locate(work, seed)) == NONE || !repaired)
            continue;
        surroundings near;
        survey(mesh, seed, slots[number], &near);
        good = !near.doubtful || (APPEND(doubts.seeds, seed) && list_add(&doubts.numbers, number));
    }
    if (good && doubts.seeds.count > 0 && (good = pair_with_segments(mesh, &doubts)))
        settle(mesh, &doubts, slots);
    pages_free(order);
    free(doubts.seeds.items);
    free(doubts.numbers.items);
    free(doubts.pairs.items);
    ptm_point_tree_release(&doubts.tree);
    return good;
}
