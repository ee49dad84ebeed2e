#include "cli/graph_kernels.h"

#include "cli/report.h"
#include "formats/graph/kernel_tables.h"
#include "support/grow.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

typedef enum table_kind { TABLE_NONE, TABLE_SCORES, TABLE_SUBGRAPHS } table_kind;

typedef struct sink_list {
    sink *items[MOST_WORDS];
    size_t count;
} sink_list;

flag insert_flag(graph_kernels *kernels)
{
    return (flag){"insert", 0, "bulk|each",
                  "sort the edges first (default), or commit each on its own",
                  .choice = &kernels->insertion};
}

flag subgraphs_flag(graph_kernels *kernels)
{
    return (flag){"subgraphs", 0, "DISTANCE",
                  "follow paths for this many edges on from each heaviest edge",
                  .text = &kernels->subgraphs.argument};
}

flag betweenness_flag(graph_kernels *kernels)
{
    return (flag){"betweenness", 0, "SOURCES",
                  "betweenness centrality: 'all' for exact, or a number to sample",
                  .text = &kernels->betweenness.argument};
}

flag weighted_flag(graph_kernels *kernels)
{
    return (flag){"weighted", .help = "for betweenness, a path's length is the sum of its weights",
                  .present = &kernels->betweenness.weighted};
}

static table_kind table_of(const graph_kernels *kernels, const char *path)
{
    if (!has_extension(path, ".csv"))
        return TABLE_NONE;
    const bool only_subgraphs = kernels->subgraphs.argument && !kernels->betweenness.argument;
    return only_subgraphs || has_extension(path, "subgraphs.csv") ? TABLE_SUBGRAPHS : TABLE_SCORES;
}

/* No graph has more vertices than 32 bits count, so a larger number means the same. */
static bool parse_count(const char *text, uint64_t least, uint32_t *count)
{
    const char *end;
    uint64_t number;
    if (!parse_number(text, &end, &number) || *end != '\0' || number < least)
        return false;
    *count = (uint32_t)LESSER(number, UINT32_MAX);
    return true;
}

static exit_status choose(const job *work, graph_kernels *kernels)
{
    const char *const distance = kernels->subgraphs.argument;
    const char *const sources = kernels->betweenness.argument;
    if (distance && !parse_count(distance, 0, &kernels->subgraphs.distance))
        return usage_error(work->name, "--subgraphs is '%s', expected a number of edges", distance);
    if (sources && strcmp(sources, "all") != 0 &&
        !parse_count(sources, 1, &kernels->betweenness.sources))
        return usage_error(work->name,
                           "--betweenness is '%s', expected 'all' or a positive whole number",
                           sources);
    kernels->subgraphs.wanted = distance != NULL;
    kernels->betweenness.wanted = sources != NULL;
    for (size_t i = 0; i < work->output_names.count; i++) {
        const char *const path = work->output_names.words[i];
        kernels->betweenness.wanted |= table_of(kernels, path) == TABLE_SCORES;
        if (table_of(kernels, path) == TABLE_SUBGRAPHS && !distance)
            return usage_error(work->name, "'%s' is for subgraphs, expected --subgraphs DISTANCE",
                               path);
    }
    if (kernels->betweenness.weighted && !kernels->betweenness.wanted)
        return usage_error(work->name,
                           "--weighted is for betweenness, expected --betweenness SOURCES");
    return EXIT_DONE;
}

bool graph_kernels_choose(job *work, graph_kernels *kernels)
{
    return (work->status = choose(work, kernels)) == EXIT_DONE;
}

static bool has_unequal_weights(const graph_file *file)
{
    FOR_EACH (edge, file->edges, file->edge_count)
        if (edge->weight != file->edges[0].weight)
            return true;
    return false;
}

bool graph_kernels_check_weights(job *work, const graph_kernels *kernels, const graph_file *file)
{
    if (kernels->betweenness.weighted)
        return file->unfit_line == 0 ||
               problem_at(&work->trouble, work->operand, file->unfit_line,
                          "the weight is 0 or less, expected a positive length for --weighted");
    if (kernels->betweenness.wanted && has_unequal_weights(file))
        problem_remark(
            &work->trouble, work->operand, 0,
            "warning: betweenness counts a path's edges, and not their weights; --weighted "
            "takes the weights as lengths, and --weight none leaves them out");
    return true;
}

static ptm_graph_options options_of(const job *work)
{
    return (ptm_graph_options){.size = sizeof(ptm_graph_options), .threads = work->threads};
}

static bool writes_matrix(const job *work)
{
    for (size_t i = 0; i < work->output_names.count; i++)
        if (has_extension(work->output_names.words[i], ".mtx"))
            return true;
    return false;
}

bool graph_kernels_insert(job *work, graph_kernels *kernels, const graph_file *file,
                          ptm_graph *graph)
{
    const ptm_graph_options options = options_of(work);
    const bool each = kernels->insertion == INSERT_EACH;
    bool good = job_check(work, (each ? ptm_graph_insert_each : ptm_graph_load)(
                                    graph, file->edges, file->edge_count, &options));
    job_end_phase(work, PHASE_COMPUTE);
    if (good && each && writes_matrix(work)) {
        ptm_graph **const copy = &kernels->ordered_copy;
        good = job_check(work, ptm_graph_create(work->domain, file->vertices, copy)) &&
               job_check(work, ptm_graph_load(*copy, file->edges, file->edge_count, &options));
        job_end_phase(work, PHASE_WRITE);
    }
    return good;
}

static bool open_tables(job *work, const graph_kernels *kernels, table_kind kind, sink_list *sinks)
{
    sinks->count = 0;
    for (size_t i = 0; i < work->output_names.count; i++) {
        const char *const path = work->output_names.words[i];
        if (table_of(kernels, path) == kind &&
            !(sinks->items[sinks->count++] = output_open(path, &work->trouble)))
            return false;
    }
    return true;
}

/* Returns the seconds since the last phase ended. */
static double end_computing(job *work)
{
    const double before = work->seconds[PHASE_COMPUTE];
    job_end_phase(work, PHASE_COMPUTE);
    return work->seconds[PHASE_COMPUTE] - before;
}

static bool all_written(const sink_list *sinks)
{
    for (size_t i = 0; i < sinks->count; i++)
        if (sinks->items[i]->error != 0)
            return false;
    return true;
}

/*
 * Without weights every edge is a heaviest one, and all their subgraphs would not fit in memory. So
 * they come in batches, which grow while they stay small. Committing reports a failure to write.
 */
static bool run_subgraphs(job *work, graph_kernels *kernels, const graph_file *file,
                          const ptm_graph *graph, const ptm_graph_survey *survey,
                          const sink_list *sinks)
{
    enum { LARGEST_BATCH = 1024, EDGES_A_BATCH = 1 << 20 };
    const ptm_graph_options options = options_of(work);
    ptm_progress_fn *const progress = job_progress(work, "subgraphs");
    ptm_subgraph batch[LARGEST_BATCH];
    for (size_t i = 0; i < sinks->count; i++)
        graph_write_subgraph_header(sinks->items[i]);
    for (size_t done = 0, wanted = work->threads;
         done < survey->heaviest_count && all_written(sinks);) {
        const size_t count = LESSER(LESSER(wanted, LARGEST_BATCH), survey->heaviest_count - done);
        if (!job_check(work,
                       ptm_graph_find_subgraphs(graph, survey->heaviest + done, count,
                                                kernels->subgraphs.distance, &options, batch)))
            return false;
        kernels->subgraphs.seconds += end_computing(work);
        size_t edges = 0;
        for (const ptm_subgraph *one = batch; one != batch + count; one++) {
            edges += one->edge_count;
            kernels->subgraphs.vertices += one->vertex_count;
            kernels->subgraphs.count = ++done;
            for (size_t i = 0; i < sinks->count; i++)
                graph_write_subgraph(file, one, done, sinks->items[i]);
        }
        kernels->subgraphs.edges += edges;
        ptm_subgraphs_release(batch, count);
        wanted = edges < EDGES_A_BATCH ? 2 * count : GREATER(count / 2, work->threads);
        job_end_phase(work, PHASE_WRITE);
        if (progress)
            progress(done, survey->heaviest_count, work);
    }
    job_end_phase(work, PHASE_WRITE);
    return true;
}

static bool run_betweenness(job *work, graph_kernels *kernels, const graph_file *file,
                            const ptm_graph *graph, const sink_list *sinks)
{
    const ptm_betweenness_options options = {.size = sizeof options,
                                             .threads = work->threads,
                                             .sources = kernels->betweenness.sources,
                                             .seed = kernels->seed,
                                             .progress = job_progress(work, "sources searched"),
                                             .progress_arg = work,
                                             .weighted = kernels->betweenness.weighted,
                                             .lengths = file->weights,
                                             .length_count = file->weight_count};
    ptm_centrality *centrality;
    if (!job_check(work, ptm_graph_betweenness(graph, &options, &centrality)))
        return false;
    kernels->betweenness.seconds = end_computing(work);
    /* An undirected path was counted from each of its ends. */
    const double scale = kernels->undirected ? 0.5 : 1;
    kernels->betweenness.sources = centrality->sources;
    kernels->betweenness.exact = centrality->sources == centrality->possible_sources;
    for (uint32_t vertex = 0; vertex < centrality->vertices; vertex++) {
        if (centrality->scores[vertex] * scale > kernels->betweenness.greatest) {
            kernels->betweenness.greatest = centrality->scores[vertex] * scale;
            kernels->betweenness.most_central = vertex;
        }
    }
    for (size_t i = 0; i < sinks->count; i++)
        graph_write_scores(file, centrality->scores, scale, sinks->items[i]);
    ptm_centrality_destroy(centrality);
    return true;
}

bool graph_kernels_run(job *work, graph_kernels *kernels, const graph_file *file,
                       const ptm_graph *graph, const ptm_graph_survey *survey)
{
    sink_list for_subgraphs, for_scores;
    if (!open_tables(work, kernels, TABLE_SUBGRAPHS, &for_subgraphs) ||
        !open_tables(work, kernels, TABLE_SCORES, &for_scores))
        return false;
    job_end_phase(work, PHASE_WRITE);
    return (!kernels->subgraphs.wanted ||
            run_subgraphs(work, kernels, file, graph, survey, &for_subgraphs)) &&
           (!kernels->betweenness.wanted ||
            run_betweenness(work, kernels, file, graph, &for_scores));
}

static json_t *with_kernel(json_t *report, const char *name, json_t *result, double seconds)
{
    report = object_with(report, name, result);
    if (json_object_set_new(json_object_get(report, "seconds"), name, json_real(seconds)) == 0)
        return report;
    json_decref(report);
    return NULL;
}

json_t *graph_kernels_describe(const graph_kernels *kernels, json_t *report)
{
    report = object_with(report, "insert",
                         json_string(kernels->insertion == INSERT_EACH ? "each" : "bulk"));
    if (kernels->subgraphs.wanted)
        report =
            with_kernel(report, "subgraphs",
                        json_pack("{sIsIsIsI}", "distance", (json_int_t)kernels->subgraphs.distance,
                                  "count", (json_int_t)kernels->subgraphs.count, "vertices",
                                  (json_int_t)kernels->subgraphs.vertices, "edges",
                                  (json_int_t)kernels->subgraphs.edges),
                        kernels->subgraphs.seconds);
    if (kernels->betweenness.wanted)
        report = with_kernel(
            report, "betweenness",
            json_pack("{sIsbsbsbsf}", "sources", (json_int_t)kernels->betweenness.sources, "exact",
                      kernels->betweenness.exact, "undirected", kernels->undirected, "weighted",
                      kernels->betweenness.weighted, "max", kernels->betweenness.greatest),
            kernels->betweenness.seconds);
    return report;
}

/* The line is finished at once, so that no warning can land inside it in a shared log. */
static void end_line_with_id(const graph_file *file, uint32_t vertex)
{
    static sink out;
    out.descriptor = STDOUT_FILENO;
    fflush(stdout);
    graph_put_id(file, vertex, '\t', &out);
    sink_text(&out, "\n");
    sink_flush(&out);
}

void graph_kernels_summarize(const graph_kernels *kernels, const graph_file *file)
{
    if (kernels->subgraphs.wanted)
        printf("%" PRIu64 " subgraph%s within distance %u of the heaviest edges: %" PRIu64
               " vertices and %" PRIu64 " edges in all\n",
               kernels->subgraphs.count, kernels->subgraphs.count == 1 ? "" : "s",
               kernels->subgraphs.distance, kernels->subgraphs.vertices, kernels->subgraphs.edges);
    if (!kernels->betweenness.wanted)
        return;
    if (kernels->betweenness.exact)
        printf("Exact betweenness: ");
    else
        printf("Betweenness estimated from %u source%s: ", kernels->betweenness.sources,
               kernels->betweenness.sources == 1 ? "" : "s");
    if (kernels->betweenness.greatest == 0) {
        printf("every score is 0\n");
        return;
    }
    printf("the greatest is %.6g, at vertex ", kernels->betweenness.greatest);
    end_line_with_id(file, kernels->betweenness.most_central);
}

void graph_kernels_release(graph_kernels *kernels)
{
    ptm_graph_destroy(kernels->ordered_copy);
}
