/* A circuit board's files: a KiCad board or a Specctra design in, and copper or a picture out. */
#ifndef PRIVTM_FORMATS_PCB_FILES_H
#define PRIVTM_FORMATS_PCB_FILES_H

#include "formats/pcb/design.h"
#include "formats/text/sink.h"
#include "formats/text/source.h"

/* Takes in the text, and tells its format. Release the design even after a failure. */
bool design_load(pcb_design *design, const char *path, byte_source *from, problem *trouble);

/* `project` is a KiCad board's .kicad_pro, or NULL for the one beside the board. */
bool design_read(pcb_design *design, const char *project, problem *trouble);

/* A KiCad board with the new copper, or a Specctra session. */
void design_write(const pcb_design *design, const ptm_pcb_routes *routes, sink *out);

#endif
