/* The flags of privtm route that choose nets, layers, widths and clearances of a circuit board. */
#ifndef PRIVTM_CLI_PCB_CHOICES_H
#define PRIVTM_CLI_PCB_CHOICES_H

#include "cli/job.h"
#include "formats/pcb/design.h"

/* Lengths are in millimetres. Zero asks for the default. */
typedef struct pcb_flags {
    word_list nets, skipped_nets, layers, widths;
    double edge_clearance, hole_clearance;
    double seconds, least_width, pour_clearance, pour_width, power_width;
    const char *project, *nets_file;
    bool reroute, require_complete, ignore_planes, no_pairs, no_spreading, no_stitching;
} pcb_flags;

/* A length that is given never becomes the zero that asks for a default. */
int32_t in_nanometres(double millimetres);

/* Changes the design as the flags ask. False after an error, such as a name that the board lacks.
 */
bool apply_choices(job *work, const pcb_flags *flags, pcb_design *design);

#endif
