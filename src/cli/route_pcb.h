/* privtm route, for a circuit board from KiCad or in a Specctra file. */
#ifndef PRIVTM_CLI_ROUTE_PCB_H
#define PRIVTM_CLI_ROUTE_PCB_H

#include "cli/job.h"
#include "cli/pcb_choices.h"
#include "formats/text/source.h"

void route_pcb(job *work, byte_source *from, ptm_mode mode, bool deterministic,
               const pcb_flags *flags);

#endif
