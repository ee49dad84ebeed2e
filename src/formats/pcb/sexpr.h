/* The syntax of Specctra's and KiCad's files: words, and lists that each begin with a keyword. */
#ifndef PRIVTM_FORMATS_PCB_SEXPR_H
#define PRIVTM_FORMATS_PCB_SEXPR_H

#include "formats/pcb/arena.h"
#include "formats/text/problem.h"

enum {
    SEXPR_LONGEST_WORD = 4096, /* Only KiCad's quoted texts may be longer. */
    SEXPR_MOST_DEPTH = 64,
    SEXPR_MOST_NODES = 1 << 24,
    SEXPR_MOST_BYTES = 1 << 28,
};

typedef struct sexpr {
    const char
        *text; /* A word without its quotes, or a list's keyword: Specctra's in lower case. */
    const struct sexpr *first, *next;
    uint32_t line;
    uint32_t start, end; /* Its bytes in the file. */
    uint16_t pin_start;  /* Where quotes show a pin's name to begin, as in "J-1"-"D-"; or 0. */
    bool is_list, is_quoted;
} sexpr;

typedef enum sexpr_dialect {
    SEXPR_SPECCTRA,    /* A file chooses its quotation mark, and has no escapes. */
    SEXPR_KICAD,       /* Backslashes escape. Bulky lists of no use to a router have no members. */
    SEXPR_KICAD_RULES, /* The same, but the file is a row of lists. */
} sexpr_dialect;

/* A file's text, with a zero byte after it. */
typedef struct sexpr_text {
    const char *path;
    char *bytes;
    size_t size;
} sexpr_text;

/* Whether the first thing in the text is a list with this keyword. */
bool sexpr_begins_with(const sexpr_text *text, const char *keyword);

/*
 * The file's one list, or one that holds its row of lists; or NULL. `*quote` is set to the file's
 * quotation mark.
 */
const sexpr *sexpr_parse(const sexpr_text *text, sexpr_dialect dialect, arena *memory, char *quote,
                         problem *trouble);

#endif
