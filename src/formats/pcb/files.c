#include "formats/pcb/files.h"

#include "formats/pcb/kicad/kicad.h"
#include "formats/pcb/specctra/specctra.h"

bool design_load(pcb_design *design, const char *path, byte_source *from, problem *trouble)
{
    if (!pcb_load_text(&design->text, path, from, trouble))
        return false;
    design->format = sexpr_begins_with(&design->text, "kicad_pcb") ? FORMAT_KICAD : FORMAT_SPECCTRA;
    if (design->format == FORMAT_KICAD || sexpr_begins_with(&design->text, "pcb"))
        return true;
    return problem_at(trouble, path, 1,
                      "this is not a Specctra design or a KiCad board, expected it to begin with "
                      "(pcb or (kicad_pcb");
}

/* The board's own come first. */
static int compare_warnings(const void *left, const void *right)
{
    const pcb_warning *const a = left, *const b = right;
    const int by_file = strcmp(b->path, a->path);
    return by_file              ? by_file
           : a->line == b->line ? strcmp(a->message, b->message)
           : a->line < b->line  ? -1
                                : 1;
}

bool design_read(pcb_design *design, const char *project, problem *trouble)
{
    const bool is_kicad = design->format == FORMAT_KICAD;
    pcb_reader in = {.path_name = design->text.path, .trouble = trouble, .design = design};
    design->board.size = sizeof design->board;
    in.root = design->root = sexpr_parse(&design->text, is_kicad ? SEXPR_KICAD : SEXPR_SPECCTRA,
                                         &design->memory, &design->specctra.quote, trouble);
    if (in.root && is_kicad)
        kicad_read(&in, project);
    else if (in.root)
        dsn_read(&in);
    if (design->warnings.count > 1)
        qsort(design->warnings.items, design->warnings.count, sizeof(pcb_warning),
              compare_warnings);
    make_printable(trouble->error);
    name_list_release(&in.names);
    free(in.indexes.items);
    free(in.path.items);
    return !pcb_failed(&in);
}

void design_write(const pcb_design *design, const ptm_pcb_routes *routes, sink *out)
{
    (design->format == FORMAT_KICAD ? kicad_write : ses_write)(design, routes, out);
}
