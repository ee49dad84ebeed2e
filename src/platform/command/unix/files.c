#include "platform/command/files.h"

#include "platform/command/process.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

_Static_assert(LONGEST_PATH >= PATH_MAX, "realpath needs the room");

bool is_absolute_path(const char *path, size_t length)
{
    return length != 0 && path[0] == '/';
}

static bool identify(const struct stat *file, file_identity *identity)
{
    *identity = (file_identity){(uint64_t)file->st_dev, file->st_ino};
    return S_ISREG(file->st_mode);
}

bool identify_file(const char *path, file_identity *identity)
{
    struct stat file;
    return stat(path, &file) == 0 && identify(&file, identity);
}

bool identify_open_file(int descriptor, file_identity *identity)
{
    struct stat file;
    return fstat(descriptor, &file) == 0 && identify(&file, identity);
}

bool file_exists(const char *path)
{
    return access(path, F_OK) == 0;
}

void remove_file(const char *path)
{
    if (unlink(path) != 0)
        rmdir(path);
}

/* Here a name goes at once, whether or not its file is open. */
void abandon_file(int descriptor)
{
    (void)descriptor;
}

/* Here a child gets the signal, and removes its own. */
void remove_replacements(const char *folder)
{
    (void)folder;
}

int open_to_read(const char *path)
{
    return open(path, O_RDONLY | O_CLOEXEC);
}

int open_to_write(const char *path)
{
    return open(path, O_WRONLY | O_CLOEXEC);
}

target_kind classify_target(const char *path)
{
    struct stat existing;
    if (stat(path, &existing) != 0)
        return errno == ENOENT ? TARGET_FILE : TARGET_REFUSED;
    return !S_ISREG(existing.st_mode) ? TARGET_STREAM
           : access(path, W_OK) == 0  ? TARGET_FILE
                                      : TARGET_REFUSED;
}

static mode_t mode_for(const char *path)
{
    struct stat existing;
    if (stat(path, &existing) == 0)
        return existing.st_mode & 0777;
    const mode_t mask = umask(0);
    umask(mask);
    return 0666 & ~mask;
}

int open_replacement(const char *path, char target[LONGEST_PATH], char temporary[LONGEST_PATH])
{
    if (!realpath(path, target))
        snprintf(target, LONGEST_PATH, "%s", path);
    if (snprintf(temporary, LONGEST_PATH, "%.*s.privtm-XXXXXX", (int)(base_name(target) - target),
                 target) >= LONGEST_PATH) {
        errno = ENAMETOOLONG;
        return -1;
    }
    const int descriptor = mkostemp(temporary, O_CLOEXEC);
    /* Some file systems have no modes, and the file is no worse for that. */
    if (descriptor >= 0)
        (void)fchmod(descriptor, mode_for(target));
    return descriptor;
}

int write_error(void)
{
    return errno;
}

bool replace_file(const char *temporary, const char *target)
{
    return rename(temporary, target) == 0;
}

static const char *scratch_place(void)
{
    const char *const chosen = getenv("TMPDIR");
    return chosen && chosen[0] ? chosen : "/tmp";
}

bool make_scratch_folder(char *folder, size_t size)
{
    snprintf(folder, size, "%s/privtm-XXXXXX", scratch_place());
    if (mkdtemp(folder))
        return true;
    snprintf(folder, size, "%s", scratch_place());
    return false;
}

int open_scratch_file(void)
{
    char path[LONGEST_PATH];
    snprintf(path, sizeof path, "%s/privtm-XXXXXX", scratch_place());
    process_hold_endings(true);
    const int descriptor = mkostemp(path, O_CLOEXEC);
    if (descriptor >= 0)
        unlink(path);
    process_hold_endings(false);
    return descriptor;
}
