/*
 * Row-based designs in the Bookshelf format: an .aux file that names .nodes, .nets, .pl and .scl.
 */
#ifndef PRIVTM_FORMATS_BOOKSHELF_H
#define PRIVTM_FORMATS_BOOKSHELF_H

#include "formats/text/problem.h"

#include <privtm/place.h>

typedef struct part_label {
    char *name;
    char orientation[3];
    bool has_place;
} part_label;

/* Zero it before use. It owns the design's arrays. */
typedef struct design_file {
    ptm_design design;
    part_label *labels;
} design_file;

/* Release the design even if this fails. */
bool bookshelf_read(design_file *file, const char *aux_path, problem *trouble);
void bookshelf_release(design_file *file);

#endif
