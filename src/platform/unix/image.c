#include "platform/image.h"

#include <stdio.h>
#include <string.h>

static void name_file(image_place *place, const char *path)
{
    const char *const slash = strrchr(path, '/');
    snprintf(place->file, sizeof place->file, "%s", slash ? slash + 1 : "program");
}

#ifdef __ELF__
#include <link.h>

/* Until it is found, the offset is the address. */
static int look_in(struct dl_phdr_info *file, size_t size, void *arg)
{
    (void)size;
    image_place *const place = arg;
    const uintptr_t offset = place->offset - file->dlpi_addr;
    for (size_t i = 0; i < file->dlpi_phnum; i++) {
        if (file->dlpi_phdr[i].p_type != PT_LOAD ||
            offset - file->dlpi_phdr[i].p_vaddr >= file->dlpi_phdr[i].p_memsz)
            continue;
        place->offset = offset;
        name_file(place, file->dlpi_name);
        return 1;
    }
    return 0;
}

bool ptm_find_in_image(const void *address, image_place *place)
{
    place->offset = (uintptr_t)address;
    return dl_iterate_phdr(look_in, place) != 0;
}
#else
#include <dlfcn.h>

bool ptm_find_in_image(const void *address, image_place *place)
{
    Dl_info found;
    if (!dladdr(address, &found))
        return false;
    place->offset = (uintptr_t)address - (uintptr_t)found.dli_fbase;
    name_file(place, found.dli_fname);
    return true;
}
#endif
