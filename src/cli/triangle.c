/* privtm triangle: the mesher behind Triangle's switches and file names. */
#include "cli/commands.h"
#include "cli/mesh_job.h"
#include "formats/mesh/triangle_read.h"
#include "support/basics.h"

#include <stdio.h>

static const char NAME[] = "privtm triangle";

static const char SUMMARY[] =
    "Meshes as Triangle does: privtm triangle -SWITCHES INPUT reads INPUT.node or INPUT.poly,\n"
    "and writes INPUT.1.node, INPUT.1.ele and so on. A number may have an exponent, as in "
    "a1e-5.\n\n"
    "  p  read a .poly file              r  refine a mesh\n"
    "  q  least angle (20, or q30)       a  largest area (a0.1); alone, by region or .area\n"
    "  A  write regions' attributes      c  mesh the convex hull\n"
    "  D  truly Delaunay triangles       S  most vertices to add (S100)\n"
    "  Y  keep the border whole          YY keep all segments whole\n"
    "  e  write .edge                    n  write .neigh\n"
    "  j  drop unused vertices           z  number from 0, if the input does\n"
    "  B  no markers                     O  ignore holes\n"
    "  P  no .poly    N  no .node        E  no .ele    I  no iteration numbers\n"
    "  v  write .v.node and .v.edge      g  write .off\n"
    "  o2 six nodes a triangle           C  check the finished mesh\n"
    "  s  with p, the same as D          i, F, l and X change nothing\n"
    "  Q  quiet                          V  more detail";

/* Triangle passes over letters that it does not know, but on a command line they are slips. */
static exit_status parse_switches(const char *word, triangle_switches *given)
{
    if (ptm_switches_parse(given, word + 1) != PTM_OK)
        return usage_error(NAME, "%s", ptm_last_error());
    if (given->unknown)
        return usage_error(NAME, "there is no switch -%c, in '%s'", given->unknown, word);
    if (given->on['u'])
        return usage_error(NAME, "the switch -u needs a test, which only a program can give");
    return EXIT_DONE;
}

/* Takes the switches out of the arguments, and leaves the input and the flags that all commands
 * have. */
static exit_status take_switches(int *count, char **arguments, triangle_switches *given)
{
    int kept = 1;
    for (int i = 1; i < *count; i++) {
        const char *const word = arguments[i];
        const bool is_threads =
            strncmp(word, "-t", 2) == 0 && strspn(word + 2, "0123456789") == strlen(word + 2);
        if (word[0] != '-' || word[1] == '-' || is_threads || strcmp(word, "-h") == 0)
            arguments[kept++] = arguments[i];
        else if (parse_switches(word, given) != EXIT_DONE)
            return EXIT_USAGE;
    }
    arguments[ *count = kept] = NULL;
    return EXIT_DONE;
}

/* An extension on the input's name implies its switches. */
static path_text input_stem(const char *operand, triangle_switches *given)
{
    static const char *const implied[][2] = {
        {".poly", "p"}, {".ele", "r"}, {".area", "ra"}, {".node", ""}};
    for (size_t i = 0; i < COUNT_OF(implied); i++) {
        if (!has_extension(path_stem(operand, "").text, implied[i][0]))
            continue;
        for (const char *letter = implied[i][1]; *letter; letter++)
            given->on[(size_t)*letter] = true;
        return path_stem(operand, implied[i][0]);
    }
    return path_join(operand, "");
}

static path_text next_iteration(path_text stem)
{
    char *const dot = strrchr(stem.text, '.');
    const char *end;
    uint64_t iteration = 0;
    if (dot && dot != stem.text && parse_number(dot + 1, &end, &iteration) && *end == '\0')
        *dot = '\0';
    else
        iteration = 0;
    char suffix[LONGEST_INTEGER + 2];
    snprintf(suffix, sizeof suffix, ".%llu", (unsigned long long)iteration + 1);
    return path_join(stem.text, suffix);
}

static bool read_input(mesh_job *task, const char *stem)
{
    const bool *const on = task->switches.on;
    mesh_file *const file = &task->file;
    problem *const trouble = &task->work.trouble;
    const path_text node = path_beside(stem, ".node");
    file->is_tolerant = true;
    file->skips_regions = !on['r'] && !uses_regions(&task->switches);
    return (on['p'] ? mesh_read_poly(file, path_beside(stem, ".poly").text, node.text, trouble)
                    : mesh_read_node(file, node.text, trouble)) &&
           (!on['r'] || mesh_read_ele(file, path_beside(stem, ".ele").text, trouble)) &&
           (!on['r'] || !on['a'] || mesh_read_area(file, path_beside(stem, ".area").text, trouble));
}

static bool add_outputs(mesh_job *task, const char *stem)
{
    const bool *const on = task->switches.on;
    const struct {
        bool wanted;
        const char *extension;
        mesh_writer *write;
    } outputs[] = {
        {(on['p'] || on['c']) && !on['P'] && !on['I'], ".poly", mesh_write_poly},
        {!on['N'] && (!on['I'] || task->file.has_own_points), ".node", mesh_write_node},
        {!on['E'], ".ele", mesh_write_ele},
        {on['e'], ".edge", mesh_write_edge},
        {on['n'], ".neigh", mesh_write_neigh},
        {on['g'], ".off", mesh_write_off},
        {on['v'], ".v.node", mesh_write_voronoi_node},
        {on['v'], ".v.edge", mesh_write_voronoi_edge},
    };
    for (size_t i = 0; i < COUNT_OF(outputs); i++)
        if (outputs[i].wanted &&
            !mesh_job_add_output(task, path_join(stem, outputs[i].extension).text,
                                 outputs[i].write))
            return false;
    return true;
}

static void apply(mesh_job *task)
{
    const bool *const on = task->switches.on;
    ptm_switches_apply(&task->switches, &task->file.input, &task->options);
    task->region_areas = on['a'];
    task->quiet = on['Q'] && !task->work.json;
    task->verbose = on['V'];
    task->view.omit_markers = on['B'];
    task->view.omit_triangle_attributes = !writes_attributes(&task->switches);
}

exit_status run_triangle(int count, char **arguments)
{
    /* Scripts run Triangle without arguments to see whether it is there. */
    char *help[] = {arguments[0], "--help", NULL};
    if (count <= 1) {
        count = 2;
        arguments = help;
    }
    mesh_job task = {.file = MESH_FILE_INIT};
    const bool *const on = task.switches.on;
    if (take_switches(&count, arguments, &task.switches) != EXIT_DONE)
        return EXIT_USAGE;
    uint32_t mode = 0;
    bool deterministic = false;
    const flag flags[] = {mode_flag(&mode), deterministic_flag(&deterministic)};
    const syntax own = {NAME, "-SWITCHES INPUT", SUMMARY, flags, COUNT_OF(flags)};
    if (job_start(&task.work, &own, "", count, arguments)) {
        const path_text stem = input_stem(task.work.operand, &task.switches);
        task.options.mode = (ptm_mode)mode;
        if (on['I'] && on['r']) {
            task.work.status =
                usage_error(NAME, "-I cannot go with -r: it would overwrite the input");
        } else if (read_input(&task, stem.text) &&
                   add_outputs(&task, (on['I'] ? stem : next_iteration(stem)).text)) {
            apply(&task);
            task.options.flags |= deterministic ? PTM_MESH_DETERMINISTIC : 0U;
            mesh_job_run(&task);
        }
    }
    mesh_file_release(&task.file);
    const exit_status status = job_finish(&task.work);
    /* Scripts written for Triangle take a limit that was reached for success. */
    return status == EXIT_BUDGET ? EXIT_DONE : status;
}
