#ifndef PRIVTM_FORMATS_PLACEMENT_H
#define PRIVTM_FORMATS_PLACEMENT_H

#include "formats/place/bookshelf.h"
#include "formats/text/sink.h"

void placement_write_pl(const design_file *file, sink *out);

void placement_write_svg(const design_file *file, const char *title, sink *out);

#endif
