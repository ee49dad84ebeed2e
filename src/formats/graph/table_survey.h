/* What is known of a table while its layout is being found, and what is said about it. */
#ifndef PRIVTM_FORMATS_TABLE_SURVEY_H
#define PRIVTM_FORMATS_TABLE_SURVEY_H

#include "formats/graph/column_names.h"
#include "formats/graph/table_sample.h"

typedef struct table_survey {
    const graph_request *request;
    const text_cursor *cursor; /* At the start of the block that was sampled. */
    table_sample sample;
    table_header header;
    bool is_konect;
} table_survey;

static inline uint64_t table_line(const table_survey *table, const char *at)
{
    return table->cursor->line + text_count_lines(table->cursor->at, at);
}

/* An error, or a remark, about the line that starts `at`. */
#define TABLE_FAIL(table, at, ...) \
    problem_at((table)->cursor->trouble, (table)->cursor->path, table_line(table, at), __VA_ARGS__)
#define TABLE_REMARK(table, at, ...)                                                       \
    problem_remark((table)->cursor->trouble, (table)->cursor->path, table_line(table, at), \
                   __VA_ARGS__)

/* The line that the columns are judged by. */
static inline const char *table_top(const table_survey *table)
{
    return table->header.count ? table->header.start
                               : table->sample.rows[table->sample.first].start;
}

bool table_is_index(const table_survey *table, int32_t column);
bool table_is_empty(const table_survey *table, int32_t column);

/* Whether a flag names one of the header's labels. */
bool table_picks_by_name(const table_survey *table);

/* The column that the role's flag picks. */
bool table_take_pick(const table_survey *table, column_role role, int32_t *column);

/* The column that matches, unless it has a rival. */
bool table_take_match(const table_survey *table, column_match match, column_role role,
                      int32_t *column);

/* Lists the columns, and names the flags that pick among them. Always false. */
bool table_ask_for_ends(const table_survey *table);

/* Says which columns are used and which are not. False if one has two roles. */
bool table_report_columns(const table_survey *table, const int32_t columns[ROLES]);

#endif
