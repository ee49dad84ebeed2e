/* The program's manifest makes UTF-8 its code page, so its arguments come in that. */
#include "platform/command/files.h"

#include "platform/command/windows/errors.h"
#include "support/random.h"

#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <wchar.h>

#define TEMPORARY_STEM ".privtm"

enum { SHARE_ALL = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE };

bool is_absolute_path(const char *path, size_t length)
{
    return length != 0 && (path[0] == '/' || path[0] == '\\' || (length > 1 && path[1] == ':'));
}

typedef struct full_path {
    wchar_t text[LONGEST_PATH + 8]; /* Empty if the path is malformed. */
} full_path;

/* Only a path that starts with \\?\ may be longer than 260 characters, and it must be complete. */
static full_path in_full(const char *path)
{
    wchar_t given[LONGEST_PATH], full[LONGEST_PATH];
    full_path made = {L""};
    const DWORD length =
        MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, given, LONGEST_PATH)
            ? GetFullPathNameW(given, LONGEST_PATH, full, NULL)
            : 0;
    if (length == 0 || length >= LONGEST_PATH)
        return made;
    const bool is_marked = wcsncmp(full, L"\\\\?\\", 4) == 0 || wcsncmp(full, L"\\\\.\\", 4) == 0;
    const bool is_remote = !is_marked && full[0] == L'\\';
    wcscpy(made.text, is_marked ? L"" : is_remote ? L"\\\\?\\UNC" : L"\\\\?\\");
    wcscat(made.text, full + is_remote);
    return made;
}

static bool is_folder(const char *path)
{
    const DWORD attributes = GetFileAttributesW(in_full(path).text);
    return attributes != INVALID_FILE_ATTRIBUTES && attributes & FILE_ATTRIBUTE_DIRECTORY;
}

bool file_exists(const char *path)
{
    return GetFileAttributesW(in_full(path).text) != INVALID_FILE_ATTRIBUTES;
}

void remove_file(const char *path)
{
    if (!DeleteFileW(in_full(path).text))
        RemoveDirectoryW(in_full(path).text);
}

/* NULL on failure. Others may go on using the file, as KiCad may with a board. */
static HANDLE open_handle(const char *path, DWORD rights, DWORD creation, DWORD flags)
{
    HANDLE file = CreateFileW(in_full(path).text, rights, SHARE_ALL, NULL, creation, flags, NULL);
    if (file != INVALID_HANDLE_VALUE)
        return file;
    const int cause = last_error_number();
    errno = is_folder(path) ? EISDIR : cause;
    return NULL;
}

static int descriptor_of(HANDLE file)
{
    const int descriptor = file ? _open_osfhandle((intptr_t)file, _O_BINARY | _O_NOINHERIT) : -1;
    if (file && descriptor < 0)
        CloseHandle(file);
    return descriptor;
}

static bool identify(HANDLE file, file_identity *identity)
{
    BY_HANDLE_FILE_INFORMATION facts;
    if (GetFileType(file) != FILE_TYPE_DISK || !GetFileInformationByHandle(file, &facts))
        return false;
    *identity = (file_identity){facts.dwVolumeSerialNumber,
                                (uint64_t)facts.nFileIndexHigh << 32 | facts.nFileIndexLow};
    /* Some network drives give every file the number 0. */
    return identity->number != 0;
}

/* Merely to open a pipe, as \\.\pipe\NAME, is to use it up. Every device has such a full name. */
static bool is_device(const char *path)
{
    const full_path full = in_full(path);
    return wcsncmp(full.text, L"\\\\.\\", 4) == 0 && full.text[5] != L':';
}

bool identify_file(const char *path, file_identity *identity)
{
    HANDLE file = is_device(path) ? NULL : open_handle(path, 0, OPEN_EXISTING, 0);
    const bool known = file && identify(file, identity);
    if (file)
        CloseHandle(file);
    return known;
}

bool identify_open_file(int descriptor, file_identity *identity)
{
    return identify((HANDLE)_get_osfhandle(descriptor), identity);
}

int open_to_read(const char *path)
{
    return descriptor_of(open_handle(path, GENERIC_READ, OPEN_EXISTING, 0));
}

int open_to_write(const char *path)
{
    return descriptor_of(open_handle(path, GENERIC_WRITE, OPEN_EXISTING, 0));
}

/*
 * A deleted file keeps its name until it is closed. Closing the descriptor would free its number
 * for another file, so it is pointed elsewhere, under the lock that a write takes too.
 */
void abandon_file(int descriptor)
{
    const int nowhere = open_to_write(NULL_DEVICE);
    if (nowhere >= 0) {
        _dup2(nowhere, descriptor);
        _close(nowhere);
    }
}

void remove_replacements(const char *folder)
{
    char path[LONGEST_PATH];
    snprintf(path, sizeof path, "%s/" TEMPORARY_STEM "-*", folder);
    WIN32_FIND_DATAW found;
    HANDLE search = FindFirstFileW(in_full(path).text, &found);
    if (search == INVALID_HANDLE_VALUE)
        return;
    do {
        if (snprintf(path, sizeof path, "%s/%ls", folder, found.cFileName) < LONGEST_PATH)
            remove_file(path);
    } while (FindNextFileW(search, &found));
    FindClose(search);
}

target_kind classify_target(const char *path)
{
    if (is_device(path))
        return TARGET_STREAM;
    HANDLE file = open_handle(path, GENERIC_WRITE | DELETE, OPEN_EXISTING, 0);
    if (!file)
        return errno == ENOENT ? TARGET_FILE : TARGET_REFUSED;
    const bool is_file = GetFileType(file) == FILE_TYPE_DISK;
    CloseHandle(file);
    return is_file ? TARGET_FILE : TARGET_STREAM;
}

static void follow_links(const char *path, char target[LONGEST_PATH])
{
    HANDLE file = open_handle(path, 0, OPEN_EXISTING, 0);
    wchar_t final[LONGEST_PATH];
    const DWORD length = file ? GetFinalPathNameByHandleW(file, final, LONGEST_PATH, 0) : 0;
    if (length == 0 || length >= LONGEST_PATH ||
        !WideCharToMultiByte(CP_UTF8, 0, final, -1, target, LONGEST_PATH, NULL, NULL))
        snprintf(target, LONGEST_PATH, "%s", path);
    if (file)
        CloseHandle(file);
}

/* Each call gives another name that starts with the first `length` bytes of `start`. */
static bool invent_name(char *name, size_t size, const char *start, size_t length, const char *stem)
{
    static uint64_t state;
    state += GetTickCount64() << 32 | GetCurrentProcessId();
    if ((size_t)snprintf(name, size, "%.*s%s-%08x", (int)length, start, stem,
                         (unsigned)random_next(&state)) < size)
        return true;
    errno = ENAMETOOLONG;
    return false;
}

static int open_new(char name[LONGEST_PATH], const char *beside, DWORD flags)
{
    HANDLE file = NULL;
    while (invent_name(name, LONGEST_PATH, beside, (size_t)(base_name(beside) - beside),
                       TEMPORARY_STEM) &&
           !(file = open_handle(name, GENERIC_READ | GENERIC_WRITE, CREATE_NEW, flags)) &&
           errno == EEXIST)
        continue;
    return descriptor_of(file);
}

/* A file takes its permissions from its folder. */
int open_replacement(const char *path, char target[LONGEST_PATH], char temporary[LONGEST_PATH])
{
    follow_links(path, target);
    return open_new(temporary, target, FILE_ATTRIBUTE_NORMAL);
}

int write_error(void)
{
    const bool is_closed = _doserrno == ERROR_NO_DATA || _doserrno == ERROR_BROKEN_PIPE ||
                           _doserrno == ERROR_PIPE_NOT_CONNECTED;
    return is_closed ? EPIPE : errno;
}

bool replace_file(const char *temporary, const char *target)
{
    if (MoveFileExW(in_full(temporary).text, in_full(target).text, MOVEFILE_REPLACE_EXISTING))
        return true;
    errno = last_error_number();
    return false;
}

bool make_scratch_folder(char *folder, size_t size)
{
    char place[LONGEST_PATH] = "";
    GetTempPathA(sizeof place, place);
    while (invent_name(folder, size, place, strlen(place), "privtm")) {
        if (CreateDirectoryW(in_full(folder).text, NULL))
            return true;
        if ((errno = last_error_number()) != EEXIST)
            break;
    }
    snprintf(folder, size, "%s", place);
    return false;
}

int open_scratch_file(void)
{
    char place[LONGEST_PATH] = "", name[LONGEST_PATH];
    GetTempPathA(sizeof place, place);
    return open_new(name, place, FILE_ATTRIBUTE_TEMPORARY | FILE_FLAG_DELETE_ON_CLOSE);
}
