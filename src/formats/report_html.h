/* The page of `privtm bench report`. It holds the report's JSON too, and runs no script. */
#ifndef PRIVTM_FORMATS_REPORT_HTML_H
#define PRIVTM_FORMATS_REPORT_HTML_H

#include "formats/sink.h"

#include <jansson.h>

enum { REPORT_VERSION = 1 };

/* False if there is no memory. */
bool report_write_html(const json_t *report, sink *out);

/* report_charts.c: each takes a workload's `series`. */
void chart_speed_ups(const json_t *series, sink *out);
void chart_attempts(const json_t *series, sink *out);
void chart_swatch(size_t index, sink *out);

static inline double number_at(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

static inline const json_t *points_of(const json_t *series, size_t index)
{
    return json_object_get(json_array_get(series, index), "points");
}

static inline void sink_text_at(sink *out, const json_t *object, const char *key)
{
    sink_markup_text(out, json_string_value(json_object_get(object, key)));
}

#endif
