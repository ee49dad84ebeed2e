/*
 * A group's path starts at the top of its hierarchy, but a mount may show any subtree, anywhere: a
 * container often sees only its own. So the mount table says where a group's folder is. A parent's
 * quota binds its children, which under version 2 may even ask for more.
 */
#include "platform/linux/cgroup.h"

#include "support/basics.h"

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>

typedef enum version { VERSION_1, VERSION_2 } version;

/* Reads up to two numbers from a control file. One that is missing, or "max", stays 0. */
static void read_numbers(const char *folder, const char *name, int64_t numbers[2])
{
    char path[PATH_MAX + 32];
    char line[64];
    numbers[0] = numbers[1] = 0;
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *const file = fopen(path, "re");
    if (!file)
        return;
    if (fgets(line, sizeof line, file)) {
        char *rest;
        numbers[0] = strtoll(line, &rest, 10);
        numbers[1] = strtoll(rest, NULL, 10);
    }
    fclose(file);
}

static uint32_t quota_in(const char *folder, version kind)
{
    int64_t quota[2];
    read_numbers(folder, kind == VERSION_2 ? "cpu.max" : "cpu.cfs_quota_us", quota);
    if (kind == VERSION_1 && quota[0] > 0) {
        int64_t period[2];
        read_numbers(folder, "cpu.cfs_period_us", period);
        quota[1] = period[0];
    }
    if (quota[0] <= 0 || quota[1] <= 0)
        return UINT32_MAX;
    return (uint32_t)LESSER((quota[0] - 1) / quota[1] + 1, UINT32_MAX);
}

static uint32_t quota_along(const char *mount_point, const char *path, version kind)
{
    char folder[PATH_MAX];
    uint32_t cpus = UINT32_MAX;
    if (snprintf(folder, sizeof folder, "%s%s", mount_point, path) >= (int)sizeof folder)
        return cpus;
    for (;;) {
        const uint32_t here = quota_in(folder, kind);
        cpus = LESSER(cpus, here);
        char *const slash = strrchr(folder + strlen(mount_point), '/');
        if (!slash)
            return cpus;
        *slash = '\0';
    }
}

/* What follows `top` in `path`, if that is the same folder or one inside it; else NULL. */
static const char *after_prefix(const char *path, const char *top)
{
    const size_t length = strcmp(top, "/") == 0 ? 0 : strlen(top);
    if (strncmp(path, top, length) != 0 || (path[length] != '/' && path[length] != '\0'))
        return NULL;
    return strcmp(path + length, "/") == 0 ? "" : path + length;
}

static bool lists_cpu(char *names)
{
    for (const char *name; (name = strsep(&names, ","));)
        if (strcmp(name, "cpu") == 0)
            return true;
    return false;
}

/* A line that does not fit, as that of an overlay mount may not, comes back empty. */
static bool read_line(FILE *file, char line[PATH_MAX])
{
    for (bool fits = true; fgets(line, PATH_MAX, file); fits = false) {
        char *const end = strchr(line, '\n');
        if (end) {
            *(fits ? end : line) = '\0';
            return true;
        }
    }
    return false;
}

/* The mount table writes a space, a tab, a newline or a backslash as \ and three octal digits. */
static char *unescape(char *path)
{
    char *to = path;
    for (const char *from = path; *from; from++) {
        if (*from == '\\' && strspn(from + 1, "01234567") >= 3) {
            *to++ = (char)((from[1] - '0') << 6 | (from[2] - '0') << 3 | (from[3] - '0'));
            from += 3;
        } else {
            *to++ = *from;
        }
    }
    *to = '\0';
    return path;
}

/* The line is: id parent device subtree mount-point options [tags] - type source options. */
static uint32_t quota_of_mount(char *line, const char *group, version kind)
{
    char *tail = strstr(line, " - ");
    if (!tail)
        return UINT32_MAX;
    *tail = '\0';
    tail += strlen(" - ");
    const char *const type = strsep(&tail, " ");
    strsep(&tail, " ");
    if (kind == VERSION_2 ? strcmp(type, "cgroup2") != 0
                          : strcmp(type, "cgroup") != 0 || !lists_cpu(tail))
        return UINT32_MAX;
    enum { SUBTREE = 3, MOUNT_POINT, FIELDS };
    char *fields[FIELDS];
    for (size_t i = 0; i < FIELDS; i++)
        if (!(fields[i] = strsep(&line, " ")))
            return UINT32_MAX;
    const char *const path = after_prefix(group, unescape(fields[SUBTREE]));
    /* A process that has left its namespace's subtree is not under that one's quota. */
    if (!path || after_prefix(path, "/.."))
        return UINT32_MAX;
    return quota_along(unescape(fields[MOUNT_POINT]), path, kind);
}

static uint32_t quota_of_group(const char *mounts, const char *group, version kind)
{
    uint32_t cpus = UINT32_MAX;
    FILE *const file = fopen(mounts, "re");
    if (!file)
        return cpus;
    for (char line[PATH_MAX]; read_line(file, line);) {
        const uint32_t quota = quota_of_mount(line, group, kind);
        cpus = LESSER(cpus, quota);
    }
    fclose(file);
    return cpus;
}

/* Each line is id:controllers:path. Version 2 names no controllers. */
uint32_t ptm_cgroup_cpus(const char *membership, const char *mounts)
{
    uint32_t cpus = UINT32_MAX;
    FILE *const file = fopen(membership, "re");
    if (!file)
        return cpus;
    for (char line[PATH_MAX]; read_line(file, line);) {
        char *group = line;
        strsep(&group, ":");
        char *const controllers = strsep(&group, ":");
        if (!group)
            continue;
        const version kind = controllers[0] == '\0' ? VERSION_2 : VERSION_1;
        if (kind == VERSION_2 || lists_cpu(controllers)) {
            const uint32_t quota = quota_of_group(mounts, group, kind);
            cpus = LESSER(cpus, quota);
        }
    }
    fclose(file);
    return cpus;
}
