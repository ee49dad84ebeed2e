/* Keeps copies of names, and numbers them from 0 as they first appear. */
#ifndef PRIVTM_FORMATS_NAME_LIST_H
#define PRIVTM_FORMATS_NAME_LIST_H

#include "formats/text/text.h"

typedef struct name_list_slot {
    uint32_t hash;
    uint32_t number; /* Plus one. */
} name_list_slot;

/* Zero it before use. Its arrays are from pages.h. */
typedef struct name_list {
    name_list_slot *slots;
    size_t capacity;
    uint64_t *starts; /* Of each name in `names`, and then their end. */
    uint32_t count;
    char *names; /* Each ends in a zero byte. */
    size_t room;
} name_list;

/* Any thread may compute it ahead. It differs from run to run. */
uint32_t name_hash(text_word name);

/*
 * The hash of a name that may stand in several scopes, as a different entry in each. No two scopes
 * give one name the same hash, so the list need not keep them. Scope 0 is that of name_hash.
 */
static inline uint32_t name_hash_in(uint32_t scope, text_word name)
{
    return name_hash(name) + scope * UINT32_C(0x9E3779B9);
}

static inline void name_prefetch(const name_list *list, uint32_t hash)
{
    if (list->slots)
        __builtin_prefetch(&list->slots[hash & (list->capacity - 1)]);
}

/* It lasts until the next name is added. */
static inline const char *name_of(const name_list *list, size_t number)
{
    return list->names + list->starts[number];
}

bool name_list_find_in(const name_list *list, uint32_t scope, text_word name, uint32_t *number);

static inline bool name_list_find(const name_list *list, text_word name, uint32_t *number)
{
    return name_list_find_in(list, 0, name, number);
}

/* Finds the name, or else adds it. False if there is no room for it. */
bool name_list_number(name_list *list, text_word name, uint32_t hash, uint32_t *number);

static inline bool name_list_add(name_list *list, text_word name)
{
    uint32_t number;
    return name_list_number(list, name, name_hash(name), &number);
}

void name_list_release(const name_list *list);

#endif
