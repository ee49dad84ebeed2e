/* privtm triangle: the mesher behind Triangle's switches and file names. */
#include "cli/commands.h"
#include "cli/mesh_job.h"
#include "formats/mesh/triangle_read.h"
#include "support/basics.h"

#include <math.h>
#include <stdio.h>

static const char NAME[] = "privtm triangle";
static const char PLAIN_SWITCHES[] = "prAcDenzjBPNEIOYQV";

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
    "  Q  quiet                          V  more detail";

typedef struct switches {
    uint32_t times[128]; /* For each letter. `a` counts only without a number. */
    double added_vertices;
} switches;

/* Takes the number at `*at`, if there is one. In `q30e`, the e is a switch. */
static bool take_number(const char **at, double *value)
{
    size_t length = strspn(*at, "0123456789.");
    if (length == 0)
        return false;
    const char *const rest = *at + length;
    const size_t marks =
        (*rest == 'e' || *rest == 'E') ? 1 + (size_t)(rest[1] == '-' || rest[1] == '+') : 0;
    if (marks != 0 && strspn(rest + marks, "0123456789") != 0)
        length += marks + strspn(rest + marks, "0123456789");
    char *end;
    *value = strtod(*at, &end);
    *value = end == *at + length ? *value : NAN;
    *at += length;
    return true;
}

static exit_status parse_switches(const char *word, switches *given, ptm_mesh_options *options)
{
    for (const char *at = word + 1; *at != '\0';) {
        const char letter = *at++;
        double value = 0;
        if (letter == 'q') {
            options->min_angle = take_number(&at, &value) ? value : 20;
            if (!(value <= PTM_MESH_MAX_ANGLE))
                return usage_error(NAME, "the angle in '%s' is wrong, expected 0 to 60 degrees",
                                   word);
        } else if (letter == 'a' && take_number(&at, &options->max_area)) {
            if (!(options->max_area > 0 && isfinite(options->max_area)))
                return usage_error(NAME, "the area in '%s' is wrong, expected a positive number",
                                   word);
        } else if (letter == 'S') {
            if (take_number(&at, &value) && value != floor(value))
                return usage_error(NAME, "the limit in '%s' is wrong, expected a whole number",
                                   word);
            given->added_vertices = fmin(value, 1e18);
            given->times['S']++;
        } else if (letter == 'a' || strchr(PLAIN_SWITCHES, letter)) {
            given->times[(size_t)letter]++;
        } else {
            return usage_error(NAME, "the switch -%c is not supported, expected some of qaS%s",
                               letter, PLAIN_SWITCHES);
        }
    }
    return EXIT_DONE;
}

/* Takes the switches out of the arguments, and leaves the input and the flags that all commands
 * have. */
static exit_status take_switches(int *count, char **arguments, switches *given,
                                 ptm_mesh_options *options)
{
    int kept = 1;
    for (int i = 1; i < *count; i++) {
        const char *const word = arguments[i];
        const bool is_threads =
            strncmp(word, "-t", 2) == 0 && strspn(word + 2, "0123456789") == strlen(word + 2);
        if (word[0] != '-' || word[1] == '-' || is_threads || strcmp(word, "-h") == 0)
            arguments[kept++] = arguments[i];
        else if (parse_switches(word, given, options) != EXIT_DONE)
            return EXIT_USAGE;
    }
    arguments[ *count = kept] = NULL;
    return EXIT_DONE;
}

/* An extension on the input's name implies its switches. */
static path_text input_stem(const char *operand, switches *given)
{
    static const char *const implied[][2] = {
        {".poly", "p"}, {".ele", "r"}, {".area", "ra"}, {".node", ""}};
    for (size_t i = 0; i < COUNT_OF(implied); i++) {
        if (!has_extension(path_stem(operand, "").text, implied[i][0]))
            continue;
        for (const char *letter = implied[i][1]; *letter; letter++)
            given->times[(size_t)*letter]++;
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

static bool read_input(mesh_job *task, const uint32_t *on, const char *stem)
{
    mesh_file *const file = &task->file;
    problem *const trouble = &task->work.trouble;
    const path_text node = path_beside(stem, ".node");
    return (on['p'] ? mesh_read_poly(file, path_beside(stem, ".poly").text, node.text, trouble)
                    : mesh_read_node(file, node.text, trouble)) &&
           (!on['r'] || mesh_read_ele(file, path_beside(stem, ".ele").text, trouble)) &&
           (!on['r'] || !on['a'] || mesh_read_area(file, path_beside(stem, ".area").text, trouble));
}

static bool add_outputs(mesh_job *task, const uint32_t *on, const char *stem)
{
    const struct {
        bool wanted;
        const char *extension;
        mesh_writer *write;
    } outputs[] = {
        {(on['p'] || on['c']) && !on['P'] && !on['I'], ".poly", mesh_write_poly},
        {!on['N'] && (!on['I'] || task->file.has_own_points), ".node", mesh_write_node},
        {!on['E'], ".ele", mesh_write_ele},
        {on['e'] != 0, ".edge", mesh_write_edge},
        {on['n'] != 0, ".neigh", mesh_write_neigh},
    };
    for (size_t i = 0; i < COUNT_OF(outputs); i++)
        if (outputs[i].wanted &&
            !mesh_job_add_output(task, path_join(stem, outputs[i].extension).text,
                                 outputs[i].write))
            return false;
    return true;
}

static void apply(mesh_job *task, const switches *given)
{
    const uint32_t *const on = given->times;
    ptm_mesh_input *const input = &task->file.input;
    task->options.flags =
        (on['D'] ? PTM_MESH_CONFORMING : 0U) | (on['Y'] ? PTM_MESH_KEEP_BORDER : 0U) |
        (on['Y'] > 1 ? PTM_MESH_KEEP_SEGMENTS : 0U) | (on['j'] ? PTM_MESH_DROP_UNUSED : 0U) |
        (on['n'] ? PTM_MESH_NEIGHBOURS : 0U) | (on['e'] ? PTM_MESH_EDGES : 0U);
    task->options.max_vertices = on['S'] ? input->point_count + (uint64_t)given->added_vertices : 0;
    task->region_areas = on['a'] != 0;
    task->quiet = on['Q'] && !task->work.json;
    task->verbose = on['V'] != 0;
    task->view.omit_markers = on['B'] != 0;
    task->view.omit_triangle_attributes = !on['A'] && !on['r'];
    task->view.zero_triangle_attribute = on['A'] && on['p'] && !on['r'];
    input->fill = on['c'] ? PTM_FILL_HULL : PTM_FILL_ENCLOSED;
    if (on['O'])
        input->hole_count = 0;
    if (!on['r'] && !on['A'] && !on['a'])
        input->region_count = 0;
}

exit_status run_triangle(int count, char **arguments)
{
    mesh_job task = {.file = MESH_FILE_INIT};
    switches given = {0};
    if (take_switches(&count, arguments, &given, &task.options) != EXIT_DONE)
        return EXIT_USAGE;
    uint32_t mode = 0;
    bool deterministic = false;
    const flag flags[] = {mode_flag(&mode), deterministic_flag(&deterministic)};
    const syntax own = {NAME, "-SWITCHES INPUT", SUMMARY, flags, COUNT_OF(flags)};
    if (job_start(&task.work, &own, "", count, arguments)) {
        const path_text stem = input_stem(task.work.operand, &given);
        task.options.mode = (ptm_mode)mode;
        if (given.times['I'] && given.times['r']) {
            task.work.status =
                usage_error(NAME, "-I cannot go with -r: it would overwrite the input");
        } else if (read_input(&task, given.times, stem.text) &&
                   add_outputs(&task, given.times,
                               (given.times['I'] ? stem : next_iteration(stem)).text)) {
            apply(&task, &given);
            task.options.flags |= deterministic ? PTM_MESH_DETERMINISTIC : 0U;
            mesh_job_run(&task);
        }
    }
    mesh_file_release(&task.file);
    const exit_status status = job_finish(&task.work);
    /* Scripts written for Triangle take a limit that was reached for success. */
    return status == EXIT_BUDGET ? EXIT_DONE : status;
}
