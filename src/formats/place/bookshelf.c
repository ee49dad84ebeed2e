/* The .aux file, and the reading of each file that it names. */
#include "formats/place/records.h"

#include "platform/command/files.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

typedef enum presence { REQUIRED, OPTIONAL, MAY_BE_LOST } presence;

static const struct {
    const char *extension;
    presence need;
    record_fn *read;
    const char *item, *pieces; /* If an item has several records. */
} KINDS[BOOKSHELF_KINDS] = {
    [BOOKSHELF_NODES] = {".nodes", REQUIRED, bookshelf_read_node, "", ""},
    /* Copies of the public designs often name one that they lack. */
    [BOOKSHELF_WEIGHTS] = {".wts", MAY_BE_LOST, bookshelf_read_weight, "", ""},
    [BOOKSHELF_NETS] = {".nets", REQUIRED, bookshelf_read_net_line, "net", "pins"},
    [BOOKSHELF_PLACES] = {".pl", OPTIONAL, bookshelf_read_place, "", ""},
    [BOOKSHELF_ROWS] = {".scl", REQUIRED, bookshelf_read_row_line, "", ""},
    [BOOKSHELF_SHAPES] = {".shapes", OPTIONAL, bookshelf_read_shape, "node", "shapes"},
    [BOOKSHELF_ROUTE] = {".route", MAY_BE_LOST, NULL, "", ""},
};

static bool read_file(bookshelf_reader *in, bookshelf_kind kind, problem *trouble)
{
    text_file text;
    in->cursor = &text.cursor;
    in->announced = -1;
    in->items = 0;
    bool good = text_open(&text, in->file->paths[kind], trouble);
    bool first = true;
    for (; good && text_next_record(&text); first = false) {
        const text_word word = text_next_word(in->cursor);
        good = (first && is_word(word, "UCLA")) ||
               (first && kind == BOOKSHELF_SHAPES && is_word(word, "shapes")) ||
               KINDS[kind].read(in, word);
    }
    if (good && first && (kind == BOOKSHELF_WEIGHTS || kind == BOOKSHELF_SHAPES))
        text_warn(in->cursor, "the file is empty");
    else if (good && first)
        text_fail(in->cursor, "the file is empty, expected at least its 'UCLA' line");
    if (good && close_item(in, KINDS[kind].item, KINDS[kind].pieces) && in->announced >= 0 &&
        (size_t)in->announced != in->items)
        text_fail(in->cursor,
                  "the file lists %zu items, expected the %" PRId64 " that it announces", in->items,
                  in->announced);
    text_close(&text);
    in->cursor = NULL;
    return !has_error(trouble);
}

static bool ends_with(text_word name, const char *end)
{
    const size_t length = strlen(end);
    return name.length > length &&
           is_word((text_word){name.start + name.length - length, length}, end);
}

/* It is beside the .aux file, and may be gzipped whether or not its name says so. */
static bool find_file(const char *aux_path, text_word name, char path[LONGEST_PATH])
{
    const int folder =
        is_absolute_path(name.start, name.length) ? 0 : (int)(base_name(aux_path) - aux_path);
    const int length =
        snprintf(path, LONGEST_PATH, "%.*s%.*s.gz", folder, aux_path, (int)name.length, name.start);
    if (length >= LONGEST_PATH)
        return false;
    const bool is_zipped = file_exists(path);
    path[length - 3] = '\0';
    if (file_exists(path))
        return true;
    if (is_zipped)
        path[length - 3] = '.';
    return is_zipped;
}

static void warn_about(text_cursor *cursor, const char *path, const char *what)
{
    char message[LONGEST_PATH + 100];
    snprintf(message, sizeof message, "%s %s", path, what);
    text_warn(cursor, message);
}

static bool take_name(design_file *file, text_cursor *cursor, text_word name)
{
    name.length -= ends_with(name, ".gz") ? 3 : 0;
    size_t kind = 0;
    while (kind < BOOKSHELF_KINDS && !ends_with(name, KINDS[kind].extension))
        kind++;
    if (kind == BOOKSHELF_KINDS)
        return !memchr(name.start, '.', name.length) ||
               text_unexpected(cursor, name,
                               "a .nodes, .nets, .wts, .pl, .scl, .shapes or .route file; others "
                               "are not supported");
    char *const path = file->paths[kind];
    if (path[0] != '\0')
        return text_unexpected(cursor, name, "only one file of its kind");
    const bool exists = find_file(cursor->path, name, path);
    if (!exists && KINDS[kind].need != MAY_BE_LOST)
        return text_fail(cursor, "%s is missing", path);
    if (kind == BOOKSHELF_ROUTE)
        warn_about(cursor, path, "is not used: the placer shortens wires, and ignores congestion");
    else if (!exists)
        warn_about(cursor, path, "is missing, so every net has the weight 1");
    if (!exists)
        path[0] = '\0';
    return true;
}

static bool read_aux(design_file *file, const char *aux_path, problem *trouble)
{
    text_file text;
    text_cursor *const cursor = &text.cursor;
    bool good = text_open(&text, aux_path, trouble) &&
                (text_next_record(&text) ||
                 text_fail(cursor, "the file is empty, expected the design's file names"));
    while (good && !text_at_end(cursor)) {
        const text_word word = text_next_word(cursor);
        good = is_key(cursor, word, "RowBasedPlacement") || take_name(file, cursor, word);
    }
    for (size_t kind = 0; good && kind < BOOKSHELF_KINDS; kind++)
        if (file->paths[kind][0] == '\0' && KINDS[kind].need == REQUIRED)
            good = text_fail(cursor, "no %s file is named, expected one", KINDS[kind].extension);
    text_close(&text);
    return good;
}

/* The IBM-PLACE designs weigh pads that they no longer have, but they name no nets. */
static void warn_of_unused_weights(const bookshelf_reader *in, problem *trouble)
{
    for (size_t i = 0; i < in->weights.count; i++) {
        const given_weight given = in->weights.items[i];
        if (given.is_used || !(in->has_named_nets || given.weight > 1))
            continue;
        text_cursor place = {
            .path = in->file->paths[BOOKSHELF_WEIGHTS], .line = given.line, .trouble = trouble};
        warn_about(&place, name_of(&in->weighted_names, i),
                   "is no net or node of the design, so its weight is not used");
        return;
    }
}

static bool check_terminals(const design_file *file, const char *aux_path, problem *trouble)
{
    const char *const places = file->paths[BOOKSHELF_PLACES];
    for (size_t i = 0; i < file->parts.count; i++)
        if (file->parts.items[i].kind != PTM_MOVABLE && !file->sources.items[i].has_place)
            return problem_at(trouble, places[0] ? places : aux_path, 0,
                              "the terminal %s has no place, expected it in the .pl file",
                              name_of(&file->names, i));
    return true;
}

bool bookshelf_read(design_file *file, const char *aux_path, problem *trouble)
{
    bookshelf_reader in = {.file = file, .row.y = NAN};
    bool good = read_aux(file, aux_path, trouble);
    for (bookshelf_kind kind = 0; good && kind < BOOKSHELF_KINDS; kind++)
        good = file->paths[kind][0] == '\0' || !KINDS[kind].read || read_file(&in, kind, trouble);
    if (good)
        warn_of_unused_weights(&in, trouble);
    name_list_release(&in.weighted_names);
    free(in.weights.items);
    file->design = (ptm_design){file->parts.items,    file->parts.count,    file->pins.items,
                                file->net_ends.items, file->net_ends.count, file->rows.items,
                                file->rows.count};
    file->extras = (ptm_design_extras){sizeof file->extras,          file->orientations.items,
                                       file->row_orientations.items, file->net_weights.items,
                                       file->shapes.items,           file->shapes.count};
    return good && check_terminals(file, aux_path, trouble);
}

void bookshelf_blame(const design_file *file, const ptm_place_report *report, const char *cause,
                     problem *trouble)
{
    if (report->bad_part < file->parts.count)
        problem_at(trouble, file->paths[BOOKSHELF_NODES],
                   file->sources.items[report->bad_part].line, "%s: %s",
                   name_of(&file->names, report->bad_part), cause);
    else if (report->bad_row < file->rows.count)
        problem_at(trouble, file->paths[BOOKSHELF_ROWS], file->row_lines.items[report->bad_row],
                   "%s", cause);
}

void bookshelf_release(design_file *file)
{
    void *const lists[] = {file->parts.items, file->orientations.items,     file->sources.items,
                           file->pins.items,  file->net_ends.items,         file->net_weights.items,
                           file->rows.items,  file->row_orientations.items, file->row_lines.items,
                           file->shapes.items};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        free(lists[i]);
    name_list_release(&file->names);
}
