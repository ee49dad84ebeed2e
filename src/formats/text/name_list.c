#include "formats/text/name_list.h"

#include "support/pages.h"
#include "support/random.h"

static uint64_t seed;

/* No file can be made whose names all collide. */
__attribute__((constructor)) static void choose_seed(void)
{
    seed = random_mix(now_nanoseconds());
}

uint32_t name_hash(text_word name)
{
    uint64_t hash = seed + name.length;
    for (size_t at = 0; at < name.length; at += sizeof hash) {
        uint64_t bytes = 0;
        memcpy(&bytes, name.start + at, LESSER(name.length - at, sizeof bytes));
        hash = random_mix(hash ^ bytes);
    }
    return (uint32_t)hash;
}

static bool grow(name_list *list)
{
    const size_t capacity = GREATER(2 * list->capacity, 1024);
    if (list->count >= INT32_MAX ||
        !pages_grow(&list->starts, list->count + 1, capacity / 2 + 1, sizeof *list->starts))
        return false;
    name_list_slot *const slots = pages_alloc(capacity, sizeof *slots);
    if (!slots)
        return false;
    for (size_t i = 0; i < list->capacity; i++) {
        if (list->slots[i].number == 0)
            continue;
        size_t at = list->slots[i].hash;
        while (slots[at & (capacity - 1)].number != 0)
            at++;
        slots[at & (capacity - 1)] = list->slots[i];
    }
    pages_free(list->slots);
    list->slots = slots;
    list->capacity = capacity;
    return true;
}

static bool append(name_list *list, text_word name)
{
    const size_t start = list->starts[list->count], end = start + name.length + 1;
    if (end > list->room) {
        if (!pages_grow(&list->names, start, 2 * end, 1))
            return false;
        list->room = 2 * end;
    }
    memcpy(list->names + start, name.start, name.length);
    list->starts[++list->count] = end;
    return true;
}

static bool is_named(const name_list *list, uint32_t number, text_word name)
{
    return list->starts[number + 1] - list->starts[number] == name.length + 1 &&
           memcmp(name_of(list, number), name.start, name.length) == 0;
}

/* The slot that holds the name, or else the empty one where it belongs. */
static name_list_slot *slot_for(const name_list *list, text_word name, uint32_t hash)
{
    for (size_t at = hash;; at++) {
        name_list_slot *const slot = &list->slots[at & (list->capacity - 1)];
        if (slot->number == 0 || (slot->hash == hash && is_named(list, slot->number - 1, name)))
            return slot;
    }
}

bool name_list_find_in(const name_list *list, uint32_t scope, text_word name, uint32_t *number)
{
    const uint32_t found =
        list->slots ? slot_for(list, name, name_hash_in(scope, name))->number : 0;
    *number = found - 1;
    return found != 0;
}

bool name_list_number(name_list *list, text_word name, uint32_t hash, uint32_t *number)
{
    if (2 * (size_t)list->count >= list->capacity && !grow(list))
        return false;
    name_list_slot *const slot = slot_for(list, name, hash);
    if (slot->number == 0) {
        if (!append(list, name))
            return false;
        *slot = (name_list_slot){hash, list->count};
    }
    *number = slot->number - 1;
    return true;
}

void name_list_release(const name_list *list)
{
    pages_free(list->slots);
    pages_free(list->starts);
    pages_free(list->names);
}
