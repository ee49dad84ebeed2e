/* The condition of a custom rule, as alternatives that each ask for some tags and forbid others. */
#ifndef PRIVTM_FORMATS_PCB_KICAD_CONDITIONS_H
#define PRIVTM_FORMATS_PCB_KICAD_CONDITIONS_H

#include "formats/pcb/kicad/state.h"

typedef struct alternative {
    ptm_pcb_match first, second, both;
} alternative;

typedef LIST_OF(alternative) alternative_list;

/* Returns NULL, or else why the condition is not honoured. Free the list either way. */
const char *kicad_read_condition(pcb_reader *in, const sexpr *word, alternative_list *out);

#endif
