#include "platform/image.h"

#include <stdio.h>
#include <string.h>
#include <windows.h>

bool ptm_find_in_image(const void *address, image_place *place)
{
    HMODULE module;
    char path[MAX_PATH] = "";
    if (!GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS |
                                GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT,
                            address, &module))
        return false;
    if (module != GetModuleHandleA(NULL))
        GetModuleFileNameA(module, path, sizeof path);
    const char *const separator = strrchr(path, '\\');
    snprintf(place->file, sizeof place->file, "%s", separator ? separator + 1 : "program");
    place->offset = (uintptr_t)address - (uintptr_t)module;
    return true;
}
