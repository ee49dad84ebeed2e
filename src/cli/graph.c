/* privtm graph */
#include "cli/commands.h"
#include "cli/graph_flags.h"
#include "cli/graph_kernels.h"
#include "cli/job.h"
#include "cli/report.h"
#include "formats/graph/edge_list.h"
#include "formats/graph/graph_file.h"
#include "formats/graph/matrix_market.h"
#include "support/failure.h"
#include "support/pages.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

static ptm_status generate(graph_file *file, uint32_t scale, uint64_t seed,
                           const ptm_graph_options *options)
{
    file->vertices = UINT32_C(1) << scale;
    file->edge_count = (size_t)PTM_RMAT_EDGES_PER_VERTEX << scale;
    file->edges = pages_alloc(file->edge_count, sizeof *file->edges);
    return file->edges ? ptm_rmat(scale, seed, file->edges, options) : out_of_memory();
}

static void report(job *work, const graph_file *file, const ptm_graph_survey *survey,
                   const graph_kernels *kernels, double build_seconds)
{
    const double weight =
        survey->heaviest_count ? graph_weight(file, survey->heaviest[0].weight) : 0;
    char digits[LONGEST_REAL + 1];
    snprintf(digits, sizeof digits, "%.15g", weight);
    work->exact_json = strtod(digits, NULL) != weight;
    *format_real(digits, weight) = '\0';
    if (work->json) {
        json_t *const heaviest = !survey->heaviest_count ? json_null()
                                 : weight == floor(weight) && fabs(weight) < 0x1p62
                                     ? json_integer((json_int_t)weight)
                                     : json_real(weight);
        json_t *const own =
            json_pack("{sIsIsIsosIs{sf}}", "vertices", (json_int_t)survey->vertices, "edges",
                      (json_int_t)survey->edges, "max_degree", (json_int_t)survey->max_degree,
                      "max_weight", heaviest, "heaviest", (json_int_t)survey->heaviest_count,
                      "seconds", "build", build_seconds);
        report_json(work, graph_kernels_describe(kernels, own));
        return;
    }
    printf("%" PRIu64 " vertices and %" PRIu64 " edges; the largest out-degree is %" PRIu64
           "; %zu of the edges have the greatest weight, %s\n",
           survey->vertices, survey->edges, survey->max_degree, survey->heaviest_count, digits);
    graph_kernels_summarize(kernels, file);
    report_summary(work, mode_name(PTM_MODE_PRIVATIZING));
}

static bool write_outputs(job *work, const graph_file *file, const ptm_graph *graph,
                          const ptm_graph_survey *survey, graph_kernels *kernels)
{
    const ptm_graph *const listed = kernels->ordered_copy ? kernels->ordered_copy : graph;
    for (size_t i = 0; i < work->output_names.count; i++) {
        const char *const path = work->output_names.words[i];
        if (has_extension(path, ".csv"))
            continue;
        sink *const out = output_open(path, &work->trouble);
        if (!out)
            return false;
        if (has_extension(path, ".tsv"))
            graph_write_edges(file, survey->heaviest, survey->heaviest_count, out);
        else if (!graph_write_matrix(file, listed, out))
            return job_check(work, PTM_NO_MEMORY);
    }
    return graph_kernels_run(work, kernels, file, graph, survey) && outputs_commit(&work->trouble);
}

static void build(job *work, graph_file *file, graph_kernels *kernels,
                  const ptm_graph_options *options)
{
    ptm_graph *graph = NULL;
    ptm_graph_survey *survey = NULL;
    const bool built = job_check(work, ptm_graph_create(work->domain, file->vertices, &graph)) &&
                       graph_kernels_insert(work, kernels, file, graph);
    const double build_seconds = work->seconds[PHASE_COMPUTE];
    pages_free(file->edges);
    file->edges = NULL;
    if (built && job_check(work, ptm_graph_find_heaviest(graph, options, &survey))) {
        job_end_phase(work, PHASE_COMPUTE);
        if (write_outputs(work, file, graph, survey, kernels)) {
            job_end_phase(work, PHASE_WRITE);
            report(work, file, survey, kernels, build_seconds);
        }
    }
    ptm_graph_survey_destroy(survey);
    ptm_graph_destroy(graph);
}

exit_status run_graph(int count, char **arguments)
{
    uint64_t scale = 0, seed = 1;
    graph_flags reading = {0};
    graph_kernels kernels = {0};
    const flag flags[] = {
        {"rmat", 0, "SCALE", "in place of a file: 2^SCALE vertices, with 8 edges each",
         .number = &scale, .least = 1, .most = PTM_RMAT_MAX_SCALE},
        {"seed", 0, "N", "the same seed gives the same graph and sample (default 1)",
         .number = &seed, .most = UINT64_MAX},
        insert_flag(&kernels),
        subgraphs_flag(&kernels),
        betweenness_flag(&kernels),
        weighted_flag(&kernels),
        GRAPH_FILE_FLAGS(reading),
    };
    const syntax own = {"privtm graph", "[FILE]",
                        "Builds a graph from an edge list, a CSV or TSV table, or a Matrix Market, "
                        "METIS or\nDIMACS file, and finds its heaviest edges.\nOutputs are .mtx "
                        "(the graph), .tsv (those edges) and .csv (betweenness or\nsubgraphs; to "
                        "get both, end one name in subgraphs.csv).",
                        flags, COUNT_OF(flags)};
    job work;
    graph_file file = {0};
    if (job_start(&work, &own, ".mtx .tsv .csv", count, arguments) &&
        graph_kernels_choose(&work, &kernels)) {
        const ptm_graph_options options = {.size = sizeof options, .threads = work.threads};
        if ((work.operand != NULL) == (scale != 0)) {
            work.status = usage_error(work.name, "expected either a FILE or --rmat");
        } else if (scale && graph_flags_given(&reading)) {
            work.status =
                usage_error(work.name, "--rmat reads no file, so it takes no flag for one");
        } else if (scale ? job_check(&work, generate(&file, (uint32_t)scale, seed, &options))
                         : graph_flags_read(&reading, &work, &file) &&
                               graph_kernels_check_weights(&work, &kernels, &file)) {
            job_end_phase(&work, PHASE_READ);
            kernels.seed = seed;
            kernels.undirected = reading.request.undirected || file.is_symmetric;
            build(&work, &file, &kernels, &options);
        }
    }
    graph_kernels_release(&kernels);
    graph_release(&file);
    return job_finish(&work);
}
