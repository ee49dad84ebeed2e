#include "cli/flags.h"

#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_FLAGS = 48, FIRST_CODE = 256 };

typedef struct flag_table {
    const flag *flags[MOST_FLAGS];
    struct option options[MOST_FLAGS + 1];
    char letters[2 * MOST_FLAGS + 3];
    size_t count;
} flag_table;

exit_status usage_error(const char *name, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "%s: ", name);
    vfprintf(stderr, format, arguments);
    fprintf(stderr, "\nTry '%s --help'.\n", name);
    va_end(arguments);
    return EXIT_USAGE;
}

bool parse_number(const char *text, const char **end, uint64_t *number)
{
    char *rest;
    errno = 0;
    *number = strtoull(text, &rest, 10);
    *end = rest;
    return text[0] >= '0' && text[0] <= '9' && errno == 0;
}

static void add_flags(flag_table *table, const flag *flags, size_t count)
{
    for (size_t i = 0; i < count && table->count < MOST_FLAGS; i++) {
        const flag *const one = &flags[i];
        const int code = one->letter ? one->letter : FIRST_CODE + (int)table->count;
        table->options[table->count] =
            (struct option){one->name, one->present ? no_argument : required_argument, NULL, code};
        table->flags[table->count++] = one;
        if (one->letter) {
            char *const end = table->letters + strlen(table->letters);
            end[0] = one->letter;
            end[1] = one->present ? '\0' : ':';
        }
    }
}

static void print_help(const syntax *own, const flag_table *table)
{
    enum { COLUMN = 26 };
    printf("Usage: %s %s%s[OPTIONS]\n\n%s\n\nOptions:\n", own->name,
           own->operand ? own->operand : "", own->operand ? " " : "", own->summary);
    for (size_t i = 0; i < table->count; i++) {
        const flag *const one = table->flags[i];
        int width = one->letter ? printf("  -%c, ", one->letter) : printf("      ");
        width += printf("--%s %s", one->name, one->present ? "" : one->value_name);
        if (width >= COLUMN) {
            putchar('\n');
            width = 0;
        }
        printf("%*s%s\n", COLUMN - width, "", one->help);
    }
}

static exit_status set_real(const char *name, const flag *one, const char *value)
{
    char *end;
    const double real = *one->real = strtod(value, &end);
    if (end != value && *end == '\0' && isfinite(real) && (one->least ? real > 0 : real >= 0) &&
        (!one->most || real <= (double)one->most))
        return EXIT_DONE;
    if (one->most)
        return usage_error(name, "--%s is '%s', expected a %snumber up to %" PRIu64, one->name,
                           value, one->least ? "positive " : "", one->most);
    return usage_error(name, "--%s is '%s', expected a positive number", one->name, value);
}

bool find_choice(const char *choices, const char *value, uint32_t *choice)
{
    for (*choice = 0;; ++*choice) {
        const size_t length = strcspn(choices, "|");
        if (length == strlen(value) && strncmp(choices, value, length) == 0)
            return true;
        if (choices[length] == '\0')
            return false;
        choices += length + 1;
    }
}

static exit_status set_flag(const char *name, const flag *one, const char *value)
{
    const char *end;
    if (one->present) {
        *one->present = true;
    } else if (one->text) {
        *one->text = value;
    } else if (one->list) {
        if (one->list->count == MOST_WORDS)
            return usage_error(name, "--%s is given more than %d times", one->name, MOST_WORDS);
        one->list->words[one->list->count++] = value;
    } else if (one->real) {
        return set_real(name, one, value);
    } else if (one->choice) {
        if (!find_choice(one->value_name, value, one->choice))
            return usage_error(name, "--%s is '%s', expected %s", one->name, value,
                               one->value_name);
    } else if (one->number && (!parse_number(value, &end, one->number) || *end != '\0' ||
                               *one->number < one->least || *one->number > one->most)) {
        return usage_error(name,
                           "--%s is '%s', expected a whole number from %" PRIu64 " to %" PRIu64,
                           one->name, value, one->least, one->most);
    }
    return EXIT_DONE;
}

static exit_status take_operand(const syntax *own, const char *word, const char **operand)
{
    if (!own->operand || *operand)
        return usage_error(own->name, "unexpected argument '%s'", word);
    *operand = word;
    return EXIT_DONE;
}

/* `word` is the argument that getopt was reading when it returned `code`. */
static exit_status take_option(const syntax *own, const flag_table *table, int code,
                               const char *word)
{
    if (code == ':')
        return usage_error(own->name, "%s needs a value", word);
    for (size_t i = 0; i < table->count; i++) {
        /* An abbreviation that works today could be made ambiguous by any new flag. */
        const bool abbreviated =
            word[1] == '-' && strcspn(word + 2, "=") != strlen(table->options[i].name);
        if (table->options[i].val == code && !abbreviated)
            return set_flag(own->name, table->flags[i], optarg);
    }
    return usage_error(own->name, "unknown option '%s'", word);
}

bool flags_parse(const syntax *own, const flag *common, size_t common_count, int count,
                 char **arguments, const char **operand, exit_status *status)
{
    bool help = false;
    const flag help_flag = {"help", 'h', .help = "show this help", .present = &help};
    flag_table table = {.letters = "-:"};
    add_flags(&table, own->flags, own->flag_count);
    add_flags(&table, common, common_count);
    add_flags(&table, &help_flag, 1);
    *status = EXIT_DONE;
    *operand = NULL;
    while (*status == EXIT_DONE && !help) {
        const char *const word = arguments[optind];
        const int code = getopt_long(count, arguments, table.letters, table.options, NULL);
        if (code == -1)
            break;
        *status =
            code == 1 ? take_operand(own, optarg, operand) : take_option(own, &table, code, word);
    }
    if (help) {
        print_help(own, &table);
        return false;
    }
    while (*status == EXIT_DONE && optind < count)
        *status = take_operand(own, arguments[optind++], operand);
    if (*status == EXIT_DONE && own->operand && own->operand[0] != '[' && !*operand)
        *status = usage_error(own->name, "%s is missing", own->operand);
    return *status == EXIT_DONE;
}
