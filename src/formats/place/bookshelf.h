/* Row-based designs in the Bookshelf format: an .aux file, and the files that it names. */
#ifndef PRIVTM_FORMATS_BOOKSHELF_H
#define PRIVTM_FORMATS_BOOKSHELF_H

#include "formats/text/name_list.h"
#include "platform/command/files.h"
#include "support/grow.h"

#include <privtm/place.h>

#include <limits.h>

/* In the order in which they are read. */
typedef enum bookshelf_kind {
    BOOKSHELF_NODES,
    BOOKSHELF_WEIGHTS,
    BOOKSHELF_NETS,
    BOOKSHELF_PLACES,
    BOOKSHELF_ROWS,
    BOOKSHELF_SHAPES,
    BOOKSHELF_ROUTE,
    BOOKSHELF_KINDS,
} bookshelf_kind;

typedef struct part_source {
    uint64_t line;
    bool has_place, has_shapes;
} part_source;

/* Zero it before use. */
typedef struct design_file {
    ptm_design design; /* These two point into the lists. */
    ptm_design_extras extras;
    char paths[BOOKSHELF_KINDS][LONGEST_PATH]; /* Empty if there is no such file. */
    name_list names;                           /* Of the parts. */
    LIST_OF(ptm_part) parts;
    LIST_OF(ptm_orientation) orientations;
    LIST_OF(part_source) sources;
    LIST_OF(ptm_net_pin) pins;
    LIST_OF(uint32_t) net_ends;
    LIST_OF(double) net_weights; /* Empty if no net has one. */
    LIST_OF(ptm_row) rows;
    LIST_OF(ptm_orientation) row_orientations;
    LIST_OF(uint64_t) row_lines;
    LIST_OF(ptm_part_shape) shapes;
} design_file;

/* Release the design even if this fails. */
bool bookshelf_read(design_file *file, const char *aux_path, problem *trouble);
void bookshelf_release(design_file *file);

/* If the placer's report names a part or a row, records the failure against that line. */
void bookshelf_blame(const design_file *file, const ptm_place_report *report, const char *cause,
                     problem *trouble);

static inline const char *orientation_name(ptm_orientation orientation)
{
    static const char *const names[] = {"N", "FN", "FS", "S", "FW", "W", "E", "FE"};
    return names[orientation];
}

static inline bool lies_sideways(ptm_orientation orientation)
{
    return orientation >= PTM_ORIENT_FW;
}

#endif
