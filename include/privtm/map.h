/*
 * A concurrent ordered map. Every operation is linearizable.
 *
 * On the default map and on PTM_MAP_RB_WHOLE, an operation inside a transaction of the map's domain
 * is a part of it. On the other two it is PTM_MISUSE. After PTM_NO_MEMORY the map is as it was.
 *
 * Keys and values are words; cast pointers through uintptr_t. One that is removed is destroyed once
 * no reader can hold it. To use a pointer that an operation returned, do so within the same
 * transaction, or between ptm_pin and ptm_unpin. A thread whose garbage weighs 32 MB waits for the
 * readers, unless it holds a pin itself. Give key_bytes and value_bytes to make that weight true.
 *
 * The callbacks may call the library. Each such call works, or returns PTM_MISUSE:
 *
 * - A visitor runs in the caller's transaction, or else under a pin. It may change the map.
 * - compare, copy_key, key_bytes and value_bytes run in the middle of an operation, perhaps several
 *   times, and perhaps in a transaction or a prepare section, whose rules then hold. A change of
 *   their own map is PTM_MISUSE.
 * - destroy_key and destroy_value run as ptm_retire's destructors do. destroy_key also takes a copy
 *   that was not used, at once or as an abort handler. Within ptm_map_destroy, every call on that
 *   map is PTM_MISUSE. So is one on a single key of any rb-window map, if the thread is in the
 * middle of another.
 *
 * A C++ exception from a visitor or from one of the second four passes to the caller, with nothing
 * held or leaked, and the map's entries as they were. Only rb-relaxed, which rebalances after a
 * change, may have made it. The two destructors must not throw.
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

/* The entry with the greatest key at most `key`, or with the least key at least `key`. */
PTM_API ptm_status ptm_map_floor(const ptm_map *map, uint64_t key, ptm_entry *entry);
PTM_API ptm_status ptm_map_ceiling(const ptm_map *map, uint64_t key, ptm_entry *entry);

typedef void ptm_entry_fn(ptm_entry entry, void *arg);

/*
 * Takes the first `limit` entries from `low` to `high`, both included, at one instant. It then
 * visits them in order, while they cannot be destroyed. The visitor may use the map.
 * Outside a transaction, a scan of the default map does not hold up its writers.
 */
PTM_API ptm_status ptm_map_scan(const ptm_map *map, uint64_t low, uint64_t high, size_t limit,
                                ptm_entry_fn *visit, void *arg);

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
