/* Which columns of an edge list hold the source, the target and the weight. */
#ifndef PRIVTM_FORMATS_TABLE_COLUMNS_H
#define PRIVTM_FORMATS_TABLE_COLUMNS_H

#include "formats/graph/table_survey.h"

/* Sets the layout's columns and width, and says which are used and which are not. */
bool table_choose_columns(const table_survey *table, table_layout *layout);

#endif
