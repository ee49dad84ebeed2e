/* What a designer means, but says only by the names of nets and the shapes of parts. */
#ifndef PRIVTM_FORMATS_PCB_INTENT_H
#define PRIVTM_FORMATS_PCB_INTENT_H

#include "formats/pcb/reader.h"

/*
 * Makes a differential pair of the net and its partner, if their names differ in a last P and N, or
 * + and -, which only digits and underscores follow. `name` is as SCOPE_NET has it.
 */
void intent_find_partner(pcb_reader *in, uint32_t net, const char *name);

/* Marks the exposed pads of parts, if `allows_vias_in_pads`, and adds a quiet area around each
 * crystal. */
void intent_inspect_parts(pcb_reader *in, bool allows_vias_in_pads);

/* Whether it is the name of a supply or of a ground. */
bool intent_is_power(const char *name);

#endif
