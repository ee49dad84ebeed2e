#include "formats/place/bookshelf.h"

#include "formats/text/text.h"
#include "support/basics.h"
#include "support/grow.h"

#include <inttypes.h>
#include <jansson.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <strings.h>
#include <unistd.h>

typedef struct reader {
    design_file *file;
    text_file text;
    text_cursor *cursor;
    json_t *names; /* Each part's position. */
    ptm_net_pin *pins;
    uint32_t *net_ends;
    ptm_row *rows;
    size_t pin_count, part_capacity, label_capacity, pin_capacity, net_capacity, row_capacity;
    int64_t announced; /* By the file's first Num line, or -1. */
    int64_t pins_due;  /* In the current net. */
    ptm_row row;       /* The CoreRow that is being read. */
    size_t core_rows;
} reader;

typedef bool record_fn(reader *in, text_word first);

static bool is_word(text_word word, const char *text)
{
    return word.length == strlen(text) && strncasecmp(word.start, text, word.length) == 0;
}

/* A keyword's colon may touch it, or its value. */
static bool is_key(reader *in, text_word word, const char *key)
{
    const size_t length = strlen(key);
    if (word.length < length || strncasecmp(word.start, key, length) != 0 ||
        (word.length > length && word.start[length] != ':'))
        return false;
    in->cursor->at = word.start + length;
    if (!text_at_end(in->cursor) && *in->cursor->at == ':')
        in->cursor->at++;
    return true;
}

static bool no_memory(reader *in)
{
    text_fail(in->cursor, "out of memory");
    return false;
}

static bool read_count(reader *in, const char *what, int64_t *count)
{
    return text_bounded(in->cursor, what, 0, PTM_PLACE_MAX_SITES, count);
}

static bool read_size(reader *in, const char *what, double *size)
{
    return text_real(in->cursor, what, size) &&
           (*size >= 0 || text_fail(in->cursor, "%s is negative", what));
}

static bool read_node(reader *in, text_word name)
{
    int64_t unused;
    if (is_key(in, name, "NumNodes"))
        return read_count(in, "the number of nodes", &in->announced);
    if (is_key(in, name, "NumTerminals"))
        return read_count(in, "the number of terminals", &unused);
    ptm_design *const design = &in->file->design;
    ptm_part part = {0};
    if (!read_size(in, "the width", &part.width) || !read_size(in, "the height", &part.height))
        return false;
    const text_word kind = text_next_word(in->cursor);
    part.kind = is_word(kind, "terminal")      ? PTM_FIXED
                : is_word(kind, "terminal_NI") ? PTM_FIXED_ABOVE
                                               : PTM_MOVABLE;
    if (kind.length != 0 && part.kind == PTM_MOVABLE)
        return text_unexpected(in->cursor, kind, "'terminal', 'terminal_NI' or the line's end");
    if (!RESERVE(design->parts, in->part_capacity, design->part_count + 1) ||
        !RESERVE(in->file->labels, in->label_capacity, design->part_count + 1))
        return no_memory(in);
    if (json_object_getn(in->names, name.start, name.length))
        return text_unexpected(in->cursor, name, "a name that is not in use already");
    char *const copy = strndup(name.start, name.length);
    in->file->labels[design->part_count] = (part_label){copy, "N", false};
    design->parts[design->part_count++] = part;
    return (copy &&
            json_object_setn_new_nocheck(in->names, name.start, name.length,
                                         json_integer((json_int_t)design->part_count - 1)) == 0) ||
           no_memory(in);
}

static bool find_part(reader *in, text_word name, uint32_t *part)
{
    const json_t *const known = json_object_getn(in->names, name.start, name.length);
    *part = (uint32_t)json_integer_value(known);
    return known ||
           text_unexpected(in->cursor, name, "a cell of the .nodes file; this one is unknown");
}

static bool close_net(reader *in)
{
    return in->pins_due == 0 ||
           text_fail(in->cursor, "the net ends early, expected %" PRId64 " more pins",
                     in->pins_due);
}

/* A pin is a name, perhaps a direction, and perhaps a colon and an offset. */
static bool read_net_line(reader *in, text_word first)
{
    ptm_design *const design = &in->file->design;
    int64_t unused;
    if (is_key(in, first, "NumNets"))
        return read_count(in, "the number of nets", &in->announced);
    if (is_key(in, first, "NumPins"))
        return read_count(in, "the number of pins", &unused);
    if (is_key(in, first, "NetDegree")) {
        if (!close_net(in) || !read_count(in, "the net's degree", &in->pins_due))
            return false;
        if (!RESERVE(in->net_ends, in->net_capacity, design->net_count + 1))
            return no_memory(in);
        in->net_ends[design->net_count++] = (uint32_t)in->pin_count;
        return true;
    }
    if (in->pins_due-- == 0)
        return text_unexpected(in->cursor, first, "'NetDegree', since the net before is complete");
    ptm_net_pin pin = {0};
    if (!find_part(in, first, &pin.part))
        return false;
    if (!text_at_end(in->cursor) && strchr("IOBiob", *in->cursor->at))
        in->cursor->at++;
    if (!text_at_end(in->cursor) && *in->cursor->at == ':')
        in->cursor->at++;
    if (!text_at_end(in->cursor) && !(text_real(in->cursor, "the pin's x offset", &pin.x) &&
                                      text_real(in->cursor, "the pin's y offset", &pin.y)))
        return false;
    if (in->pin_count == UINT32_MAX || !RESERVE(in->pins, in->pin_capacity, in->pin_count + 1))
        return no_memory(in);
    in->pins[in->pin_count++] = pin;
    in->net_ends[design->net_count - 1]++;
    return true;
}

static bool read_place(reader *in, text_word name)
{
    uint32_t index;
    if (!find_part(in, name, &index))
        return false;
    ptm_part *const part = &in->file->design.parts[index];
    part_label *const label = &in->file->labels[index];
    if (!text_real(in->cursor, "x", &part->x) || !text_real(in->cursor, "y", &part->y))
        return false;
    label->has_place = true;
    while (!text_at_end(in->cursor)) {
        in->cursor->at += *in->cursor->at == ':';
        const text_word word = text_next_word(in->cursor);
        if (is_word(word, "/FIXED_NI"))
            part->kind = PTM_FIXED_ABOVE;
        else if (is_word(word, "/FIXED"))
            part->kind = part->kind == PTM_MOVABLE ? PTM_FIXED : part->kind;
        else if (word.length < sizeof label->orientation &&
                 strspn(word.start, "NSEWFnsewf") >= word.length)
            snprintf(label->orientation, sizeof label->orientation, "%.*s", (int)word.length,
                     word.length ? word.start : "");
        else
            return text_unexpected(in->cursor, word, "an orientation such as N, or /FIXED");
    }
    return true;
}

static bool read_subrow(reader *in)
{
    ptm_design *const design = &in->file->design;
    int64_t sites;
    if (!text_real(in->cursor, "the origin", &in->row.x))
        return false;
    const text_word key = text_next_word(in->cursor);
    if (!is_key(in, key, "NumSites"))
        return text_unexpected(in->cursor, key, "'NumSites'");
    if (!read_count(in, "the number of sites", &sites))
        return false;
    if (!(in->row.height > 0 && in->row.pitch > 0 && isfinite(in->row.y)))
        return text_fail(
            in->cursor,
            "the row lacks a Coordinate, a Height or a Sitespacing, expected them first");
    if (!RESERVE(in->rows, in->row_capacity, design->row_count + 1))
        return no_memory(in);
    in->row.sites = (uint32_t)sites;
    in->rows[design->row_count++] = in->row;
    return true;
}

static bool read_row_line(reader *in, text_word key)
{
    double width;
    if (is_key(in, key, "NumRows"))
        return read_count(in, "the number of rows", &in->announced);
    if (is_key(in, key, "CoreRow")) {
        const text_word way = text_next_word(in->cursor);
        in->row = (ptm_row){.y = NAN};
        in->core_rows++;
        return is_word(way, "Horizontal") || text_unexpected(in->cursor, way, "'Horizontal'");
    }
    if (is_key(in, key, "Coordinate"))
        return text_real(in->cursor, "the row's y", &in->row.y);
    if (is_key(in, key, "Height"))
        return read_size(in, "the row's height", &in->row.height);
    if (is_key(in, key, "Sitespacing"))
        return read_size(in, "the spacing", &in->row.pitch);
    if (is_key(in, key, "Sitewidth"))
        return read_size(in, "the site's width", in->row.pitch > 0 ? &width : &in->row.pitch);
    if (is_key(in, key, "SubrowOrigin"))
        return read_subrow(in);
    return is_key(in, key, "Siteorient") || is_key(in, key, "Sitesymmetry") ||
           is_word(key, "End") ||
           text_unexpected(in->cursor, key, "a keyword of a row, such as 'Coordinate'");
}

static bool read_file(reader *in, const char *path, problem *trouble, record_fn *read_record,
                      const size_t *count)
{
    in->announced = -1;
    bool good = text_open(&in->text, path, trouble);
    bool first = true;
    for (; good && text_next_record(&in->text); first = false) {
        const text_word word = text_next_word(in->cursor);
        good = (first && is_word(word, "UCLA")) || read_record(in, word);
    }
    if (good && first)
        text_fail(in->cursor, "the file is empty, expected at least its 'UCLA' line");
    if (good && close_net(in) && in->announced >= 0 && (size_t)in->announced != *count)
        text_fail(in->cursor,
                  "the file lists %zu items, expected the %" PRId64 " that it announces", *count,
                  in->announced);
    text_close(&in->text);
    return !has_error(trouble);
}

enum { NODES, NETS, PLACES, ROWS, FILE_KINDS };

static bool find_files(const char *aux_path, char paths[FILE_KINDS][PATH_MAX], problem *trouble)
{
    static const char *const extensions[FILE_KINDS] = {".nodes", ".nets", ".pl", ".scl"};
    const int folder = strrchr(aux_path, '/') ? (int)(strrchr(aux_path, '/') - aux_path) + 1 : 0;
    text_file text;
    bool good = text_open(&text, aux_path, trouble) &&
                (text_next_record(&text) ||
                 text_fail(&text.cursor, "the file is empty, expected the design's file names"));
    while (good && !text_at_end(&text.cursor)) {
        text_word name = text_next_word(&text.cursor);
        name.length -=
            name.length > 3 && strncasecmp(name.start + name.length - 3, ".gz", 3) == 0 ? 3 : 0;
        for (size_t kind = 0; kind < FILE_KINDS; kind++) {
            const size_t length = strlen(extensions[kind]);
            if (name.length <= length ||
                strncasecmp(name.start + name.length - length, extensions[kind], length) != 0)
                continue;
            const int end =
                snprintf(paths[kind], PATH_MAX, "%.*s%.*s.gz", name.start[0] == '/' ? 0 : folder,
                         aux_path, (int)name.length, name.start) -
                3;
            const bool is_zipped = access(paths[kind], F_OK) == 0;
            if (end + 3 < PATH_MAX)
                paths[kind][end] = '\0';
            if (access(paths[kind], F_OK) != 0 && is_zipped && end + 3 < PATH_MAX)
                paths[kind][end] = '.';
            else if (access(paths[kind], F_OK) != 0)
                good = text_fail(&text.cursor, "%s is missing", paths[kind]);
        }
    }
    for (size_t kind = 0; good && kind < FILE_KINDS; kind++)
        if (paths[kind][0] == '\0' && kind != PLACES)
            good = text_fail(&text.cursor, "no %s file is named, expected one", extensions[kind]);
    text_close(&text);
    return good;
}

bool bookshelf_read(design_file *file, const char *aux_path, problem *trouble)
{
    char paths[FILE_KINDS][PATH_MAX] = {""};
    reader in = {.file = file, .cursor = &in.text.cursor, .names = json_object()};
    ptm_design *const design = &file->design;
    bool good = find_files(aux_path, paths, trouble) &&
                read_file(&in, paths[NODES], trouble, read_node, &design->part_count) &&
                read_file(&in, paths[NETS], trouble, read_net_line, &design->net_count) &&
                (paths[PLACES][0] == '\0' ||
                 read_file(&in, paths[PLACES], trouble, read_place, &design->part_count)) &&
                read_file(&in, paths[ROWS], trouble, read_row_line, &in.core_rows);
    design->pins = in.pins;
    design->net_ends = in.net_ends;
    design->rows = in.rows;
    json_decref(in.names);
    for (size_t i = 0; good && i < design->part_count; i++)
        if (design->parts[i].kind != PTM_MOVABLE && !file->labels[i].has_place)
            good = problem_at(trouble, paths[PLACES][0] ? paths[PLACES] : aux_path, 0,
                              "the terminal %s has no place, expected it in the .pl file",
                              file->labels[i].name);
    return good;
}

void bookshelf_release(design_file *file)
{
    for (size_t i = 0; i < file->design.part_count; i++)
        free(file->labels[i].name);
    free(file->labels);
    free(file->design.parts);
    free((void *)file->design.pins);
    free((void *)file->design.net_ends);
    free((void *)file->design.rows);
}
