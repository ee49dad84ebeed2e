/* The warnings, the summary and the JSON object of a routed circuit board. */
#ifndef PRIVTM_CLI_PCB_REPORT_H
#define PRIVTM_CLI_PCB_REPORT_H

#include "cli/job.h"
#include "formats/pcb/design.h"

/* Those of reading it. */
void warn_of_design(const pcb_design *design);

void report_routes(job *work, const pcb_design *design, const ptm_pcb_routes *routes,
                   ptm_mode mode);

#endif
