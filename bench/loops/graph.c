#include "graph.h"

#include "measure.h"
#include "support/basics.h"
#include "support/random.h"

/* The union of random cycles through all the vertices. */
neighbour_list *random_graph(uint32_t vertices)
{
    neighbour_list *const graph = allocate(vertices, sizeof *graph);
    uint32_t *const cycle = allocate(vertices, sizeof *cycle);
    uint64_t random = 1;
    for (uint32_t side = 0; side < DEGREE; side += 2) {
        for (uint32_t i = 0; i < vertices; i++) {
            const uint32_t other = random_below(&random, i + 1);
            cycle[i] = cycle[other];
            cycle[other] = i;
        }
        for (uint32_t i = 0, previous = vertices - 1; i < vertices; previous = i++) {
            graph[cycle[previous]][side] = cycle[i];
            graph[cycle[i]][side + 1] = cycle[previous];
        }
    }
    free(cycle);
    return graph;
}
