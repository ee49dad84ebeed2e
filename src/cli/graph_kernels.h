/* The kernels that `privtm graph` runs on request: their flags, outputs and part of the report. */
#ifndef PRIVTM_CLI_GRAPH_KERNELS_H
#define PRIVTM_CLI_GRAPH_KERNELS_H

#include "cli/job.h"
#include "formats/graph/graph_file.h"

typedef enum insertion_way { INSERT_BULK, INSERT_EACH } insertion_way;

/* Zero it before use. */
typedef struct graph_kernels {
    uint32_t insertion; /* An insertion_way. */
    uint64_t seed;
    bool undirected; /* The graph has each edge both ways, to stand for one. */
    struct {
        const char *argument;
        bool wanted;
        uint32_t distance;
        uint64_t count, vertices, edges; /* Over all of them. */
        double seconds;
    } subgraphs;
    struct {
        const char *argument;
        bool wanted, weighted, exact;
        uint32_t sources; /* As asked, where 0 is all; then as searched. */
        uint32_t most_central;
        double greatest, seconds;
    } betweenness;
    ptm_graph *ordered_copy; /* For .mtx, if the graph's own edges are in no fixed order. */
} graph_kernels;

flag insert_flag(graph_kernels *kernels);
flag subgraphs_flag(graph_kernels *kernels);
flag betweenness_flag(graph_kernels *kernels);
flag weighted_flag(graph_kernels *kernels);

/* Reads those flags' arguments, and matches them with the outputs. False on bad usage. */
bool graph_kernels_choose(job *work, graph_kernels *kernels);

/* Refuses weights that --weighted cannot take, or warns that they play no part without it. */
bool graph_kernels_check_weights(job *work, const graph_kernels *kernels, const graph_file *file);

/* Adds the file's edges to the graph, and ends the phase of computing. */
bool graph_kernels_insert(job *work, graph_kernels *kernels, const graph_file *file,
                          ptm_graph *graph);

/* Runs what was asked for, and writes every .csv output. The caller commits them. */
bool graph_kernels_run(job *work, graph_kernels *kernels, const graph_file *file,
                       const ptm_graph *graph, const ptm_graph_survey *survey);

/* Adds their keys to `report`, which it takes over, as object_with does. */
json_t *graph_kernels_describe(const graph_kernels *kernels, json_t *report);
void graph_kernels_summarize(const graph_kernels *kernels, const graph_file *file);

void graph_kernels_release(graph_kernels *kernels);

#endif
