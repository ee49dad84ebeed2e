/* The files that privtm route writes for a circuit board. A KiCad board takes its rules along. */
#ifndef PRIVTM_CLI_PCB_OUTPUTS_H
#define PRIVTM_CLI_PCB_OUTPUTS_H

#include "cli/job.h"
#include "formats/pcb/design.h"

/* Writes to the open -o files. False after an error. */
bool write_pcb_outputs(job *work, sink *sinks[MOST_WORDS], const pcb_design *design,
                       const ptm_pcb_routes *routes);

/* Leaves those files as they were, and writes to new names such as board.interrupted.svg. */
bool write_interrupted_outputs(job *work, const pcb_design *design, const ptm_pcb_routes *routes);

#endif
