#ifndef PRIVTM_FORMATS_REPORT_CHARTS_H
#define PRIVTM_FORMATS_REPORT_CHARTS_H

#include "formats/text/sink.h"

#include <jansson.h>

/* Each takes a workload's `series`. */
void chart_speed_ups(const json_t *series, sink *out);

void chart_attempts(const json_t *series, sink *out);

void chart_swatch(size_t index, sink *out);

#endif
