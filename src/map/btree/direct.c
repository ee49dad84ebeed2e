/*
 * The usual operation on a number: in no transaction, with no value to destroy and no node to
 * reshape. It is tried once, and all else is left to operation.c.
 */
#include "map/btree/btree.h"

#include <privtm/machine.h>

/* Thread instrumentation cannot see the vectors' loads, and the tests' model must see every one. */
#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__)
#define USES_VECTORS
#endif
#ifdef __has_feature
#if __has_feature(thread_sanitizer)
#undef USES_VECTORS
#endif
#endif

/* These are constants where they are used, so each function below is compiled for its own. */
typedef struct searches {
    size_t (*count_up_to)(const void *line, uint8_t chosen, uint64_t key);
    slot_set (*slots_tagged)(const leaf *home, uint64_t tag);
} searches;

ALWAYS_INLINE leaf *descend(const ptm_map *map, uint64_t key, searches with)
{
    node_id node = read_word(DIRECTLY, &((const btree *)map->body)->root);
    while (!(node & IS_LEAF)) {
        const branch *const inner = (const branch *)node;
        node =
            read_word(DIRECTLY, &inner->children[child_for_number(inner, key, with.count_up_to)]);
        if (!(node & IS_LEAF))
            fetch_node((const void *)node);
    }
    return leaf_of(node);
}

ALWAYS_INLINE void fetch_group(const leaf *home, uint32_t first_slot)
{
    __builtin_prefetch(&home->slots[first_slot]);
    __builtin_prefetch(&home->slots[first_slot + GROUP / 2]);
}

/*
 * `words` has one more than `count`: the check that no snapshot is open. If that fails, operation.c
 * makes the change and marks the leaf, so it fails once for each leaf.
 */
ALWAYS_INLINE ptm_status commit(ptm_section *section, const request *job, leaf *home, uint64_t seen,
                                size_t count, const ptm_word *words)
{
    if (PTM_LIKELY(!(seen & JOURNALED))) {
        const ptm_word guard = PTM_SWAP(&home->guard, seen, guard_after(seen, job));
        return ptm_commit_guarded(section, &guard, 1, words, count + 1);
    }
    /* Copies, member by member, so that the usual commit can keep its own in registers. */
    const request copy = {job->map,   job->action, job->key, job->value,
                          job->found, job->old,    NULL,     false};
    leaf_change marked;
    marked.home = home;
    marked.seen = seen;
    marked.entry = (ptm_entry){job->key, job->value};
    marked.count = count;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++)
        marked.words[i] = PTM_SET((uint64_t *)words[i].address, words[i].value);
    return ptm_btree_commit(section, &copy, &marked, 0);
}

ALWAYS_INLINE ptm_status attempt(ptm_section *section, request *job, searches with)
{
    const key_hash hash = hash_of(job->key);
    leaf *const home = descend(job->map, job->key, with);
    /* Nearly every key is in its own group or the next. */
    fetch_group(home, hash.first_slot);
    fetch_group(home, (hash.first_slot + GROUP) % LEAF_SLOTS);
    const uint64_t seen = read_word(DIRECTLY, &home->guard);
    const place at = find_number(DIRECTLY, home, with.slots_tagged(home, hash.tag), job->key, hash);
    job->old = read_word(DIRECTLY, &home->slots[at.slot].value);
    job->found = at.found;
    if (!PTM_LIKELY(!(seen & (DEAD | LOCKED))))
        return PTM_CHANGED;
    if (!changes_map(job))
        return PTM_LIKELY(read_word(DIRECTLY, &home->guard) == seen) ? PTM_OK : PTM_CHANGED;
    if (!PTM_LIKELY(!destroys_old_value(job)))
        return PTM_CHANGED;
    const ptm_word unrecorded = expect_no_snapshot(journal_of(job->map));
    if (sets_value(job))
        return commit(section, job, home, seen, 1,
                      (ptm_word[]){PTM_SET(&home->slots[at.slot].value, job->value), unrecorded});
    if (drops_key(job))
        return count_in(seen) <= FEWEST_ENTRIES
                   ? PTM_CHANGED
                   : commit(section, job, home, seen, 1,
                            (ptm_word[]){set_tag(home, home->index, at.slot, 0), unrecorded});
    if (count_in(seen) == LEAF_SLOTS)
        return PTM_CHANGED;
    const uint32_t slot = slot_to_fill(with.slots_tagged(home, 0), hash);
    const ptm_word words[] = {set_tag(home, home->index, slot, hash.tag),
                              PTM_SET(&home->slots[slot].key, job->key),
                              PTM_SET(&home->slots[slot].value, job->value), unrecorded};
    return commit(section, job, home, seen, COUNT_OF(words) - 1, words);
}

static NO_INLINE ptm_status finish_slowly(const ptm_map *map, uint64_t key, uint64_t value,
                                          uint64_t *old, verb action, ptm_section *begun)
{
    ON_EXIT(end_section) ptm_section *section = begun;
    request job = {.map = (ptm_map *)map, .action = action, .key = key, .value = value};
    TRY(ptm_btree_run_in(section, &job));
    return answer(&job, old);
}

ALWAYS_INLINE ptm_status run(const ptm_map *map, uint64_t key, uint64_t value, uint64_t *old,
                             verb action, searches with)
{
    ptm_section *section;
    TRY(ptm_section_begin(map->options.domain, &section));
    request job = {.map = (ptm_map *)map, .action = action, .key = key, .value = value};
    const ptm_status status = PTM_LIKELY(ptm_section_is_direct(section) && key != UINT64_MAX)
                                  ? attempt(section, &job, with)
                                  : PTM_CHANGED;
    if (!PTM_LIKELY(status != PTM_CHANGED))
        return finish_slowly(map, key, value, old, action, section);
    (void)ptm_section_end(section);
    return status == PTM_OK ? answer(&job, old) : status;
}

ALWAYS_INLINE ptm_status change(const ptm_map *map, uint64_t key, uint64_t value, uint64_t *old,
                                verb action, searches with)
{
    return action == VERB_INSERT   ? run(map, key, value, NULL, VERB_INSERT, with)
           : action == VERB_REMOVE ? run(map, key, value, old, VERB_REMOVE, with)
                                   : run(map, key, value, old, action, with);
}

static inline slot_set slots_tagged_directly(const leaf *home, uint64_t tag)
{
    return slots_tagged(home->index, tag);
}

#define DEFINE_CALLS(target, get, change_key, ...)                                                \
    target static ptm_status get(const ptm_map *map, uint64_t key, uint64_t value, uint64_t *old, \
                                 verb action)                                                     \
    {                                                                                             \
        (void)action;                                                                             \
        return run(map, key, value, old, VERB_GET, (searches){__VA_ARGS__});                      \
    }                                                                                             \
    target static ptm_status change_key(const ptm_map *map, uint64_t key, uint64_t value,         \
                                        uint64_t *old, verb action)                               \
    {                                                                                             \
        return change(map, key, value, old, action, (searches){__VA_ARGS__});                     \
    }

DEFINE_CALLS(, get_portably, change_portably, count_up_to, slots_tagged_directly)

#ifdef USES_VECTORS
#include "map/btree/vector_search.h"

DEFINE_CALLS(WITH_AVX2, get_avx2, change_avx2, count_up_to_avx2, slots_tagged_avx2)
DEFINE_CALLS(WITH_AVX512, get_avx512, change_avx512, count_up_to_avx512, slots_tagged_avx512)

/*
 * Clang leaves vector code by vzeroupper on every way out, which aborts a hardware transaction.
 * Inside any transaction the vectors go unused, so there the portable call is as good.
 */
#define DEFINE_BESIDE_HARDWARE(name, vector, portable)                                       \
    static ptm_status name(const ptm_map *map, uint64_t key, uint64_t value, uint64_t *old,  \
                           verb action)                                                      \
    {                                                                                        \
        return (ptm_in_transaction() ? (portable) : (vector))(map, key, value, old, action); \
    }

DEFINE_BESIDE_HARDWARE(get_beside_256, get_avx2, get_portably)
DEFINE_BESIDE_HARDWARE(get_beside_512, get_avx512, get_portably)
DEFINE_BESIDE_HARDWARE(change_beside_256, change_avx2, change_portably)
DEFINE_BESIDE_HARDWARE(change_beside_512, change_avx512, change_portably)
#endif

void ptm_btree_use_direct_calls(ptm_map *map)
{
    if (map->options.compare)
        return;
    key_call *get = get_portably, *change_key = change_portably;
#ifdef USES_VECTORS
    get = has_avx512() ? get_avx512 : has_avx2() ? get_avx2 : get;
    change_key = has_avx512() ? change_avx512 : has_avx2() ? change_avx2 : change_key;
    if (has_avx2() && strcmp(ptm_hardware_name(), "none") != 0) {
        get = has_avx512() ? get_beside_512 : get_beside_256;
        change_key = has_avx512() ? change_beside_512 : change_beside_256;
    }
#endif
    map->calls[VERB_GET] = get;
    /* A change from a callback must be found out, which the checked call does. */
    for (size_t action = VERB_INSERT; !map->has_callbacks && action < VERBS; action++)
        map->calls[action] = change_key;
}
