/*
 * Look-ups from a prepare step. They search as any other does. To watch an answer is to watch
 * the guards of the leaves that gave it: no key can come or go in their ranges without one.
 */
#include "map/btree/btree.h"

static void watch(const preparation *in, const sighting *leaves, size_t count)
{
    for (size_t i = 0; in->watches && i < count; i++)
        PTM_GUARD_WATCH(in->prep, &leaves[i].home->guard, leaves[i].seen);
}

/* Restarts count toward the retry limit, after which prepare runs alone and needs one try. */
ptm_status ptm_btree_peek(const preparation *in, request *job)
{
    sighting read;
    for (uint32_t tries = 1; ptm_btree_look_up(in->section, job, &read) != PTM_OK; tries++)
        if (tries == MOST_TRIES)
            ptm_prep_restart(in->prep);
    watch(in, &read, 1);
    return PTM_OK;
}

ptm_status ptm_btree_peek_first(const preparation *in, range_query *query)
{
    sightings read;
    for (uint32_t tries = 1; ptm_btree_read_range(in->section, query, &read) != PTM_OK; tries++) {
        /* So many are empty only if there was no memory to merge them. */
        if (read.count == MOST_REVALIDATED)
            return out_of_memory();
        if (tries == MOST_TRIES)
            ptm_prep_restart(in->prep);
    }
    watch(in, read.leaves, read.count);
    return PTM_OK;
}
