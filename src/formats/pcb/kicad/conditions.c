/* A recursive descent. Negations are passed down, so that only single questions are negated. */
#include "formats/pcb/kicad/conditions.h"

#include "formats/pcb/kicad/questions.h"
#include "support/basics.h"

#include <strings.h>

enum { MOST_ALTERNATIVES = 256, MOST_NESTING = 32 };

typedef struct parser {
    pcb_reader *in;
    const sexpr *where;
    const char *at;
    const char *refusal;
    uint32_t depth;
} parser;

/* A.NetClass, A.isPlated(), or a text in quotes, which has no `item`. */
typedef struct operand {
    const char *item, *name, *text;
    bool is_function;
} operand;

static void refuse(parser *own, const char *why, const char *what)
{
    if (!own->refusal)
        own->refusal = pcb_format_text(own->in, own->where, "%s%s%.40s%s", why, what ? " '" : "",
                                       what ? what : "", what ? "'" : "");
    own->at = "";
}

static bool take(parser *own, const char *token)
{
    own->at += strspn(own->at, " \t\r\n");
    const bool is_there = strncmp(own->at, token, strlen(token)) == 0;
    own->at += is_there ? strlen(token) : 0;
    return is_there;
}

static void expect(parser *own, const char *token)
{
    if (!take(own, token))
        refuse(own, "its condition is not understood at", own->at);
}

static const char *take_span(parser *own, size_t length)
{
    own->at += length;
    return pcb_format_text(own->in, own->where, "%.*s", (int)length, own->at - length);
}

static const char *take_name(parser *own)
{
    take(own, "");
    return take_span(
        own, strspn(own->at, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_"));
}

static const char *take_text(parser *own)
{
    const char *const text = take_span(own, strcspn(own->at, "'"));
    expect(own, "'");
    return text;
}

static operand take_operand(parser *own)
{
    if (take(own, "'"))
        return (operand){.text = take_text(own)};
    operand found = {take_name(own), .text = ""};
    expect(own, ".");
    found.name = take_name(own);
    if ((found.is_function = take(own, "("))) {
        found.text = take(own, "'") ? take_text(own) : "";
        if (!take(own, ")"))
            refuse(own, "its condition uses", found.name);
    }
    return found;
}

static void add(parser *own, alternative_list *list, alternative added)
{
    if (list->count == MOST_ALTERNATIVES)
        refuse(own, "its condition has too many alternatives", NULL);
    else if (!((added.first.all & added.first.none) | (added.second.all & added.second.none) |
               (added.both.all & added.both.none)))
        PCB_APPEND(own->in, own->where, *list, added);
}

static ptm_pcb_match wanting(ptm_pcb_tags tag, bool is_negated)
{
    return is_negated ? (ptm_pcb_match){0, tag} : (ptm_pcb_match){tag, 0};
}

static void ask_of_one(parser *own, operand asked, bool is_unequal, bool is_negated,
                       alternative_list *out)
{
    const bool is_first = strcmp(asked.item, "A") == 0;
    const kicad_answer found =
        is_first || strcmp(asked.item, "B") == 0
            ? kicad_ask(own->in, asked.name, asked.is_function, asked.text, is_unequal)
            : (kicad_answer){0};
    const ptm_pcb_match match = wanting(found.tag, is_negated != found.is_opposite);
    if (!found.is_known)
        refuse(own, "its condition uses", strstr(asked.text, "${") ? asked.text : asked.name);
    else if (!found.tag)
        refuse(own, "the rules together ask more than 63 different things of an item", NULL);
    else
        add(own, out, is_first ? (alternative){.first = match} : (alternative){.second = match});
}

static void parse_comparison(parser *own, bool is_negated, alternative_list *out)
{
    operand left = take_operand(own);
    if (left.is_function && strcmp(left.item, "AB") == 0 &&
        strcasecmp(left.name, "isCoupledDiffPair") == 0) {
        add(own, out, (alternative){.both = wanting(PTM_PCB_PARTNERS, is_negated)});
        return;
    }
    if (left.is_function) {
        ask_of_one(own, left, false, is_negated, out);
        return;
    }
    const bool is_unequal = take(own, "!=");
    if (!is_unequal && !take(own, "=="))
        refuse(own, "its condition uses", left.item ? left.name : own->at);
    operand right = take_operand(own);
    if (own->refusal && left.item)
        own->refusal =
            pcb_format_text(own->in, own->where, "its condition uses '%.40s'", left.name);
    if (own->refusal)
        return;
    if (left.item && right.item && pcb_among(left.name, "net netname") &&
        strcasecmp(left.name, right.name) == 0 && strcmp(left.item, right.item) != 0) {
        add(own, out, (alternative){.both = wanting(PTM_PCB_SAME_NET, is_negated != is_unequal)});
    } else if (!left.item == !right.item || right.is_function) {
        refuse(own, "its condition compares", left.item ? left.name : left.text);
    } else {
        operand *const property = left.item ? &left : &right;
        property->text = left.item ? right.text : left.text;
        ask_of_one(own, *property, is_unequal, is_negated, out);
    }
}

static ptm_pcb_match together(ptm_pcb_match a, ptm_pcb_match b)
{
    return (ptm_pcb_match){a.all | b.all, a.none | b.none};
}

/* Frees the second list. */
static void combine(parser *own, alternative_list *one, alternative_list *other, bool needs_both)
{
    alternative_list made = {0};
    FOR_EACH (b, other->items, other->count) {
        if (!needs_both)
            add(own, one, *b);
        for (size_t i = 0; needs_both && i < one->count; i++) {
            const alternative *const a = &one->items[i];
            add(own, &made,
                (alternative){together(a->first, b->first), together(a->second, b->second),
                              together(a->both, b->both)});
        }
    }
    free(other->items);
    if (needs_both) {
        free(one->items);
        *one = made;
    }
}

/* Unlike in C, || binds more tightly than && in KiCad. Level 2 is a single operand. */
static void parse_level(parser *own, uint32_t level, bool is_negated, alternative_list *out)
{
    if (level < 2) {
        parse_level(own, level + 1, is_negated, out);
        while (take(own, level ? "||" : "&&")) {
            alternative_list next = {0};
            parse_level(own, level + 1, is_negated, &next);
            combine(own, out, &next, (level == 0) != is_negated);
        }
        return;
    }
    while (take(own, "!"))
        is_negated = !is_negated;
    if (!take(own, "(")) {
        parse_comparison(own, is_negated, out);
    } else if (++own->depth > MOST_NESTING) {
        refuse(own, "its condition is nested too deeply", NULL);
    } else {
        parse_level(own, 0, is_negated, out);
        own->depth--;
        expect(own, ")");
    }
}

const char *kicad_read_condition(pcb_reader *in, const sexpr *word, alternative_list *out)
{
    parser own = {in, word, word ? word->text : "", NULL, 0};
    if (take(&own, "") && *own.at == '\0')
        add(&own, out, (alternative){0});
    else
        parse_level(&own, 0, false, out);
    if (take(&own, "") && *own.at != '\0')
        refuse(&own, "its condition is not understood at", own.at);
    return own.refusal;
}
