/*
 * What the readers of both formats share: messages, memory, names, and the words of a list.
 *
 * The first error sticks. After it, loops over lists end and values read as zero, so a caller
 * checks only before it uses a value as an index or a pointer.
 */
#ifndef PRIVTM_FORMATS_PCB_READER_H
#define PRIVTM_FORMATS_PCB_READER_H

#include "formats/pcb/design.h"
#include "formats/text/name_list.h"
#include "formats/text/source.h"

/* Each format numbers its own scopes on from these. */
typedef enum name_scope {
    SCOPE_LAYER,
    SCOPE_NET,
    SCOPE_RULE_SET,
    SCOPE_OUTLINE,
    SCOPE_WARNING,
    SHARED_SCOPES,
} name_scope;

#define NO_INDEX UINT32_MAX

typedef struct pcb_reader {
    const char *path_name; /* Of the file at hand. */
    problem *trouble;
    pcb_design *design;
    const sexpr *root;
    void *format_state;
    name_list names;
    LIST_OF(uint32_t) indexes; /* What each of those names stands for. */
    LIST_OF(pcb_vertex) path;  /* See figures.h. */
    double path_slack;
    size_t vertex_count, shape_count, point_count;
} pcb_reader;

/* Reads all of a file. Free its bytes even after a failure. */
bool pcb_load_text(sexpr_text *text, const char *path, byte_source *from, problem *trouble);

static inline bool pcb_failed(const pcb_reader *in)
{
    return has_error(in->trouble);
}

/* Always false. `where` may be NULL, for the file as a whole. */
bool pcb_fail(pcb_reader *in, const sexpr *where, const char *format, ...) PTM_PRINTF(3, 4);

/* Only the first of the warnings that have the same words is kept. */
void pcb_warn(pcb_reader *in, const sexpr *where, const char *format, ...) PTM_PRINTF(3, 4);

/* Zeroed memory that lasts as long as the design. NULL after an error. */
void *pcb_allocate(pcb_reader *in, const sexpr *where, size_t count, size_t size);

/* The same for a text, which is "" after an error. */
const char *pcb_format_text(pcb_reader *in, const sexpr *where, const char *format, ...)
    PTM_PRINTF(3, 4);

static inline bool pcb_check_memory(pcb_reader *in, const sexpr *where, bool was_enough)
{
    if (!was_enough)
        pcb_fail(in, where, "out of memory");
    return was_enough;
}

#define PCB_APPEND(in, where, list, ...) pcb_check_memory(in, where, APPEND(list, __VA_ARGS__))

/* Whether `word`, in either case, is among the blank-separated `choices` in lower case. */
bool pcb_among(const char *word, const char *choices);

/* The first list from `node` on that has one of the blank-separated `keywords`, or NULL. */
const sexpr *pcb_list_from(const pcb_reader *in, const sexpr *node, const char *keywords);

/* The same among the members of `parent`, which may be NULL. */
const sexpr *pcb_find(const pcb_reader *in, const sexpr *parent, const char *keywords);

size_t pcb_count(const pcb_reader *in, const sexpr *parent, const char *keywords);

#define FOR_LISTS(in, list, parent, keywords)                        \
    for (const sexpr *(list) = pcb_find(in, parent, keywords); list; \
         (list) = pcb_list_from(in, (list)->next, keywords))

/* The first word of the list that pcb_find gives, or "". */
const char *pcb_setting(const pcb_reader *in, const sexpr *parent, const char *keywords);

/* A place among the words of a list, which passes over the lists between them. */
typedef struct pcb_words {
    const sexpr *list;
    const sexpr *next; /* NULL at the end. */
} pcb_words;

pcb_words pcb_words_of(const sexpr *list);
size_t pcb_words_left(pcb_words words);

/* Each reports what it does not find. `what` reads like "a layer". A missing word is empty. */
const sexpr *pcb_word(pcb_reader *in, pcb_words *words, const char *what);
double pcb_number(pcb_reader *in, pcb_words *words, const char *what);
pcb_vertex pcb_coordinates(pcb_reader *in, pcb_words *words, double unit);
double pcb_width(pcb_reader *in, pcb_words *words, double unit, const char *what);

/* Whole nanometres that are no fewer than `width`, but for the error of binary fractions. */
int32_t pcb_round_up(double width);

/* A name that is defined already keeps its meaning. `name` must last as long as the design. */
void pcb_define(pcb_reader *in, const sexpr *where, uint32_t scope, const char *name,
                uint32_t index);

/* NO_INDEX for an unknown name. */
uint32_t pcb_look_up(const pcb_reader *in, uint32_t scope, const char *name);
uint32_t pcb_look_up_word(const pcb_reader *in, uint32_t scope, text_word name);

/* Numbers any bytes: those seen before keep their number, and new ones get `index`. */
uint32_t pcb_intern(pcb_reader *in, const sexpr *where, uint32_t scope, const void *bytes,
                    size_t size, uint32_t index);

/* Whether the bytes are seen for the first time. */
bool pcb_is_new(pcb_reader *in, const sexpr *where, uint32_t scope, const void *bytes, size_t size);

#endif
