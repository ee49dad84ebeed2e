/* Whether an edge list has a header, and where. */
#ifndef PRIVTM_FORMATS_TABLE_HEADER_H
#define PRIVTM_FORMATS_TABLE_HEADER_H

#include "formats/graph/table_survey.h"

/* Sets the header, and the sample's `first` row of edges. */
bool table_find_header(table_survey *table);

#endif
