/* A Specctra design (DSN) in, and a session (SES) out. */
#ifndef PRIVTM_FORMATS_PCB_SPECCTRA_H
#define PRIVTM_FORMATS_PCB_SPECCTRA_H

#include "formats/pcb/reader.h"
#include "formats/text/sink.h"

void dsn_read(pcb_reader *in);

/* It repeats the design's unlocked wiring, since an importer replaces the board's tracks with it.
 */
void ses_write(const pcb_design *design, const ptm_pcb_routes *routes, sink *out);

#endif
