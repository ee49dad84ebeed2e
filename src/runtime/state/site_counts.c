/* Every atomic access here is relaxed: nothing is ordered by a count. */
#include "runtime/state/site_counts.h"

#include "platform/image.h"
#include "support/basics.h"
#include "support/random.h"

#include <privtm/detail/short_path.h>

#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

enum { NOTES = 4096, ADDRESSES = 8192, PROBES = 8, ROWS_PRINTED = 10, ID_SHIFT = 48 };

/* A site's id above a number of 48 bits, so that both change at once. */
typedef _Atomic uint64_t sited;

typedef struct site_row {
    _Atomic uint64_t count;
    sited rival; /* A vote. */
} site_row;

typedef struct address_row {
    _Atomic uintptr_t address;
    _Atomic uint64_t count;
    sited site; /* A vote. */
} address_row;

static struct {
    site_row sites[MOST_SITES][CONFLICT_KINDS];
    address_row addresses[ADDRESSES];
    sited stores[NOTES], watches[NOTES]; /* With the address: one by cache line, one by word. */
} tables;

static uint64_t read_relaxed(const _Atomic uint64_t *word)
{
    return atomic_load_explicit(word, memory_order_relaxed);
}

static uint64_t number_in(uint64_t pair)
{
    return pair & ((UINT64_C(1) << ID_SHIFT) - 1);
}

static site_id id_in(uint64_t pair)
{
    return (site_id)(pair >> ID_SHIFT);
}

static void set_sited(sited *pair, site_id id, uint64_t number)
{
    atomic_store_explicit(pair, (uint64_t)id << ID_SHIFT | number_in(number), memory_order_relaxed);
}

/* Boyer and Moore's majority vote. A lost update only weakens it. */
static void vote(sited *tally, site_id id)
{
    const uint64_t before = read_relaxed(tally), lead = number_in(before);
    if (lead == 0 || id_in(before) == id)
        set_sited(tally, id, lead + 1);
    else
        set_sited(tally, id_in(before), lead - 1);
}

static sited *note_in(sited *notes, const void *address, size_t grain)
{
    return &notes[random_mix((uintptr_t)address / grain) % NOTES];
}

/* 0 unless the note is of the same block of `grain` bytes. */
static uint64_t noted(sited *notes, const void *address, size_t grain)
{
    const uint64_t note = read_relaxed(note_in(notes, address, grain));
    return number_in(note) / grain == number_in((uintptr_t)address) / grain ? note : 0;
}

void ptm_sites_note_store(const char *site, const void *address)
{
    set_sited(note_in(tables.stores, address, PTM_LINE), ptm_site_id(site), (uintptr_t)address);
}

void ptm_sites_note_watch(const char *site, const void *address)
{
    set_sited(note_in(tables.watches, address, 1), ptm_site_id(site), (uintptr_t)address);
}

bool ptm_sites_know_watch(const void *address)
{
    return id_in(noted(tables.watches, address, 1)) != NO_SITE;
}

bool ptm_sites_stored_beside(const void *address)
{
    const uint64_t note = noted(tables.stores, address, PTM_LINE);
    return note != 0 && number_in(note) / 8 != number_in((uintptr_t)address) / 8;
}

/* A new address takes the place of the rarest nearby, so the frequent ones stay. */
static address_row *row_of(uintptr_t address)
{
    address_row *rarest = NULL;
    for (size_t probe = 0; probe < PROBES; probe++) {
        address_row *const row = &tables.addresses[(random_mix(address) + probe) % ADDRESSES];
        if (atomic_load_explicit(&row->address, memory_order_relaxed) == address)
            return row;
        if (!rarest || read_relaxed(&row->count) < read_relaxed(&rarest->count))
            rarest = row;
    }
    if (atomic_exchange_explicit(&rarest->address, address, memory_order_relaxed) != address) {
        atomic_store_explicit(&rarest->count, 0, memory_order_relaxed);
        set_sited(&rarest->site, NO_SITE, 0);
    }
    return rarest;
}

void ptm_sites_count(conflict_kind kind, const char *site, const void *address)
{
    const site_id id = site ? ptm_site_id(site) : id_in(noted(tables.watches, address, 1));
    site_row *const by_site = &tables.sites[id][kind];
    atomic_fetch_add_explicit(&by_site->count, 1, memory_order_relaxed);
    if (!address)
        return;
    const site_id rival = id_in(noted(tables.stores, address, PTM_LINE));
    if (rival != NO_SITE)
        vote(&by_site->rival, rival);
    address_row *const by_address = row_of((uintptr_t)address);
    atomic_fetch_add_explicit(&by_address->count, 1, memory_order_relaxed);
    vote(&by_address->site, id);
}

/* The greatest counts so far, in falling order, each with its row's position. */
typedef struct ranking {
    uint64_t counts[ROWS_PRINTED + 1];
    size_t rows[ROWS_PRINTED + 1];
    uint64_t total;
} ranking;

static void rank(ranking *top, uint64_t count, size_t row)
{
    size_t at = ROWS_PRINTED;
    for (; at > 0 && top->counts[at - 1] < count; at--) {
        top->counts[at] = top->counts[at - 1];
        top->rows[at] = top->rows[at - 1];
    }
    top->counts[at] = count;
    top->rows[at] = row;
    top->total += count;
}

static void print_sites(const ranking *top)
{
    static const char *const names[CONFLICT_KINDS] = {"transaction",  "cache line", "validation",
                                                      "short commit", "object",     "wait"};
    for (size_t i = 0; i < ROWS_PRINTED && top->counts[i] != 0; i++) {
        const site_id id = (site_id)(top->rows[i] / CONFLICT_KINDS);
        const size_t kind = top->rows[i] % CONFLICT_KINDS;
        const site_id rival = id_in(read_relaxed(&tables.sites[id][kind].rival));
        fprintf(stderr, "%12" PRIu64 "  %-12s  %s%s%s\n", top->counts[i], names[kind],
                ptm_site_name(id), rival != NO_SITE ? ", against " : "",
                rival != NO_SITE ? ptm_site_name(rival) : "");
    }
}

/* A static variable's address changes from run to run, but not its offset in its file. */
static void print_offset(const void *address)
{
    image_place place;
    if (ptm_find_in_image(address, &place))
        fprintf(stderr, " (%s+%#" PRIxPTR ")", place.file, place.offset);
}

static void print_addresses(void)
{
    ranking top = {0};
    for (size_t row = 0; row < ADDRESSES; row++)
        rank(&top, read_relaxed(&tables.addresses[row].count), row);
    fputs("privtm: by address:\n", stderr);
    for (size_t i = 0; i < ROWS_PRINTED && top.counts[i] != 0; i++) {
        const address_row *const row = &tables.addresses[top.rows[i]];
        void *const address = (void *)atomic_load_explicit(&row->address, memory_order_relaxed);
        fprintf(stderr, "%12" PRIu64 "  %p", top.counts[i], address);
        print_offset(address);
        fprintf(stderr, " at %s\n", ptm_site_name(id_in(read_relaxed(&row->site))));
    }
}

static void print_report(void)
{
    ranking top = {0};
    for (size_t row = 0; row < (size_t)MOST_SITES * CONFLICT_KINDS; row++)
        rank(&top, read_relaxed(&tables.sites[row / CONFLICT_KINDS][row % CONFLICT_KINDS].count),
             row);
    if (top.total == 0) {
        fputs("privtm: no conflicts\n", stderr);
        return;
    }
    fprintf(stderr, "privtm: %" PRIu64 " conflicts, by line:\n", top.total);
    print_sites(&top);
    print_addresses();
}

static bool are_counted;

static void read_environment(void)
{
    const char *const wanted = getenv("PRIVTM_STATS");
    are_counted = wanted && strcmp(wanted, "sites") == 0 && atexit(print_report) == 0;
}

bool ptm_sites_are_counted(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, read_environment);
    return are_counted;
}
