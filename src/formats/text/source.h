/*
 * A file's bytes as UTF-8: gzip is undone, UTF-16 and UTF-32 are converted, and a BOM is dropped.
 */
#ifndef PRIVTM_FORMATS_SOURCE_H
#define PRIVTM_FORMATS_SOURCE_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

/* Also the longest line. The fuzzers' is small, so that their short inputs span several blocks. */
#ifndef READ_BLOCK_SIZE
#define READ_BLOCK_SIZE (1 << 20)
#endif

typedef struct byte_source byte_source;

/* "-" is standard input. NULL, with errno set, on failure. */
byte_source *source_open(const char *path);
void source_close(byte_source *from);

/* Counts the file among the inputs. Returns why it is packed in a way that is not read, or NULL. */
const char *source_preview(const char *path);

/* Whether this process has opened the file as an input, under any name. For the main thread. */
bool source_is_input(const char *path);

/* The first byte that is neither a blank nor in a # comment, or EOF. It is still to be read. */
int source_first_byte(byte_source *from);

/* Reads up to `size` bytes, which is at least 4. 0 at the end; -1 with source_error() set. */
ssize_t source_read(byte_source *from, char *to, size_t size);
const char *source_error(const byte_source *from);

#endif
