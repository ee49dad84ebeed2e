#include "formats/graph/table_survey.h"

#include <stdio.h>

static const char *const ROLE_NAMES[ROLES] = {"source", "target", "weight"};

typedef struct phrase {
    char text[320];
} phrase;

static int32_t column_count(const table_survey *table)
{
    return table->header.count ? table->header.count : (int32_t)sample_width(&table->sample);
}

static phrase describe(const table_survey *table, int32_t column)
{
    phrase said;
    char label[LONGEST_LABEL] = "";
    if (column < table->header.count)
        table_label(table->header.labels[column], label);
    snprintf(said.text, sizeof said.text, *label ? "%d '%s'" : "%d", column + 1, label);
    return said;
}

static void add_column(phrase *list, const table_survey *table, int32_t column)
{
    const size_t used = strlen(list->text), room = sizeof list->text - used;
    if (snprintf(list->text + used, room, "%s%s", used ? ", " : "", describe(table, column).text) >=
        (int)room)
        memcpy(list->text + sizeof list->text - sizeof "...", "...", sizeof "...");
}

static phrase all_columns(const table_survey *table)
{
    phrase list = {""};
    for (int32_t column = 0; column < column_count(table); column++)
        add_column(&list, table, column);
    return list;
}

bool table_take_match(const table_survey *table, column_match match, column_role role,
                      int32_t *column)
{
    *column = match.column;
    return match.rival == NO_COLUMN ||
           TABLE_FAIL(table, table_top(table),
                      "the %s is ambiguous: it could be column %s or %s; pick one with --%s",
                      ROLE_NAMES[role], describe(table, match.column).text,
                      describe(table, match.rival).text, ROLE_NAMES[role]);
}

static column_match find_label(const table_header *header, const char *name,
                               int (*differs)(const char *, const char *, size_t))
{
    column_match match = {NO_COLUMN, NO_COLUMN};
    for (int32_t column = header->count; column-- > 0;)
        if (header->labels[column].length == strlen(name) &&
            differs(header->labels[column].start, name, strlen(name)) == 0)
            match = (column_match){column, match.column};
    return match;
}

/* Digits are a column's number if it has that many, so that every column can be picked. */
bool table_take_pick(const table_survey *table, column_role role, int32_t *column)
{
    const char *const pick = table->request->columns[role];
    const unsigned long number = pick[strspn(pick, "0123456789")] ? 0 : strtoul(pick, NULL, 10);
    column_match match = find_label(&table->header, pick, strncmp);
    if (number >= 1 && number <= (unsigned long)column_count(table))
        match = (column_match){(int32_t)number - 1, NO_COLUMN};
    if (match.column == NO_COLUMN)
        match = find_label(&table->header, pick, strncasecmp);
    if (match.column == NO_COLUMN)
        return TABLE_FAIL(table, table_top(table),
                          "there is no column '%.60s' for --%s, expected one of %s", pick,
                          ROLE_NAMES[role], all_columns(table).text);
    return table_take_match(table, match, role, column);
}

bool table_is_index(const table_survey *table, int32_t column)
{
    if (column >= table->header.count || table->header.count < 3)
        return false;
    const text_word label = table->header.labels[column];
    return (label_kind_of(label) == LABEL_INDEX && (column == 0 || label.length != 0)) ||
           (column == 0 && label_kind_of(label) == LABEL_NUMBER &&
            sample_rises(&table->sample, 0, UINT64_MAX));
}

bool table_is_empty(const table_survey *table, int32_t column)
{
    return column >= (int32_t)sample_width(&table->sample) &&
           (column >= table->header.count || table->header.labels[column].length == 0);
}

bool table_picks_by_name(const table_survey *table)
{
    for (size_t role = 0; role < ROLES; role++) {
        const char *const pick = table->request->columns[role];
        if (pick && pick[strspn(pick, "0123456789")] &&
            find_label(&table->header, pick, strncasecmp).column != NO_COLUMN)
            return true;
    }
    return false;
}

bool table_ask_for_ends(const table_survey *table)
{
    return TABLE_FAIL(table, table_top(table),
                      "cannot tell the source and the target among the columns %s; pick them "
                      "with --source and --target",
                      all_columns(table).text);
}

bool table_report_columns(const table_survey *table, const int32_t columns[ROLES])
{
    for (size_t role = 0; role < ROLES; role++)
        if (columns[role] == columns[(role + 1) % ROLES])
            return TABLE_FAIL(
                table, table_top(table),
                "column %s would be both the %s and the %s; pick another with --%s or --%s",
                describe(table, columns[role]).text, ROLE_NAMES[role],
                ROLE_NAMES[(role + 1) % ROLES], ROLE_NAMES[role], ROLE_NAMES[(role + 1) % ROLES]);
    phrase unused = {""}, skipped = {""};
    for (int32_t column = 0; column < column_count(table); column++)
        if (column != columns[ROLE_SOURCE] && column != columns[ROLE_TARGET] &&
            column != columns[ROLE_WEIGHT] && !table_is_empty(table, column))
            add_column(table_is_index(table, column) ? &skipped : &unused, table, column);
    const bool weighted =
        columns[ROLE_WEIGHT] != NO_COLUMN && columns[ROLE_WEIGHT] < column_count(table);
    if (table->header.count || *unused.text || picks_columns(table->request))
        TABLE_REMARK(
            table, table_top(table), "note: the source is column %s, the target %s, and %s%s%s%s",
            describe(table, columns[ROLE_SOURCE]).text, describe(table, columns[ROLE_TARGET]).text,
            weighted ? "the weight " : "every weight is 1",
            weighted ? describe(table, columns[ROLE_WEIGHT]).text : "",
            *skipped.text ? "; skipped as an index: " : "", skipped.text);
    if (*unused.text && table->request->columns[ROLE_WEIGHT])
        TABLE_REMARK(table, table_top(table), "note: columns not used: %s", unused.text);
    else if (*unused.text)
        TABLE_REMARK(table, table_top(table),
                     "warning: columns not used: %s; --weight picks one as the weight",
                     unused.text);
    return true;
}
