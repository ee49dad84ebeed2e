/*
 * The recursive-matrix generator (Chakrabarti, Zhan and Faloutsos, 2004), with SSCA-2's settings.
 */
#include "kernels/graph/graph.h"
#include "kernels/graph/store.h"
#include "support/random.h"

/* The chances are twentieths, so one draw from 20^3 picks the quadrants of three levels exactly. */
enum {
    TWENTIETHS = 20,
    A = 11,
    B = 2,
    C = 2,
    LEVELS_A_DRAW = 3,
    OUTCOMES = 8000,
    EDGES_A_BLOCK = 1 << 16
};

typedef struct generator {
    uint32_t scale;
    uint64_t seed;
    ptm_edge *edges;
    uint8_t quadrants[OUTCOMES]; /* The source's bits above the target's. */
} generator;

/* A permutation of the vertices, so that a vertex's number says nothing about its degree. */
static uint32_t shuffle(const generator *maker, uint64_t vertex)
{
    const uint64_t mask = (UINT64_C(1) << maker->scale) - 1;
    vertex = (vertex + maker->seed) * UINT64_C(0x9E3779B97F4A7C15) & mask;
    vertex = (vertex ^ vertex >> (maker->scale + 1) / 2) * UINT64_C(0xBF58476D1CE4E5B9) & mask;
    return (uint32_t)(vertex ^ vertex >> (maker->scale + 1) / 2);
}

static ptm_status generate_block(block part, void *arg)
{
    const generator *const maker = arg;
    uint64_t random = random_mix(maker->seed + part.index);
    for (size_t i = part.begin; i < part.end; i++) {
        uint64_t source = 0, target = 0;
        for (uint32_t level = 0; level < maker->scale; level += 2 * LEVELS_A_DRAW) {
            const uint64_t bits = random_next(&random);
            const uint64_t first = maker->quadrants[(bits >> 32) * OUTCOMES >> 32],
                           second = maker->quadrants[(bits & UINT32_MAX) * OUTCOMES >> 32];
            source = (source << LEVELS_A_DRAW | first >> 4) << LEVELS_A_DRAW | second >> 4;
            target = (target << LEVELS_A_DRAW | (first & 15)) << LEVELS_A_DRAW | (second & 15);
        }
        maker->edges[i] =
            (ptm_edge){shuffle(maker, source), shuffle(maker, target),
                       (int32_t)(1 + random_below(&random, UINT32_C(1) << maker->scale))};
    }
    return PTM_OK;
}

ptm_status ptm_rmat(uint32_t scale, uint64_t seed, ptm_edge *edges,
                    const ptm_graph_options *options)
{
    if (scale > PTM_RMAT_MAX_SCALE || !edges)
        return ptm_fail(PTM_INVALID, "ptm_rmat needs a scale of at most %d, and room for the edges",
                        PTM_RMAT_MAX_SCALE);
    thread_team workers;
    TRY(ptm_graph_team(NULL, options, &workers));
    generator maker = {scale, random_mix(seed), edges, {0}};
    for (uint32_t outcome = 0; outcome < OUTCOMES; outcome++) {
        for (uint32_t level = 0, rest = outcome; level < LEVELS_A_DRAW;
             level++, rest /= TWENTIETHS) {
            const uint32_t draw = rest % TWENTIETHS;
            const uint32_t down = draw >= A + B, right = down ? draw >= A + B + C : draw >= A;
            maker.quadrants[outcome] |= (uint8_t)((down << 4 | right) << level);
        }
    }
    return for_blocks(workers, (size_t)PTM_RMAT_EDGES_PER_VERTEX << scale, EDGES_A_BLOCK,
                      generate_block, &maker);
}
