#include "formats/text/source.h"

#include "formats/text/packing.h"
#include "platform/command/files.h"
#include "support/basics.h"
#include "support/grow.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <unistd.h>
#include <zlib.h>

enum { RAW_SIZE = READ_BLOCK_SIZE / 16, LARGEST_READ = 1 << 30, MOST_INPUTS = 64 };

struct byte_source {
    gzFile file;
    bool sniffed;
    bool converts;
    iconv_t converter;
    const char *error;
    LIST_OF(char) peeked; /* Text that is still to be read, from `peeked_start` on. */
    size_t peeked_start;
    size_t raw_start;
    size_t raw_end;
    char raw[RAW_SIZE];
};

/* Kept here, where every reader passes, so that no file that one finds by itself is missed. */
static file_identity inputs[MOST_INPUTS];
static size_t input_count;

static bool is_input(const file_identity *file)
{
    for (size_t i = 0; i < input_count; i++)
        if (inputs[i].device == file->device && inputs[i].number == file->number)
            return true;
    return false;
}

bool source_is_input(const char *path)
{
    file_identity file;
    return strcmp(path, "-") != 0 && identify_file(path, &file) && is_input(&file);
}

static gzFile open_input(const char *path)
{
    const int descriptor = strcmp(path, "-") == 0 ? dup(STDIN_FILENO) : open_to_read(path);
    if (descriptor < 0)
        return NULL;
    file_identity file;
    if (identify_open_file(descriptor, &file) && !is_input(&file) && input_count < MOST_INPUTS)
        inputs[input_count++] = file;
    gzFile opened = gzdopen(descriptor, "rb");
    if (!opened) {
        close(descriptor);
        errno = ENOMEM;
    }
    return opened;
}

byte_source *source_open(const char *path)
{
    byte_source *const from = calloc(1, sizeof *from);
    if (!from)
        return NULL;
    from->file = open_input(path);
    if (!from->file) {
        const int cause = errno;
        free(from);
        errno = cause;
        return NULL;
    }
    gzbuffer(from->file, RAW_SIZE);
    return from;
}

void source_close(byte_source *from)
{
    if (!from)
        return;
    if (from->converts)
        iconv_close(from->converter);
    gzclose(from->file);
    free(from->peeked.items);
    free(from);
}

const char *source_error(const byte_source *from)
{
    return from->error;
}

static ssize_t fail(byte_source *from, const char *error)
{
    from->error = error;
    return -1;
}

static ssize_t read_raw(byte_source *from, char *to, size_t size)
{
    const int got = gzread(from->file, to, (unsigned)LESSER(size, (size_t)LARGEST_READ));
    if (got > 0)
        return got;
    int code;
    gzerror(from->file, &code);
    switch (code) {
    case Z_OK:
        return 0;
    case Z_ERRNO:
        return fail(from, strerror(errno));
    case Z_BUF_ERROR:
        return fail(from, "the gzip data is cut short");
    case Z_MEM_ERROR:
        return fail(from, "out of memory");
    default:
        return fail(from, "the gzip data is damaged");
    }
}

static ssize_t refill_raw(byte_source *from)
{
    from->raw_end -= from->raw_start;
    memmove(from->raw, from->raw + from->raw_start, from->raw_end);
    from->raw_start = 0;
    const ssize_t got = read_raw(from, from->raw + from->raw_end, RAW_SIZE - from->raw_end);
    if (got > 0)
        from->raw_end += (size_t)got;
    return got;
}

/* Without a byte-order mark, zero bytes give the encoding away: every format starts in ASCII. */
static const char *detect_encoding(const char *start, size_t size, size_t *mark_size)
{
    static const struct {
        const char *encoding;
        const char *mark;
        size_t size;
    } marks[] = {{"UTF-32LE", "\xFF\xFE\0\0", 4},
                 {"UTF-32BE", "\0\0\xFE\xFF", 4},
                 {"UTF-16LE", "\xFF\xFE", 2},
                 {"UTF-16BE", "\xFE\xFF", 2},
                 {NULL, "\xEF\xBB\xBF", 3}};
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        if (size >= marks[i].size && memcmp(start, marks[i].mark, marks[i].size) == 0) {
            *mark_size = marks[i].size;
            return marks[i].encoding;
        }
    }
    *mark_size = 0;
    if (size >= 4 && start[0] && !start[1] && start[2] && !start[3])
        return "UTF-16LE";
    if (size >= 4 && !start[0] && start[1] && !start[2] && start[3])
        return "UTF-16BE";
    return NULL;
}

static ssize_t sniff(byte_source *from)
{
    from->sniffed = true;
    if (refill_raw(from) < 0)
        return -1;
    if ((from->error = packing_refusal(from->raw, from->raw_end)))
        return -1;
    const char *const encoding = detect_encoding(from->raw, from->raw_end, &from->raw_start);
    if (!encoding)
        return 0;
    from->converter = iconv_open("UTF-8", encoding);
    from->converts = (intptr_t)from->converter != -1;
    return from->converts ? 0 : fail(from, "this system cannot convert from UTF-16 or UTF-32");
}

static ssize_t read_converted(byte_source *from, char *to, size_t size)
{
    for (;;) {
        char *in = from->raw + from->raw_start;
        size_t in_left = from->raw_end - from->raw_start;
        size_t out_left = size;
        const bool invalid =
            iconv(from->converter, &in, &in_left, &to, &out_left) == (size_t)-1 && errno == EILSEQ;
        from->raw_start = from->raw_end - in_left;
        if (out_left != size)
            return (ssize_t)(size - out_left);
        if (invalid)
            return fail(from, "the text is not valid UTF-16 or UTF-32");
        const ssize_t got = refill_raw(from);
        if (got == 0 && in_left != 0)
            return fail(from, "the text ends in the middle of a character");
        if (got <= 0)
            return got;
    }
}

static ssize_t read_text(byte_source *from, char *to, size_t size)
{
    if (from->error || (!from->sniffed && sniff(from) < 0))
        return -1;
    if (from->converts)
        return read_converted(from, to, size);
    const size_t buffered = LESSER(size, from->raw_end - from->raw_start);
    if (buffered == 0)
        return read_raw(from, to, size);
    memcpy(to, from->raw + from->raw_start, buffered);
    from->raw_start += buffered;
    return (ssize_t)buffered;
}

ssize_t source_read(byte_source *from, char *to, size_t size)
{
    const size_t held = LESSER(size, from->peeked.count - from->peeked_start);
    if (held == 0)
        return read_text(from, to, size);
    memcpy(to, from->peeked.items + from->peeked_start, held);
    from->peeked_start += held;
    return (ssize_t)held;
}

int source_first_byte(byte_source *from)
{
    enum { STEP = 256, MOST_PEEKED = 1 << 20 };
    bool in_comment = false;
    for (size_t at = 0; at < MOST_PEEKED; at++) {
        if (at == from->peeked.count) {
            const ssize_t got = RESERVE(from->peeked.items, from->peeked.capacity, at + STEP)
                                    ? read_text(from, from->peeked.items + at, STEP)
                                    : fail(from, "out of memory");
            if (got <= 0)
                break;
            from->peeked.count += (size_t)got;
        }
        const unsigned char byte = (unsigned char)from->peeked.items[at];
        in_comment = byte == '#' || (in_comment && byte != '\n' && byte != '\r');
        if (!in_comment && byte > ' ')
            return byte;
    }
    return EOF;
}

const char *source_preview(const char *path)
{
    file_identity file;
    /* What is read from a pipe or from standard input would be lost. */
    const bool is_standard = strcmp(path, "-") == 0;
    if (!is_standard && !identify_file(path, &file))
        return NULL;
    gzFile opened = open_input(path);
    char start[512];
    const int size = opened && !is_standard ? gzread(opened, start, sizeof start) : 0;
    gzclose(opened);
    return size > 0 ? packing_refusal(start, (size_t)size) : NULL;
}
