#include "formats/pcb/reader.h"

#include "formats/text/text.h"
#include "support/basics.h"

#include <math.h>
#include <stdio.h>

enum { LONGEST_MESSAGE = 400, LOAD_STEP = 1 << 20 };

bool pcb_load_text(sexpr_text *text, const char *path, byte_source *from, problem *trouble)
{
    size_t capacity = 0;
    text->path = path;
    for (ssize_t got = 1; got > 0; text->size += (size_t)got) {
        if (text->size > SEXPR_MOST_BYTES)
            return problem_at(trouble, path, 0, "the file is too long, expected at most %d MiB",
                              SEXPR_MOST_BYTES >> 20);
        if (!RESERVE(text->bytes, capacity, text->size + LOAD_STEP + 1))
            return problem_at(trouble, path, 0, "out of memory");
        if ((got = source_read(from, text->bytes + text->size, LOAD_STEP)) < 0) {
            text->bytes[text->size] = '\0';
            return problem_at(trouble, path,
                              1 + text_count_lines(text->bytes, text->bytes + text->size),
                              "cannot read: %s", source_error(from));
        }
    }
    text->bytes[text->size] = '\0';
    return true;
}

bool pcb_fail(pcb_reader *in, const sexpr *where, const char *format, ...)
{
    char message[LONGEST_MESSAGE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    make_printable(message);
    return problem_at(in->trouble, in->path_name, where ? where->line : 0, "%s", message);
}

void pcb_warn(pcb_reader *in, const sexpr *where, const char *format, ...)
{
    char message[LONGEST_MESSAGE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    make_printable(message);
    if (pcb_is_new(in, where, SCOPE_WARNING, message, strlen(message)))
        PCB_APPEND(in, where, in->design->warnings,
                   (pcb_warning){in->path_name, pcb_format_text(in, where, "%s", message),
                                 where ? where->line : 0});
}

void *pcb_allocate(pcb_reader *in, const sexpr *where, size_t count, size_t size)
{
    void *const block = pcb_failed(in) ? NULL : arena_take(&in->design->memory, count * size);
    if (!block)
        pcb_fail(in, where, "out of memory");
    return block;
}

const char *pcb_format_text(pcb_reader *in, const sexpr *where, const char *format, ...)
{
    va_list arguments, again;
    va_start(arguments, format);
    va_copy(again, arguments);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    char *const text = pcb_allocate(in, where, size, 1);
    if (text)
        vsnprintf(text, size, format, again);
    va_end(again);
    va_end(arguments);
    return text ? text : "";
}

bool pcb_among(const char *word, const char *choices)
{
    while (*choices) {
        const char *at = word;
        for (; *choices > ' ' && (*at >= 'A' && *at <= 'Z' ? *at + 'a' - 'A' : *at) == *choices;
             at++)
            choices++;
        if (*at == '\0' && *choices <= ' ')
            return true;
        while (*choices > ' ')
            choices++;
        choices += *choices == ' ';
    }
    return false;
}

const sexpr *pcb_list_from(const pcb_reader *in, const sexpr *node, const char *keywords)
{
    while (node && !(node->is_list && pcb_among(node->text, keywords)))
        node = node->next;
    return pcb_failed(in) ? NULL : node;
}

const sexpr *pcb_find(const pcb_reader *in, const sexpr *parent, const char *keywords)
{
    return parent ? pcb_list_from(in, parent->first, keywords) : NULL;
}

size_t pcb_count(const pcb_reader *in, const sexpr *parent, const char *keywords)
{
    size_t count = 0;
    FOR_LISTS (in, list, parent, keywords)
        count++;
    return count;
}

static const sexpr *word_from(const sexpr *node)
{
    while (node && node->is_list)
        node = node->next;
    return node;
}

const char *pcb_setting(const pcb_reader *in, const sexpr *parent, const char *keywords)
{
    const sexpr *const list = pcb_find(in, parent, keywords);
    const sexpr *const word = list ? word_from(list->first) : NULL;
    return word ? word->text : "";
}

pcb_words pcb_words_of(const sexpr *list)
{
    return (pcb_words){list, word_from(list->first)};
}

size_t pcb_words_left(pcb_words words)
{
    size_t count = 0;
    for (const sexpr *word = words.next; word; word = word_from(word->next))
        count++;
    return count;
}

const sexpr *pcb_word(pcb_reader *in, pcb_words *words, const char *what)
{
    static const sexpr missing = {.text = ""};
    const sexpr *const word = words->next;
    if (!word) {
        pcb_fail(in, words->list, "(%.80s ends early, expected %s", words->list->text, what);
        return &missing;
    }
    words->next = word_from(word->next);
    return word;
}

double pcb_number(pcb_reader *in, pcb_words *words, const char *what)
{
    const sexpr *const word = pcb_word(in, words, what);
    if (pcb_failed(in))
        return 0;
    double value;
    const char *const end = parse_real(word->text, &value);
    if (end && *end == '\0' && isfinite(value))
        return value;
    pcb_fail(in, word, "found '%.80s', expected %s", word->text, what);
    return 0;
}

static double coordinate(pcb_reader *in, pcb_words *words, double unit)
{
    const sexpr *const word = words->next;
    const double value = pcb_number(in, words, "a coordinate") * unit;
    if (fabs(value) <= PTM_PCB_MAX_COORDINATE)
        return value;
    pcb_fail(in, word, "a coordinate of %g mm, expected at most %d mm either way", value / 1e6,
             PTM_PCB_MAX_COORDINATE / 1000000);
    return 0;
}

pcb_vertex pcb_coordinates(pcb_reader *in, pcb_words *words, double unit)
{
    const double x = coordinate(in, words, unit);
    return (pcb_vertex){x, coordinate(in, words, unit)};
}

double pcb_width(pcb_reader *in, pcb_words *words, double unit, const char *what)
{
    const sexpr *const word = words->next;
    const double value = pcb_number(in, words, what) * unit;
    if (value >= 0 && value <= PTM_PCB_MAX_WIDTH)
        return value;
    pcb_fail(in, word, "%s of %g mm, expected 0 to %d mm", what, value / 1e6,
             PTM_PCB_MAX_WIDTH / 1000000);
    return 0;
}

int32_t pcb_round_up(double width)
{
    return (int32_t)ceil(width - 1e-6);
}

void pcb_define(pcb_reader *in, const sexpr *where, uint32_t scope, const char *name,
                uint32_t index)
{
    pcb_intern(in, where, scope, name, strlen(name), index);
}

uint32_t pcb_look_up_word(const pcb_reader *in, uint32_t scope, text_word name)
{
    uint32_t number;
    return name_list_find_in(&in->names, scope, name, &number) ? in->indexes.items[number]
                                                               : NO_INDEX;
}

uint32_t pcb_look_up(const pcb_reader *in, uint32_t scope, const char *name)
{
    return pcb_look_up_word(in, scope, (text_word){name, strlen(name)});
}

uint32_t pcb_intern(pcb_reader *in, const sexpr *where, uint32_t scope, const void *bytes,
                    size_t size, uint32_t index)
{
    const text_word name = {bytes, size};
    uint32_t number = 0;
    const bool good = RESERVE(in->indexes.items, in->indexes.capacity, in->indexes.count + 1) &&
                      name_list_number(&in->names, name, name_hash_in(scope, name), &number);
    pcb_check_memory(in, where, good);
    if (good && number == in->indexes.count)
        in->indexes.items[in->indexes.count++] = index;
    return good ? in->indexes.items[number] : index;
}

bool pcb_is_new(pcb_reader *in, const sexpr *where, uint32_t scope, const void *bytes, size_t size)
{
    const uint32_t fresh = in->names.count;
    return pcb_intern(in, where, scope, bytes, size, fresh) == fresh;
}
