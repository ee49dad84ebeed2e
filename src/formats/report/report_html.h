/* The page of `privtm bench report`. It holds the report's JSON too, and runs no script. */
#ifndef PRIVTM_FORMATS_REPORT_HTML_H
#define PRIVTM_FORMATS_REPORT_HTML_H

#include "formats/text/sink.h"

#include <jansson.h>

enum { REPORT_VERSION = 1 };

/* False if there is no memory. */
bool report_write_html(const json_t *report, sink *out);

#endif
