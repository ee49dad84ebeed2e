#include "model/word_calls.h"

#include "model/notes.h"
#include "model/seeds.h"
#include "support/sections.h"

enum { GUARDS = WORDS / 2, ALL_WORDS = (1 << WORDS) - 1 };

static cell guards[GUARDS];
static _Alignas(UNSHARED) uint64_t memory[WORDS * UNSHARED / 8];
static uint32_t first_word, stride;
static bool are_guarded;
static uint32_t retry_limit;

#define FOR_WORDS(word, set)                          \
    for (uint32_t word = 0; (word) < WORDS; (word)++) \
        if ((set) >> (word)&1)

#define FOR_GUARDS(guard, set)                                           \
    for (uint32_t guard = 0; are_guarded && (guard) < GUARDS; (guard)++) \
        if ((set) >> 2 * (guard)&3)

static UNOBSERVED uint64_t *address_of(uint32_t word)
{
    return &memory[first_word + word * stride];
}

void reset_words(const ptm_domain_options *options, bool guarded, uint32_t on_first_line)
{
    memset(memory, 0, sizeof memory);
    first_word = on_first_line ? PTM_LINE / 8 - on_first_line : 0;
    stride = on_first_line ? 1 : UNSHARED / 8;
    memset(guards, 0, sizeof guards);
    are_guarded = guarded;
    retry_limit = options->retry_limit;
    reset_notes(options->lazy_subscription);
}

void judge_words(void)
{
    uint64_t final[WORDS];
    FOR_WORDS(word, ALL_WORDS)
    final[word] = *address_of(word);
    judge_notes(final);
}

static void finish(ptm_status status, ptm_status expected)
{
    close_attempt(status == PTM_OK);
    if (status != expected)
        violation("a call returned the wrong status");
}

static uint64_t load(ptm_tx *tx, uint32_t word)
{
    if (are_guarded)
        (void)PTM_GUARD_LOAD(tx, &guards[word / 2].value);
    return PTM_LOAD(tx, address_of(word));
}

static void read_words(ptm_tx *tx, void *arg)
{
    const plan *own = arg;
    open_attempt();
    for (uint32_t i = 0, word = own->first_word; i < WORDS; i++, word = (word + 1) % WORDS)
        if (own->reads >> word & 1)
            note_read(word, load(tx, word));
}

static void write_words(ptm_tx *tx, const plan *own)
{
    FOR_GUARDS(guard, own->writes)
    PTM_GUARD_STORE(tx, &guards[guard].value, PTM_GUARD_LOAD(tx, &guards[guard].value) + 1);
    FOR_WORDS(word, own->writes)
    PTM_STORE(tx, address_of(word), note_write(word));
}

static void read_and_write(ptm_tx *tx, void *own)
{
    read_words(tx, own);
    write_words(tx, own);
}

void transact(plan *own)
{
    begin_call();
    finish(ptm_atomic(domain, read_and_write, own), PTM_OK);
}

static void write_and_cancel(ptm_tx *tx, void *own)
{
    read_and_write(tx, own);
    ptm_cancel(tx);
}

void cancel(plan *own)
{
    begin_call();
    finish(ptm_atomic(domain, write_and_cancel, own), PTM_CANCELLED);
}

static void write_irrevocably(ptm_tx *tx, void *own)
{
    read_words(tx, own);
    ptm_become_irrevocable(tx);
    write_words(tx, own);
}

void transact_irrevocably(plan *own)
{
    begin_call();
    finish(ptm_atomic(domain, write_irrevocably, own), PTM_OK);
}

static void read_at_the_limit(ptm_tx *tx, void *arg)
{
    plan *own = arg;
    if (!model_in_hardware() && own->variant++ < retry_limit)
        ptm_restart(tx);
    read_words(tx, own);
    for (uint32_t word = WORDS; word-- > 0;)
        note_read(word, load(tx, word));
}

void read_as_a_snapshot(plan *own)
{
    begin_call();
    own->variant = own->variant % 4 ? 0 : retry_limit;
    finish(ptm_read_only(domain, read_at_the_limit, own), PTM_OK);
}

/* Guarded words cannot be watched, since their guard must be loaded first. */
static void watch_words(ptm_prep *prep, void *arg)
{
    plan *own = arg;
    FOR_WORDS(word, ALL_WORDS)
    note_peek(own->seen[word] = own->reads >> word & 1 && !are_guarded
                                    ? PTM_WATCH(prep, address_of(word))
                                    : PTM_PEEK(prep, address_of(word)));
}

static bool compare_guarded_words(ptm_tx *tx, void *arg)
{
    const plan *own = arg;
    FOR_WORDS(word, are_guarded ? own->reads : 0)
    if (load(tx, word) != own->seen[word])
        return false;
    return true;
}

static void note_seen(const plan *own)
{
    FOR_WORDS(word, own->reads)
    note_read(word, own->seen[word]);
}

/* What prepare saw counts as read by the transaction that commits. */
static void write_validated(ptm_tx *tx, void *own)
{
    open_attempt();
    note_seen(own);
    write_words(tx, own);
}

void privatize(plan *own)
{
    begin_call();
    finish(ptm_privatize(domain, &(ptm_steps){watch_words, compare_guarded_words, write_validated},
                         own),
           PTM_OK);
}

/* No value ever comes back, so a comparison that failed rightly would still fail. */
static bool has_changed(ptm_section *section, const ptm_word *listed, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (listed[i].kind & PTM_COMPARES &&
            PTM_PEEK(section, (uint64_t *)listed[i].address) != listed[i].expected)
            return true;
    return false;
}

/* The attempt has read what it compares only if it commits. */
static ptm_status try_to_commit(ptm_section *section, plan *own)
{
    ptm_word listed[GUARDS + WORDS];
    size_t count = 0;
    FOR_GUARDS(guard, own->reads | own->writes)
    {
        uint64_t *const address = &guards[guard].value;
        const uint64_t version = PTM_GUARD_PEEK(section, address);
        listed[count++] = own->writes >> 2 * guard & 3 ? PTM_SWAP(address, version, version + 1)
                                                       : PTM_EXPECT(address, version);
    }
    const size_t guard_count = count;
    FOR_WORDS(word, own->reads)
    own->seen[word] = PTM_PEEK(section, address_of(word));
    open_attempt();
    FOR_WORDS(word, own->reads | own->writes)
    {
        uint64_t *const address = address_of(word);
        const bool compares = own->reads >> word & 1 && !(are_guarded && own->variant % 2);
        if (own->writes >> word & 1)
            listed[count++] = compares ? PTM_SWAP(address, own->seen[word], note_write(word))
                                       : PTM_SET(address, note_write(word));
        else if (compares)
            listed[count++] = PTM_EXPECT(address, own->seen[word]);
    }
    const ptm_status status =
        ptm_commit_guarded(section, listed, guard_count, listed + guard_count, count - guard_count);
    if (status == PTM_OK)
        note_seen(own);
    else if (!model_in_hardware() && !has_changed(section, listed, count))
        violation("a short commit failed, though nothing had changed");
    return status;
}

void commit_shortly(plan *own)
{
    ptm_section *const section = begin_section();
    for (uint32_t commits = 0; commits <= own->variant / 2 % 2;) {
        begin_call();
        const ptm_status status = try_to_commit(section, own);
        close_attempt(status == PTM_OK);
        FOR_WORDS(word, own->reads)
        note_peek(own->seen[word]);
        commits += status != PTM_CHANGED;
    }
    finish(ptm_section_end(section), PTM_OK);
}

typedef struct row {
    uint64_t words[WORDS - 1];
} row;

/* It compares the row. It stores either that or the word after it. */
static ptm_status try_to_commit_a_row(ptm_section *section, plan *own)
{
    row *const shared = (row *)(void *)address_of(0);
    const row seen = PTM_PEEK(section, shared);
    memcpy(own->seen, &seen, sizeof seen);
    open_attempt();
    if (own->variant % 2)
        return PTM_COMMIT(section, PTM_EXPECT(shared, seen),
                          PTM_SET(address_of(WORDS - 1), note_write(WORDS - 1)));
    row next;
    FOR_WORDS(word, own->reads)
    next.words[word] = note_write(word);
    return PTM_COMMIT(section, PTM_SWAP(shared, seen, next));
}

void commit_a_struct(plan *own)
{
    if (stride != 1 || are_guarded) {
        commit_shortly(own);
        return;
    }
    own->reads = ALL_WORDS >> 1;
    ptm_section *const section = begin_section();
    for (ptm_status status = PTM_CHANGED; status == PTM_CHANGED;) {
        begin_call();
        if ((status = try_to_commit_a_row(section, own)) == PTM_OK)
            note_seen(own);
        close_attempt(status == PTM_OK);
        FOR_WORDS(word, own->reads)
        note_peek(own->seen[word]);
    }
    finish(ptm_section_end(section), PTM_OK);
}

static void commit_inside(ptm_tx *tx, void *own)
{
    (void)tx;
    ptm_section *const section = begin_section();
    if (end_section(section, try_to_commit(section, own)) != PTM_OK)
        ptm_restart(tx);
}

void commit_in_a_transaction(plan *own)
{
    begin_call();
    finish(ptm_atomic(domain, commit_inside, own), PTM_OK);
}

/* With no guards, a commit that only compares does the same job. */
void peek_between_guards(plan *own)
{
    own->reads = ALL_WORDS;
    own->writes = 0;
    if (!are_guarded) {
        commit_shortly(own);
        return;
    }
    begin_call();
    ptm_section *const section = begin_section();
    for (bool holds = false; !holds;) {
        uint64_t versions[GUARDS];
        FOR_GUARDS(guard, ALL_WORDS)
        versions[guard] = PTM_GUARD_PEEK(section, &guards[guard].value);
        FOR_WORDS(word, ALL_WORDS)
        note_peek(own->seen[word] = PTM_PEEK(section, address_of(word)));
        holds = true;
        FOR_GUARDS(guard, ALL_WORDS)
        holds = holds && PTM_GUARD_HOLDS(section, &guards[guard].value, versions[guard]);
    }
    open_attempt();
    note_seen(own);
    finish(ptm_section_end(section), PTM_OK);
}
