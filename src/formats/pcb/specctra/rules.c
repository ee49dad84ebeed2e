#include "formats/pcb/specctra/rules.h"

#include "support/basics.h"

#include <strings.h>

/* Halves of a clearance's type that are not an object_kind. */
enum { ANY_OBJECT = OBJECT_KINDS, TEST_POINT, NO_OBJECT };

enum { FINEST_CLEARANCE = 50000 };

/* The clearances of one owner. The more specific holds, whatever their order in the file. */
typedef struct clearances {
    int32_t general;
    int32_t of_kind[OBJECT_KINDS];
    int32_t of_pair[OBJECT_KINDS][OBJECT_KINDS];
} clearances;

rule_set rules_unset(void)
{
    rule_set rules = {UNSET, UNSET, .via = NO_INDEX};
    for (int from = 0; from < ROUTED_KINDS; from++)
        for (int to = 0; to < OBJECT_KINDS; to++)
            rules.clearance[from][to] = UNSET;
    return rules;
}

static int object_named(const char *name, size_t length)
{
    static const char *const names[] = {"wire", "via",      "pin",     "smd",
                                        "area", "boundary", "default", "testpoint"};
    for (int kind = 0; kind < NO_OBJECT; kind++)
        if (strlen(names[kind]) == length && strncasecmp(name, names[kind], length) == 0)
            return kind;
    return NO_OBJECT;
}

static void set_typed(pcb_reader *in, const sexpr *type, int32_t value, clearances *own)
{
    const size_t split = strcspn(type->text, "_-");
    const char *const second = type->text + split + (type->text[split] != '\0');
    const int a = object_named(type->text, split), b = object_named(second, strlen(second));
    const int low = LESSER(a, b), high = GREATER(a, b);
    if (high == NO_OBJECT || (high == TEST_POINT && (low < ROUTED_KINDS || low == ANY_OBJECT)))
        pcb_warn(in, type, "clearance type '%.80s' is not honoured", type->text);
    else if (high < ANY_OBJECT)
        own->of_pair[low][high] = value;
    else if (low == ANY_OBJECT)
        own->general = value;
    else if (high == ANY_OBJECT)
        own->of_kind[low] = value;
}

static void read_clearance(pcb_reader *in, const sexpr *list, double unit, clearances *own)
{
    pcb_words words = pcb_words_of(list), ahead = words;
    /* Specctra's way to say that there is no such rule. */
    if (pcb_number(in, &ahead, "a clearance") == -1)
        return;
    const int32_t value = pcb_round_up(pcb_width(in, &words, unit, "a clearance"));
    dsn_warn_of_others(in, list, "type");
    if (!pcb_find(in, list, "type")) {
        own->general = value;
        if (value < FINEST_CLEARANCE)
            pcb_warn(in, list,
                     "a clearance of %g mm is less than manufacturers can make; check its unit",
                     value / 1e6);
    }
    FOR_LISTS (in, types, list, "type")
        for (pcb_words names = pcb_words_of(types); names.next;)
            set_typed(in, pcb_word(in, &names, "a type"), value, own);
}

static int32_t clearance_between(const clearances *own, const rule_set *outer, int from, int to)
{
    const int32_t of_pair = own->of_pair[LESSER(from, to)][GREATER(from, to)];
    const int32_t of_kind = GREATER(own->of_kind[from], own->of_kind[to]);
    const int32_t inherited = outer->clearance[from][to];
    if (of_pair != UNSET)
        return of_pair;
    if (of_kind != UNSET)
        return of_kind;
    if (own->general == UNSET)
        return inherited;
    /* A class's plain clearance does not undo a wider one that the board singles out by type. */
    return inherited > outer->general ? GREATER(inherited, own->general) : own->general;
}

void rules_override(pcb_reader *in, const sexpr *owner, double unit, rule_set *rules)
{
    clearances own;
    memset(&own, UNSET, sizeof own);
    FOR_LISTS (in, rule, owner, "rule") {
        dsn_warn_of_others(in, rule, "width clearance clear");
        FOR_LISTS (in, list, rule, "clearance clear")
            read_clearance(in, list, unit, &own);
        FOR_LISTS (in, list, rule, "width") {
            pcb_words words = pcb_words_of(list);
            const int32_t width = pcb_round_up(pcb_width(in, &words, unit, "a width"));
            if (width > 0)
                rules->width = width;
            else
                pcb_warn(in, list, "a 'width' of 0 is not honoured");
        }
    }
    for (int from = 0; from < ROUTED_KINDS; from++)
        for (int to = 0; to < OBJECT_KINDS; to++)
            rules->clearance[from][to] = clearance_between(&own, rules, from, to);
    if (own.general != UNSET)
        rules->general = own.general;
}

void rules_raise(rule_set *rules, const rule_set *least)
{
    rules->width = GREATER(rules->width, least->width);
    for (int from = 0; from < ROUTED_KINDS; from++)
        for (int to = 0; to < OBJECT_KINDS; to++)
            rules->clearance[from][to] =
                GREATER(rules->clearance[from][to], least->clearance[from][to]);
}

void rules_raise_to_local(pcb_reader *in, const sexpr *owner, double unit, rule_set *rules)
{
    if (!pcb_find(in, owner, "rule"))
        return;
    rule_set local = rules_unset();
    rules_override(in, owner, unit, &local);
    rules_raise(rules, &local);
    pcb_warn(in, owner, "'rule' in '%s' is taken to hold everywhere, if it is the stricter",
             owner->text);
}
