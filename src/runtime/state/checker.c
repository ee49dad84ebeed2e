#include "runtime/state/checker.h"

#include "support/grow.h"

checker *ptm_checker_create(void)
{
    checker *const check = calloc(1, sizeof *check);
    if (check && ptm_write_set_init(&check->peeks) && ptm_write_set_init(&check->loads))
        return check;
    ptm_checker_destroy(check);
    return NULL;
}

void ptm_checker_destroy(checker *check)
{
    if (!check)
        return;
    ptm_write_set_release(&check->peeks);
    ptm_write_set_release(&check->loads);
    free((void *)check->peek_sites);
    free(check);
}

static bool note(ptm_write_set *set, ptm_write bytes)
{
    if (set->count == write_set_capacity(set) && !ptm_write_set_grow(set, true))
        return false;
    ptm_write_set_put(set, bytes, 0);
    return true;
}

bool ptm_checker_note_peek(checker *check, ptm_write seen, const char *site)
{
    if (!RESERVE(check->peek_sites, check->site_capacity, check->peeks.count + 1) ||
        !note(&check->peeks, seen))
        return false;
    check->peek_sites[write_set_find(&check->peeks, seen.word) - check->peeks.entries] = site;
    return true;
}

bool ptm_checker_note_load(checker *check, ptm_write loaded)
{
    return !write_set_find(&check->peeks, loaded.word) || note(&check->loads, loaded);
}
