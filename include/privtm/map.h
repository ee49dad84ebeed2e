/*
 * A concurrent ordered map. Every operation is linearizable.
 *
 * On the default map and on PTM_MAP_RB_WHOLE, an operation inside a transaction of the map's domain
 * is a part of it, and ptm_retry then waits for a change of what it read. On the other two it is
 * PTM_MISUSE. A prepare step has look-ups of its own, at the end of this file. After
 * PTM_NO_MEMORY the map is as it was.
 *
 * Keys and values are words; cast pointers through uintptr_t. One that is removed is destroyed once
 * no reader can hold it. To use a pointer that an operation returned, do so within the same
 * transaction, or between ptm_pin and ptm_unpin. A thread waits for the readers once its garbage
 * weighs 32 MB, or the domain's 256 MB, unless it holds a pin itself. Give key_bytes and
 * value_bytes to make that weight true.
 *
 * The callbacks may call the library. Each such call works, or returns PTM_MISUSE:
 *
 * - A visitor runs in the caller's transaction, or else under a pin. It may change the map.
 * - compare, copy_key, key_bytes and value_bytes run in the middle of an operation, perhaps several
 *   times, and perhaps in a transaction or a prepare step, whose rules then hold. A change of
 *   their own map is PTM_MISUSE.
 * - ptm_map_update's function runs under a pin or in a transaction, perhaps several times. It must
 *   not change its own map, and may get PTM_MISUSE if it tries.
 * - destroy_key and destroy_value run as ptm_retire's destructors do. They also take a copy of a
 *   key, or a value from ptm_map_update, that was not used: at once or as an abort handler. Within
 *   ptm_map_destroy, every call on that map is PTM_MISUSE. So is one on a single key of any
 *   rb-window map, if the thread is in the middle of another.
 *
 * The two destructors must not throw. A C++ exception from any other callback passes to the caller,
 * with nothing held or leaked, and the map's entries as they were. Only rb-relaxed, which
 * rebalances after a change, may have made it.
 */
#ifndef PRIVTM_MAP_H
#define PRIVTM_MAP_H

#include <privtm/tx.h>

PTM_BEGIN_DECLS

typedef struct ptm_map ptm_map;

typedef enum ptm_map_kind {
    PTM_MAP_DEFAULT = 0,    /* A B+-tree that searches outside transactions. */
    PTM_MAP_RB_WHOLE = 1,   /* A red-black tree with one transaction for each operation. */
    PTM_MAP_RB_WINDOW = 2,  /* Top-down, by a chain of transactions over locked nodes. */
    PTM_MAP_RB_RELAXED = 3, /* Removal and rebalancing are put off, and done in small steps. */
} ptm_map_kind;

typedef struct ptm_map_options {
    size_t size;
    ptm_domain *domain;
    ptm_map_kind kind;
    uint32_t window; /* For rb-window: levels of the tree in one transaction. Default 4. */
    /* For rb-relaxed: a thread's changes before it rebalances. Default 10,000. */
    uint64_t rebalance_period;
    /* Negative, zero or positive. Threads call it at once. Default: as unsigned numbers. */
    int (*compare)(uint64_t left, uint64_t right, void *arg);
    void *compare_arg;
    /*
     * Give both, such as strdup and free, and the map keeps copies of keys that are pointers. NULL
     * from a copy is PTM_NO_MEMORY. Otherwise a key must stay comparable until the map is
     * destroyed.
     */
    void *(*copy_key)(const void *key);
    ptm_handler_fn *destroy_key;
    ptm_handler_fn *destroy_value; /* The map owns a value once an operation has stored it. */
    /*
     * The bytes that destroy_key and destroy_value will give back, as for ptm_retire_sized. Without
     * these, or for 0, a block counts as its size if the destructor is `free`, and else as 128.
     * value_bytes is a reader: wait as for any other before you free a value that you took.
     */
    size_t (*key_bytes)(const void *key);
    size_t (*value_bytes)(const void *value);
} ptm_map_options;

#define PTM_MAP_OPTIONS_INIT PTM_SIZED_INIT(ptm_map_options)

/*
 * Sets compare, copy_key and destroy_key for keys that are C strings, never NULL, in the order of
 * strcmp. The map keeps its own copies. For another order, set `compare` afterwards.
 */
PTM_API void ptm_map_use_string_keys(ptm_map_options *options);

/* A string as a key, and back. Neither makes a copy. */
PTM_INLINE uint64_t ptm_key_of_string(const char *string)
{
    return (uintptr_t)string;
}

PTM_INLINE const char *ptm_string_of_key(uint64_t key)
{
    return (const char *)(uintptr_t)key;
}

typedef struct ptm_entry {
    uint64_t key, value;
} ptm_entry;

/* `options` may be NULL. */
PTM_API ptm_status ptm_map_create(const ptm_map_options *options, ptm_map **map);

/*
 * No operation on it may be running. It destroys the keys and values that the map holds. Those that
 * were removed earlier may still wait for readers: after a ptm_quiesce, none is left on any thread.
 */
PTM_API void ptm_map_destroy(ptm_map *map);

/* Each output below may be NULL. PTM_ABSENT and PTM_PRESENT mean that nothing changed. */
PTM_API ptm_status ptm_map_get(const ptm_map *map, uint64_t key, uint64_t *value);

/* Insert needs the key absent, replace needs it present, and put does whichever applies. */
PTM_API ptm_status ptm_map_insert(ptm_map *map, uint64_t key, uint64_t value);
PTM_API ptm_status ptm_map_replace(ptm_map *map, uint64_t key, uint64_t value, uint64_t *old);
PTM_API ptm_status ptm_map_put(ptm_map *map, uint64_t key, uint64_t value);

/* Take does not destroy the value, so it can go on to another map. */
PTM_API ptm_status ptm_map_remove(ptm_map *map, uint64_t key, uint64_t *old);
PTM_API ptm_status ptm_map_take(ptm_map *map, uint64_t key, uint64_t *old);

typedef enum ptm_map_action {
    PTM_MAP_LEAVE = 0,  /* Change nothing. */
    PTM_MAP_STORE = 1,  /* Insert or replace, with *value. */
    PTM_MAP_REMOVE = 2, /* As ptm_map_remove, if the key is there. */
} ptm_map_action;

/* `*value` starts as the key's value if it was `found`, and else as 0. */
typedef ptm_map_action ptm_map_update_fn(bool found, uint64_t *value, void *arg);

/*
 * Reads one key, asks `update` what to do, and does it, all atomically. If another thread changes
 * the key meanwhile, `update` runs again. Its last run is the one that counts, and the call returns
 * PTM_OK whatever that chose.
 *
 * The old value is only lent: do not change or free what it points to. A new one belongs to the map
 * from the moment that `update` returns PTM_MAP_STORE. If it is not used, because of another run, a
 * failure or an abort of the caller's transaction, it goes to destroy_value. So on a map that has
 * destroy_value, each run must make its own new value. Storing the old one is PTM_MAP_LEAVE.
 */
PTM_API ptm_status ptm_map_update(ptm_map *map, uint64_t key, ptm_map_update_fn *update, void *arg);

/*
 * The number of entries at one instant. The map keeps no count, which every writer would have to
 * share. So this reads a word of each leaf (about 40 entries) of the default map, and every node of
 * the others. To learn whether the map is empty, use ptm_map_first.
 */
PTM_API ptm_status ptm_map_size(const ptm_map *map, size_t *size);

/* The entry with the least key, or the greatest. PTM_ABSENT if the map is empty. */
PTM_API ptm_status ptm_map_first(const ptm_map *map, ptm_entry *entry);
PTM_API ptm_status ptm_map_last(const ptm_map *map, ptm_entry *entry);

/* The entry with the greatest key at most `key`, or with the least key at least `key`. */
PTM_API ptm_status ptm_map_floor(const ptm_map *map, uint64_t key, ptm_entry *entry);
PTM_API ptm_status ptm_map_ceiling(const ptm_map *map, uint64_t key, ptm_entry *entry);

/* The entry with the greatest key below `key`, or with the least key above it. */
PTM_API ptm_status ptm_map_lower(const ptm_map *map, uint64_t key, ptm_entry *entry);
PTM_API ptm_status ptm_map_higher(const ptm_map *map, uint64_t key, ptm_entry *entry);

typedef enum ptm_bound_kind {
    PTM_UNBOUNDED = 0,
    PTM_INCLUSIVE = 1,
    PTM_EXCLUSIVE = 2
} ptm_bound_kind;

/* One end of a range. The key of an unbounded end is never looked at. */
typedef struct ptm_bound {
    ptm_bound_kind kind;
    uint64_t key;
} ptm_bound;

PTM_INLINE ptm_bound ptm_including(uint64_t key)
{
    const ptm_bound bound = {PTM_INCLUSIVE, key};
    return bound;
}

PTM_INLINE ptm_bound ptm_excluding(uint64_t key)
{
    const ptm_bound bound = {PTM_EXCLUSIVE, key};
    return bound;
}

/* By default, or as NULL, the whole map in rising order. With `low` above `high` it is empty. */
typedef struct ptm_map_range {
    size_t size;
    ptm_bound low, high;
    bool reverse; /* From `high` down to `low`. */
    size_t limit; /* Only so many entries, from where it starts. Default: all. */
} ptm_map_range;

#define PTM_MAP_RANGE_INIT PTM_SIZED_INIT(ptm_map_range)

/* Returns whether to go on. */
typedef bool ptm_map_visit_fn(ptm_entry entry, void *arg);

/*
 * Visits the entries that the range had at one instant, in order, until `visit` returns false. It
 * returns PTM_OK either way. It reads ahead in growing batches, so the cost follows the number of
 * entries visited, and a failure may come after some visits.
 *
 * The visitor may use the map. Outside a transaction, the visit sees none of the visitor's changes.
 * Inside one, it may or may not see those to keys that it has yet to reach.
 */
PTM_API ptm_status ptm_map_visit(const ptm_map *map, const ptm_map_range *range,
                                 ptm_map_visit_fn *visit, void *arg);

typedef void ptm_entry_fn(ptm_entry entry, void *arg);

/*
 * Takes the first `limit` entries from `low` to `high`, both included, at one instant. It then
 * visits them in order, while they cannot be destroyed. The visitor may use the map.
 * Outside a transaction, a scan of the default map does not hold up its writers.
 */
PTM_API ptm_status ptm_map_scan(const ptm_map *map, uint64_t low, uint64_t high, size_t limit,
                                ptm_entry_fn *visit, void *arg);

/*
 * Look-ups from a prepare step (privatize.h) of the map's domain. Only the default map has them:
 * on the three red-black kinds they are PTM_MISUSE. Each gives an answer that was true at some
 * instant during the call. What it returns stays allocated until the privatizing transaction ends.
 *
 * A peek is not validated. After a watch, validation fails if the answer has changed, PTM_ABSENT
 * included. It may also fail for a change of a nearby key.
 */
PTM_API ptm_status ptm_map_peek(ptm_prep *prep, const ptm_map *map, uint64_t key, uint64_t *value);
PTM_API ptm_status ptm_map_watch(ptm_prep *prep, const ptm_map *map, uint64_t key, uint64_t *value);

/* The same for the first entry that ptm_map_visit would give: so also last, floor and the like. */
PTM_API ptm_status ptm_map_peek_first(ptm_prep *prep, const ptm_map *map,
                                      const ptm_map_range *range, ptm_entry *entry);
PTM_API ptm_status ptm_map_watch_first(ptm_prep *prep, const ptm_map *map,
                                       const ptm_map_range *range, ptm_entry *entry);

typedef struct ptm_map_shape {
    size_t size;
    uint64_t keys;
    uint64_t bytes; /* In nodes. */
    uint64_t depth;
} ptm_map_shape;

#define PTM_MAP_SHAPE_INIT PTM_SIZED_INIT(ptm_map_shape)

/*
 * Walks a map that nobody is changing. PTM_INVALID if its structure is broken, as by a bad order.
 */
PTM_API ptm_status ptm_map_check(const ptm_map *map, ptm_map_shape *shape);

PTM_END_DECLS

#endif
