#include "runtime/state/checker.h"

#include "platform/sanitizer.h"
#include "runtime/state/site_counts.h"

/* The compiler's transactions pass no sites, and their loads must stay as the engine has them. */
bool ptm_checker_is_wanted(const ptm_domain *domain)
{
    return !domain->extension &&
           (ptm_sites_are_counted() || domain->check || sanitizer_needs_telling());
}

checker *ptm_checker_create(const ptm_domain *domain)
{
    checker *const check = calloc(1, sizeof *check);
    if (!check || !ptm_write_set_init(&check->peeks.set) ||
        !ptm_write_set_init(&check->loads.set) || !ptm_write_set_init(&check->validate_loads.set) ||
        !ptm_write_set_init(&check->compared.set) || !ptm_write_set_init(&check->changed.set)) {
        ptm_checker_destroy(check);
        return NULL;
    }
    check->judges = domain->check;
    check->counts_sites = ptm_sites_are_counted();
    /* Another thread may have made the domain. Later ones follow this one through the registry. */
    if (!atomic_load_explicit(&domain->roster.made, memory_order_relaxed))
        ptm_sanitizer_acquire_all();
    return check;
}

static void release_words(sited_words *words)
{
    ptm_write_set_release(&words->set);
    free((void *)words->sites);
}

void ptm_checker_destroy(checker *check)
{
    if (!check)
        return;
    release_words(&check->peeks);
    release_words(&check->loads);
    release_words(&check->validate_loads);
    release_words(&check->compared);
    release_words(&check->changed);
    free(check->accesses.items);
    free(check);
}

bool ptm_words_add(sited_words *words, ptm_write bytes, const char *site)
{
    ptm_write_set *const set = &words->set;
    if (!RESERVE(words->sites, words->site_capacity, set->count + 1) ||
        (set->count == write_set_capacity(set) && !ptm_write_set_grow(set, true)))
        return false;
    ptm_write_set_put(set, bytes, words->floor);
    words->sites[write_set_find(set, bytes.word) - set->entries] = site;
    return true;
}
