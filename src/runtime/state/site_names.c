#include "runtime/state/site_names.h"

#include "support/basics.h"
#include "support/random.h"

#include <privtm/detail/fast_path.h>

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

/* One line has several addresses if several files include it. The table is never full. */
enum { MOST_ADDRESSES = 2 * MOST_SITES, SLOTS = 2 * MOST_ADDRESSES };

static struct {
    /* A site's address with its line, or NULL. An entry never changes once it is there. */
    _Atomic(const char *) sites[SLOTS];
    site_id ids[SLOTS];
    /* The rest is written under the lock. */
    site_text texts[MOST_SITES];
    uint32_t addresses;
    site_id last;
} known;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static const char *string_of(const char *site)
{
    return (const char *)((uintptr_t)site & ((UINT64_C(1) << PTM_SITE_LINE_SHIFT) - 1));
}

site_text ptm_site_text(const char *site)
{
    site_text text;
    const char *const string = site ? string_of(site) : ptm_site_name(NO_SITE);
    const size_t length = strlen(string), room = sizeof text.at - sizeof ":65535";
    const uint16_t line = (uint16_t)((uintptr_t)site >> PTM_SITE_LINE_SHIFT);
    const size_t kept = LESSER(length, room);
    memcpy(text.at, string + length - kept, kept + 1);
    if (line != 0)
        snprintf(text.at + kept, sizeof ":65535", ":%hu", line);
    return text;
}

bool ptm_site_is_own(const char *site)
{
    return site && strncmp(string_of(site), PTM_OWN_SITE, sizeof PTM_OWN_SITE - 1) == 0;
}

/* Whether the site is in the slot. Otherwise that is the empty one where it would go. */
static bool find(const char *site, size_t *slot)
{
    const char *found;
    *slot = random_mix((uintptr_t)site) % SLOTS;
    /* Acquire: pairs with add. */
    while ((found = atomic_load_explicit(&known.sites[*slot], memory_order_acquire)) &&
           found != site)
        *slot = (*slot + 1) % SLOTS;
    return found != NULL;
}

static site_id id_of_text(site_text text)
{
    for (site_id id = known.last; id != NO_SITE; id--)
        if (strcmp(known.texts[id].at, text.at) == 0)
            return id;
    if (known.last + 1 == MOST_SITES)
        return NO_SITE;
    known.texts[++known.last] = text;
    return known.last;
}

static site_id add(const char *site)
{
    size_t slot;
    if (!find(site, &slot) && known.addresses < MOST_ADDRESSES) {
        known.addresses++;
        known.ids[slot] = id_of_text(ptm_site_text(site));
        /* Release: pairs with find. */
        atomic_store_explicit(&known.sites[slot], site, memory_order_release);
    }
    return known.ids[slot];
}

static void take_lock(void)
{
    pthread_mutex_lock(&lock);
}

static void release_lock(void)
{
    pthread_mutex_unlock(&lock);
}

/* A child must not inherit it locked by a thread that the child does not have. */
static void guard_against_fork(void)
{
    (void)pthread_atfork(take_lock, release_lock, release_lock);
}

site_id ptm_site_id(const char *site)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    size_t slot;
    if (!site)
        return NO_SITE;
    if (find(site, &slot))
        return known.ids[slot];
    pthread_once(&once, guard_against_fork);
    take_lock();
    const site_id id = add(site);
    release_lock();
    return id;
}

const char *ptm_site_name(site_id id)
{
    return id == NO_SITE ? "(no line)" : known.texts[id].at;
}
