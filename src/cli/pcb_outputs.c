#include "cli/pcb_outputs.h"

#include "formats/pcb/copper.h"
#include "formats/pcb/files.h"
#include "formats/pcb/kicad/kicad.h"
#include "formats/pcb/picture.h"

#include <stdio.h>

static bool fail_for_memory(job *work)
{
    return problem_at(&work->trouble, work->operand, 0, "out of memory");
}

/* The file may be somebody's only copy of other rules. */
static bool back_up(job *work, const sexpr_text *old)
{
    char *path;
    if (asprintf(&path, "%s.bak", old->path) < 0)
        return fail_for_memory(work);
    sink *const out = output_open(path, &work->trouble);
    if (out) {
        sink_bytes(out, old->bytes, old->size);
        fprintf(stderr, "%s: warning: it had other rules than the input's, which are now in %s\n",
                old->path, path);
    }
    free(path);
    return out != NULL;
}

/* KiCad finds a board's rules by its name. */
static bool copy_rules(job *work, const sexpr_text *rules, const char *board, const char *extension)
{
    char *const path = kicad_sibling(board, extension);
    if (!path)
        return fail_for_memory(work);
    sexpr_text old = {0};
    byte_source *const from = source_open(path);
    bool done = !from || pcb_load_text(&old, path, from, &work->trouble);
    source_close(from);
    if (done && old.size && !rules->bytes) {
        fprintf(stderr,
                "%s: warning: the input has no such file, so KiCad will check %s by other rules\n",
                path, board);
    } else if (done && rules->bytes &&
               !(old.bytes && old.size == rules->size &&
                 memcmp(old.bytes, rules->bytes, old.size) == 0)) {
        sink *const out =
            !old.size || back_up(work, &old) ? output_open(path, &work->trouble) : NULL;
        if ((done = out != NULL))
            sink_bytes(out, rules->bytes, rules->size);
    }
    free(old.bytes);
    free(path);
    return done;
}

static bool write_one(job *work, const char *path, sink *out, const pcb_design *design,
                      const ptm_pcb_routes *routes)
{
    if (has_extension(path, ".svg")) {
        pcb_write_svg(design, routes, base_name(work->operand), out);
        return true;
    }
    if (has_extension(path, ".json")) {
        pcb_write_copper(design, routes, out);
        return true;
    }
    design_write(design, routes, out);
    return design->format != FORMAT_KICAD ||
           (copy_rules(work, &design->kicad.project, path, ".kicad_pro") &&
            copy_rules(work, &design->kicad.rules, path, ".kicad_dru"));
}

bool write_pcb_outputs(job *work, sink *sinks[MOST_WORDS], const pcb_design *design,
                       const ptm_pcb_routes *routes)
{
    for (size_t i = 0; i < work->output_names.count; i++)
        if (!write_one(work, work->output_names.words[i], sinks[i], design, routes))
            return false;
    return outputs_commit(&work->trouble);
}

/* The first that no file has. NULL if there is no memory. */
static char *interrupted_name(const char *path)
{
    const char *const extension = strrchr(path, '.');
    for (uint32_t number = 1;; number++) {
        char *name, suffix[16] = "";
        if (number > 1)
            snprintf(suffix, sizeof suffix, "-%u", number);
        if (asprintf(&name, "%.*s.interrupted%s%s", (int)(extension - path), path, suffix,
                     extension) < 0)
            return NULL;
        if (!file_exists(name))
            return name;
        free(name);
    }
}

bool write_interrupted_outputs(job *work, const pcb_design *design, const ptm_pcb_routes *routes)
{
    outputs_discard();
    bool done = true;
    for (size_t i = 0; done && i < work->output_names.count; i++) {
        char *const path = interrupted_name(work->output_names.words[i]);
        sink *const out = path ? output_open(path, &work->trouble) : NULL;
        done = (path || fail_for_memory(work)) && out &&
               write_one(work, path, out, design, routes) && outputs_commit(&work->trouble);
        if (done)
            fprintf(stderr, "%s: warning: interrupted; the best result so far is in %s\n",
                    work->operand, path);
        free(path);
    }
    return done;
}
