/* Up to KiCad 9, a table numbers the nets and items give the number. Later they give the name. */
#include "formats/pcb/kicad/nets.h"

#include "formats/pcb/intent.h"
#include "support/basics.h"

/* KiCad spells out a few characters in a net's name, and shows them as themselves. */
static const char *as_shown(pcb_reader *in, const sexpr *where, const char *spelling)
{
    static const struct {
        const char *word;
        char character;
    } escapes[] = {{"{slash}", '/'},
                   {"{backslash}", '\\'},
                   {"{dblquote}", '"'},
                   {"{colon}", ':'},
                   {"{space}", ' '}};
    char *const name =
        strchr(spelling, '{') ? pcb_allocate(in, where, strlen(spelling) + 1, 1) : NULL;
    if (!name)
        return spelling;
    for (char *to = name; *spelling; to++) {
        size_t i = 0;
        while (i < COUNT_OF(escapes) &&
               strncmp(spelling, escapes[i].word, strlen(escapes[i].word)) != 0)
            i++;
        *to = (char)(i < COUNT_OF(escapes) ? escapes[i].character : *spelling);
        spelling += i < COUNT_OF(escapes) ? strlen(escapes[i].word) : 1;
    }
    return name;
}

static int32_t net_named(pcb_reader *in, const sexpr *name, const sexpr *reference)
{
    const uint32_t known = pcb_look_up(in, SCOPE_NET, name->text);
    if (known != NO_INDEX || name->text[0] == '\0')
        return (int32_t)known;
    if (strlen(name->text) > SEXPR_LONGEST_WORD)
        pcb_fail(in, name, "a net's name is too long, expected at most %d bytes",
                 SEXPR_LONGEST_WORD);
    const int32_t net = build_net(in, name, as_shown(in, name, name->text));
    if (net == PTM_PCB_NO_NET || !PCB_APPEND(in, name, kicad_of(in)->nets, (kicad_net){0}))
        return PTM_PCB_NO_NET;
    in->design->net_sources.items[net].spelling = name->text;
    in->design->net_sources.items[net].code =
        pcb_format_text(in, name, "%.*s", (int)(reference->end - reference->start),
                        in->design->text.bytes + reference->start);
    pcb_define(in, name, SCOPE_NET, name->text, (uint32_t)net);
    return net;
}

int32_t kicad_net_in(pcb_reader *in, const sexpr *parent)
{
    const sexpr *const list = pcb_find(in, parent, "net");
    if (!list)
        return PTM_PCB_NO_NET;
    pcb_words words = pcb_words_of(list);
    const sexpr *const word = pcb_word(in, &words, "a net");
    if (word->is_quoted)
        return net_named(in, word, word);
    /* KiCad trusts a zone's name above its number. */
    const uint32_t named = pcb_look_up(in, SCOPE_NET, pcb_setting(in, parent, "net_name")),
                   numbered = pcb_look_up(in, SCOPE_NET_CODE, word->text);
    if (named == NO_INDEX && numbered == NO_INDEX && strcmp(word->text, "0") != 0)
        pcb_warn(in, list, "the board lists no net %.80s, so its copper is taken to have none",
                 word->text);
    return (int32_t)(named != NO_INDEX ? named : numbered);
}

static void find_nets_in(pcb_reader *in, const sexpr *parent)
{
    for (const sexpr *item = parent->first; item && !pcb_failed(in); item = item->next) {
        if (strcmp(item->text, "footprint") == 0)
            find_nets_in(in, item);
        else
            kicad_net_in(in, item);
    }
}

void kicad_read_nets(pcb_reader *in)
{
    FOR_LISTS (in, list, in->root, "net") {
        pcb_words words = pcb_words_of(list);
        const sexpr *const code = pcb_word(in, &words, "a net's number"),
                           *const name =
                               code->is_quoted ? code : pcb_word(in, &words, "a net's name");
        const int32_t net = net_named(in, name, code);
        if (net != PTM_PCB_NO_NET && code != name)
            pcb_define(in, list, SCOPE_NET_CODE, code->text, (uint32_t)net);
    }
    find_nets_in(in, in->root);
    for (uint32_t net = 0; net < kicad_of(in)->nets.count && !pcb_failed(in); net++)
        intent_find_partner(in, net, net_spelling(in->design, (int32_t)net));
}
