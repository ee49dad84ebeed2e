#include "formats/text/source.h"

#include "support/basics.h"

#include <errno.h>
#include <iconv.h>
#include <stdbool.h>
#include <unistd.h>
#include <zlib.h>

enum { RAW_SIZE = READ_BLOCK_SIZE / 16, LARGEST_READ = 1 << 30 };

struct byte_source {
    gzFile file;
    bool sniffed;
    bool converts;
    iconv_t converter;
    const char *error;
    size_t raw_start;
    size_t raw_end;
    char raw[RAW_SIZE];
};

byte_source *source_open(const char *path)
{
    byte_source *const from = calloc(1, sizeof *from);
    if (!from)
        return NULL;
    from->file = strcmp(path, "-") == 0 ? gzdopen(dup(STDIN_FILENO), "rb") : gzopen(path, "rbe");
    if (!from->file) {
        const int cause = errno ? errno : ENOMEM;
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

ssize_t source_read(byte_source *from, char *to, size_t size)
{
    if (!from->sniffed && sniff(from) < 0)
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
