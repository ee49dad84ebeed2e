/* Snapshots of the default map, by its journal. */
#include "map/btree/btree.h"
#include "map/corrections.h"

ptm_status ptm_btree_open_snapshot(const ptm_map *map, snapshot *taken)
{
    ON_EXIT(end_section) ptm_section *section = NULL;
    TRY(ptm_section_begin(map->options.domain, &section));
    uint64_t period;
    TRY(ptm_journal_open(section, journal_of(map), FOR_SNAPSHOT, &period));
    *taken = (snapshot){map, period, &journal_of(map)->recorded};
    return PTM_OK;
}

/* The earliest change of a key counts. */
static ptm_status note_earlier_state(const record *one, void *list)
{
    return ptm_corrections_add(
        list, (correction){{one->entry.key, one->old}, ~one->change, one->change & ADDS});
}

static ptm_status stop_at_first(const record *one, void *arg)
{
    (void)one, (void)arg;
    return PTM_CHANGED;
}

ptm_status ptm_btree_take_back(const snapshot *taken, range_query *query)
{
    ON_EXIT(end_section) ptm_section *section = NULL;
    TRY(ptm_section_begin(taken->map->options.domain, &section));
    journal *const log = journal_of(taken->map);
    if (ptm_journal_read(section, log, taken->opened, UINT64_MAX, stop_at_first, NULL) == PTM_OK)
        return PTM_OK;
    uint64_t period;
    TRY(ptm_journal_advance(section, log, &period));
    ON_EXIT(ptm_corrections_end) corrections list = {.query = query};
    TRY(ptm_journal_read(section, log, taken->opened, period, note_earlier_state, &list));
    return ptm_corrections_apply(&list);
}

void ptm_btree_close_snapshot(const snapshot *taken)
{
    ON_EXIT(end_section) ptm_section *section = NULL;
    if (ptm_section_begin(taken->map->options.domain, &section) == PTM_OK)
        (void)ptm_journal_close(section, journal_of(taken->map), FOR_SNAPSHOT);
}
