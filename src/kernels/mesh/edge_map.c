#include "kernels/mesh/edge_map.h"

#include "support/basics.h"
#include "support/random.h"

static uint64_t key_of(uint32_t a, uint32_t b)
{
    return (uint64_t)LESSER(a, b) << 32 | GREATER(a, b);
}

static edge_record *slot_for(const edge_map *map, uint64_t key)
{
    for (size_t at = random_mix(key);; at++) {
        edge_record *const slot = &map->slots[at & (map->capacity - 1)];
        if (slot->key == key || slot->key == 0)
            return slot;
    }
}

edge_record *ptm_edge_find(const edge_map *map, uint32_t a, uint32_t b)
{
    edge_record *const slot = map->slots ? slot_for(map, key_of(a, b)) : NULL;
    return slot && slot->key != 0 ? slot : NULL;
}

static bool grow(edge_map *map)
{
    edge_map larger = {NULL, GREATER(2 * map->capacity, 64), map->count};
    if (!(larger.slots = calloc(larger.capacity, sizeof *larger.slots)))
        return false;
    for (size_t i = 0; i < map->capacity; i++)
        if (map->slots[i].key != 0)
            *slot_for(&larger, map->slots[i].key) = map->slots[i];
    free(map->slots);
    *map = larger;
    return true;
}

edge_record *ptm_edge_add(edge_map *map, uint32_t a, uint32_t b)
{
    if (2 * map->count >= map->capacity && !grow(map))
        return NULL;
    edge_record *const slot = slot_for(map, key_of(a, b));
    map->count += slot->key == 0;
    slot->key = key_of(a, b);
    return slot;
}
