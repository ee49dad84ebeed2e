/* Which program or library holds a static variable. */
#ifndef PRIVTM_PLATFORM_IMAGE_H
#define PRIVTM_PLATFORM_IMAGE_H

#include <stdbool.h>
#include <stdint.h>

typedef struct image_place {
    char file[256]; /* A library's name without its folders, or "program". */
    uintptr_t offset;
} image_place;

/* False for an address on a stack or in the heap. */
bool ptm_find_in_image(const void *address, image_place *place);

#endif
