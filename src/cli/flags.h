/* Command-line flags, from a table that also gives the help. */
#ifndef PRIVTM_CLI_FLAGS_H
#define PRIVTM_CLI_FLAGS_H

#include "cli/exit_status.h"

#include <privtm/api.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MOST_WORDS = 16 };

typedef struct word_list {
    const char *words[MOST_WORDS];
    size_t count;
} word_list;

/* Exactly one of the six places is set. */
typedef struct flag {
    const char *name;
    char letter;
    const char *value_name;
    const char *help;
    bool *present;
    const char **text;
    word_list *list;
    uint64_t *number;
    double *real;     /* Positive if `least` is set, and at most `most` if that is. */
    uint32_t *choice; /* The position of the value among the `|`-separated words of value_name. */
    uint64_t least, most; /* For a number. */
} flag;

typedef struct syntax {
    const char *name;    /* Such as "privtm route". */
    const char *operand; /* The one argument that is no flag, in [] if optional; or NULL. */
    const char *summary;
    const flag *flags;
    size_t flag_count;
} syntax;

/* False if the command should end now with `*status`: the help, or an error, has been printed. */
bool flags_parse(const syntax *own, const flag *common, size_t common_count, int count,
                 char **arguments, const char **operand, exit_status *status);

/* Prints "name: message" and a pointer to the help. Returns EXIT_USAGE. */
exit_status usage_error(const char *name, const char *format, ...) PTM_PRINTF(2, 3);

/* Finds the position of `value` among the `|`-separated words of `choices`. */
bool find_choice(const char *choices, const char *value, uint32_t *choice);

/* Digits only, with no sign. `*end` is set to the first character after them. */
bool parse_number(const char *text, const char **end, uint64_t *number);

#endif
