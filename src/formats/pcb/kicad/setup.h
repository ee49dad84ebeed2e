/* The board's version, layers and rules, from its own file and from its project. */
#ifndef PRIVTM_FORMATS_PCB_KICAD_SETUP_H
#define PRIVTM_FORMATS_PCB_KICAD_SETUP_H

#include "formats/pcb/kicad/state.h"

/* Loads the project and its file of custom rules, if they are there. */
void kicad_load_project(pcb_reader *in, const char *project); /* project.c */

/* Takes the minimums, the classes and the text variables from the project. */
void kicad_read_project(pcb_reader *in); /* project.c */

void kicad_read_layers(pcb_reader *in);

/* What the board's own file says outranks the project: up to KiCad 5, that is all the rules. */
void kicad_read_setup(pcb_reader *in);

/* Adds a class, or gives the default one its sizes. */
void kicad_define_class(pcb_reader *in, const sexpr *where, kicad_class made); /* project.c */

/* Of one that the project gives to a net, but does not define. */
void kicad_warn_of_class(pcb_reader *in, const char *name); /* project.c */

void kicad_define_variable(pcb_reader *in, const char *name, const char *value); /* project.c */

#endif
