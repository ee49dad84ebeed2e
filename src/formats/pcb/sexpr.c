#include "formats/pcb/sexpr.h"

#include "support/basics.h"

#include <strings.h>

typedef struct scanner {
    const sexpr_text *text;
    sexpr_dialect dialect;
    problem *trouble;
    arena *memory;
    const char *at, *end;
    uint32_t line;
    size_t nodes;
    char quote;
} scanner;

/* Nothing more is read after it. */
static PTM_PRINTF(2, 3) void fail(scanner *in, const char *format, ...)
{
    /* The line break at the file's end starts no line. */
    const bool ends_line = in->at == in->end && in->text->size && strchr("\r\n", in->at[-1]);
    va_list arguments;
    va_start(arguments, format);
    problem_at_v(in->trouble, in->text->path, GREATER(in->line - ends_line, 1), format, arguments);
    va_end(arguments);
    in->at = in->end;
}

static bool is_blank(char byte)
{
    /* Control-Z ends a file from DOS. */
    return byte == ' ' || (byte >= '\t' && byte <= '\r') || byte == '\x1A';
}

static bool ends_line(char byte)
{
    return byte == '\n' || byte == '\r' || byte == '\0';
}

static bool ends_word(char byte)
{
    return is_blank(byte) || byte == '(' || byte == ')' || byte == '\0';
}

static void advance(scanner *in)
{
    in->line += in->at[0] == '\n' || (in->at[0] == '\r' && in->at[1] != '\n');
    in->at++;
}

/* A comment is a line that starts with #. */
static void skip_blanks(scanner *in, bool and_comments)
{
    for (bool starts_line = in->at == in->text->bytes;;) {
        for (; is_blank(*in->at); advance(in))
            starts_line |= ends_line(*in->at);
        if (*in->at != '#' || !and_comments || !(starts_line || in->dialect == SEXPR_KICAD_RULES))
            return;
        while (!ends_line(*in->at))
            in->at++;
    }
}

static sexpr *make_node(scanner *in, sexpr like, const char *word, size_t length)
{
    if (++in->nodes > SEXPR_MOST_NODES) {
        fail(in, "too many words, expected at most %d", SEXPR_MOST_NODES);
        return NULL;
    }
    if (length > SEXPR_LONGEST_WORD && (in->dialect == SEXPR_SPECCTRA || !like.is_quoted)) {
        fail(in, "a word is too long, expected at most %d bytes", SEXPR_LONGEST_WORD);
        return NULL;
    }
    sexpr *const node = arena_take(in->memory, sizeof *node);
    if (!node || !(like.text = arena_copy(in->memory, word, length))) {
        fail(in, "out of memory");
        return NULL;
    }
    like.end = (uint32_t)(in->at - in->text->bytes);
    *node = like;
    return node;
}

static sexpr node_here(const scanner *in)
{
    return (sexpr){.line = in->line, .start = (uint32_t)(in->at - in->text->bytes)};
}

typedef struct word_buffer {
    size_t length;
    char bytes[SEXPR_LONGEST_WORD + 1];
} word_buffer;

static void append(word_buffer *word, char byte)
{
    if (word->length <= SEXPR_LONGEST_WORD)
        word->bytes[word->length++] = byte;
}

/* Specctra has no escapes, so a quotation mark ends a name only where a word can end. */
static void scan_specctra_quoted(scanner *in, word_buffer *word, bool before_pin)
{
    for (in->at++; !ends_line(*in->at);) {
        const char byte = *in->at++;
        if (byte == in->quote && (ends_word(*in->at) || (before_pin && *in->at == '-')))
            return;
        append(word, byte);
    }
    fail(in, "a quoted name does not end, expected %c on the same line", in->quote);
}

static sexpr *read_specctra_word(scanner *in, bool is_pin)
{
    sexpr made = node_here(in);
    word_buffer word;
    word.length = 0;
    if ((made.is_quoted = *in->at == in->quote)) {
        scan_specctra_quoted(in, &word, is_pin);
        made.pin_start = (uint16_t)(*in->at == '-' ? word.length + 1 : 0);
    }
    while (!ends_word(*in->at)) {
        if (is_pin && *in->at == in->quote && word.length > 0 &&
            word.bytes[word.length - 1] == '-') {
            made.pin_start = (uint16_t)word.length;
            scan_specctra_quoted(in, &word, false);
        } else {
            append(&word, *in->at++);
        }
    }
    return make_node(in, made, word.bytes, word.length);
}

static bool opens_kicad_text(const scanner *in)
{
    return *in->at == '"' || (*in->at == '\'' && in->dialect == SEXPR_KICAD_RULES);
}

static void skip_kicad_text(scanner *in)
{
    const uint32_t line = in->line;
    const char quote = *in->at++;
    for (; *in->at != quote; advance(in)) {
        in->at += in->at[0] == '\\' && !ends_line(in->at[1]);
        if (*in->at == '\0') {
            fail(in, "the file ends inside the quoted text of line %u, expected %c", line, quote);
            return;
        }
    }
    in->at++;
}

static void undo_escapes(char *text)
{
    char *to = text = strchr(text, '\\');
    for (; text && *text; text++, to++) {
        const bool is_escape = text[0] == '\\' && text[1] && strchr("\\\"nrt", text[1]);
        text += is_escape;
        *to = (char)(!is_escape     ? *text
                     : *text == 'n' ? '\n'
                     : *text == 'r' ? '\r'
                     : *text == 't' ? '\t'
                                    : *text);
    }
    if (to)
        *to = '\0';
}

static sexpr *read_kicad_word(scanner *in)
{
    sexpr made = node_here(in);
    const char *const start = in->at;
    if (!(made.is_quoted = opens_kicad_text(in))) {
        while (!ends_word(*in->at))
            in->at++;
        return make_node(in, made, start, (size_t)(in->at - start));
    }
    skip_kicad_text(in);
    sexpr *const word = has_error(in->trouble)
                            ? NULL
                            : make_node(in, made, start + 1, (size_t)(in->at - start) - 2);
    if (word)
        undo_escapes((char *)word->text);
    return word;
}

static sexpr *read_word(scanner *in, bool is_pin)
{
    return in->dialect == SEXPR_SPECCTRA ? read_specctra_word(in, is_pin) : read_kicad_word(in);
}

static sexpr *open_list(scanner *in)
{
    const sexpr start = node_here(in);
    in->at += *in->at == '(';
    skip_blanks(in, false);
    sexpr *const list = read_word(in, false);
    if (!list)
        return NULL;
    for (char *at = (char *)list->text; in->dialect == SEXPR_SPECCTRA && *at; at++)
        *at = (char)(*at >= 'A' && *at <= 'Z' ? *at + 'a' - 'A' : *at);
    list->line = start.line;
    list->start = start.start;
    list->is_list = true;
    if (in->dialect == SEXPR_SPECCTRA && strcmp(list->text, "string_quote") == 0) {
        skip_blanks(in, false);
        if (!ends_word(*in->at))
            in->quote = *in->at++;
    }
    return list;
}

static void fail_inside(scanner *in, const sexpr *list)
{
    fail(in, "the file ends inside the (%.40s of line %u, expected )", list->text, list->line);
}

static bool is_bulky(const char *keyword)
{
    static const char *const keywords[] = {"filled_polygon", "fill_segments", "model", "data",
                                           "generated"};
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        if (keyword[0] == keywords[i][0] && strcmp(keyword, keywords[i]) == 0)
            return true;
    return false;
}

/* Stops at the list's ). */
static void skip_members(scanner *in, const sexpr *list)
{
    for (size_t depth = 0; *in->at != ')' || depth > 0;) {
        if (*in->at == '\0') {
            fail_inside(in, list);
            return;
        }
        if (*in->at == '"' && ends_word(in->at[-1])) {
            skip_kicad_text(in);
            continue;
        }
        depth += (size_t)(*in->at == '(') - (size_t)(*in->at == ')');
        advance(in);
    }
}

static void read_members(scanner *in, sexpr *list, int depth)
{
    const bool is_specctra = in->dialect == SEXPR_SPECCTRA;
    const bool of_pins =
        is_specctra && (strcmp(list->text, "pins") == 0 || strcmp(list->text, "order") == 0 ||
                        strcmp(list->text, "fromto") == 0);
    /* These lists run over many lines, and a name in them may begin with #. */
    const bool of_names = of_pins || (is_specctra && strcmp(list->text, "class") == 0);
    /* Some releases of KiCad leave out the ( of a member here, and all of them read that. */
    const bool has_only_lists = !is_specctra && strcmp(list->text, "teardrops") == 0;
    const sexpr **link = &list->first;
    if (depth > SEXPR_MOST_DEPTH)
        fail(in, "lists are nested too deeply, expected at most %d levels", SEXPR_MOST_DEPTH);
    if (!is_specctra && is_bulky(list->text))
        skip_members(in, list);
    for (skip_blanks(in, !of_names); *in->at != ')'; skip_blanks(in, !of_names)) {
        if (*in->at == '\0') {
            if (depth > 0)
                fail_inside(in, list);
            return;
        }
        sexpr *const member =
            *in->at == '(' || has_only_lists ? open_list(in) : read_word(in, of_pins);
        if (!member)
            return;
        if (member->is_list)
            read_members(in, member, depth + 1);
        *link = member;
        link = &member->next;
    }
    if (depth == 0)
        fail(in, "a ) that closes nothing, expected a rule");
    else
        list->end = (uint32_t)(++in->at - in->text->bytes);
}

static scanner start_of(const sexpr_text *text)
{
    return (scanner){text, .at = text->bytes, .end = text->bytes + text->size, .line = 1,
                     .quote = '"'};
}

bool sexpr_begins_with(const sexpr_text *text, const char *keyword)
{
    scanner in = start_of(text);
    skip_blanks(&in, true);
    if (*in.at != '(')
        return false;
    in.at++;
    skip_blanks(&in, false);
    return strncasecmp(in.at, keyword, strlen(keyword)) == 0 && ends_word(in.at[strlen(keyword)]);
}

static const sexpr *read_root(scanner *in)
{
    const bool is_row = in->dialect == SEXPR_KICAD_RULES;
    if (!is_row)
        skip_blanks(in, true);
    sexpr *const root =
        is_row ? make_node(in, (sexpr){.line = 1, .is_list = true}, "", 0) : open_list(in);
    if (!root)
        return NULL;
    read_members(in, root, !is_row);
    const uint32_t last_line = in->line;
    skip_blanks(in, true);
    if (in->at != in->end)
        fail(in, "text after the ) that closes the design near line %u, expected the file's end",
             last_line);
    return root;
}

const sexpr *sexpr_parse(const sexpr_text *text, sexpr_dialect dialect, arena *memory, char *quote,
                         problem *trouble)
{
    scanner in = start_of(text);
    in.dialect = dialect;
    in.memory = memory;
    in.trouble = trouble;
    if (memchr(text->bytes, '\0', text->size)) {
        while (*in.at)
            advance(&in);
        fail(&in, "a zero byte, expected text");
        return NULL;
    }
    const sexpr *const root = read_root(&in);
    *quote = in.quote;
    return has_error(trouble) ? NULL : root;
}
