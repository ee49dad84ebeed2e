/* Reading the fields of a benchmark report. */
#ifndef PRIVTM_FORMATS_REPORT_JSON_H
#define PRIVTM_FORMATS_REPORT_JSON_H

#include "formats/text/sink.h"

#include <jansson.h>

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
