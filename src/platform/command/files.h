/* What the command needs of the file system. Paths are in UTF-8, and a failure sets errno. */
#ifndef PRIVTM_PLATFORM_COMMAND_FILES_H
#define PRIVTM_PLATFORM_COMMAND_FILES_H

#include "platform/libc/system.h"

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#ifdef BACK_END_WINDOWS
#define NULL_DEVICE "NUL"
#define PATH_SEPARATORS "/\\:"
#else
#define NULL_DEVICE "/dev/null"
#define PATH_SEPARATORS "/"
#endif

/* In bytes, with the final zero. PATH_MAX is only 260 on Windows, which takes longer paths. */
enum { LONGEST_PATH = 4096 };

/* The name without its folders. */
static inline const char *base_name(const char *path)
{
    for (const char *separator; (separator = strpbrk(path, PATH_SEPARATORS));)
        path = separator + 1;
    return path;
}

/* Where the extension begins among the first `length` bytes, or else `length`. */
static inline size_t stem_length(const char *path, size_t length)
{
    for (size_t at = length; at > 0 && !strchr(PATH_SEPARATORS, path[at - 1]); at--)
        if (path[at - 1] == '.')
            return at - 1;
    return length;
}

/* Whether a path of `length` bytes, at least one, means the same in every folder. */
bool is_absolute_path(const char *path, size_t length);

/* The same under every name of a file. */
typedef struct file_identity {
    uint64_t device, number;
} file_identity;

/* False for anything but a regular file. */
bool identify_file(const char *path, file_identity *identity);
bool identify_open_file(int descriptor, file_identity *identity);

bool file_exists(const char *path);

/* A file or an empty folder, if it is there. A signal handler may call it. */
void remove_file(const char *path);

/*
 * Makes remove_file take effect at once on a file that is open. Another thread may go on writing to
 * the descriptor, to no effect. A signal handler may call it.
 */
void abandon_file(int descriptor);

/* Removes what open_replacement made there for a program that had to be killed. */
void remove_replacements(const char *folder);

/* Each returns a descriptor, or -1. The second is for a device or a pipe. */
int open_to_read(const char *path);
int open_to_write(const char *path);

typedef enum target_kind { TARGET_REFUSED, TARGET_FILE, TARGET_STREAM } target_kind;

/* Whether writing to `path` makes or replaces a file, or goes to a device or a pipe. */
target_kind classify_target(const char *path);

/*
 * Follows the links in `path` to its `target`, and opens a new file beside that, with the mode that
 * the target has or would get.
 */
int open_replacement(const char *path, char target[LONGEST_PATH], char temporary[LONGEST_PATH]);

/* Why a write has just failed. Windows has EINVAL in errno for a pipe that is closed. */
int write_error(void);

/* In one step, whether or not the target exists. */
bool replace_file(const char *temporary, const char *target);

/* Makes a folder of its own among the system's temporary ones. On failure, it names their place. */
bool make_scratch_folder(char *folder, size_t size);

/* An empty file to write and read, which vanishes once it is closed. */
int open_scratch_file(void);

#endif
