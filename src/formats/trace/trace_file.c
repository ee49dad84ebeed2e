#include "formats/trace/trace_file.h"

#include "formats/text/numbering.h"
#include "formats/text/text.h"
#include "support/grow.h"
#include "support/pages.h"

#include <privtm/trace.h>

#include <inttypes.h>
#include <strings.h>

enum { VERSION = 1, LARGEST_ACCESS = 1 << 16 };

typedef struct reader {
    trace_file *trace;
    text_file text;
    numbering words;
    size_t access_count, access_capacity, start_capacity;
    uint32_t *first_sites;
    size_t first_site_capacity;
    uint32_t named[PTM_TRACE_SITES]; /* A position in `sites`, where 0 is a blank. */
} reader;

static bool read_site(reader *in)
{
    text_cursor *const cursor = &in->text.cursor;
    int64_t number;
    char text[256];
    size_t length = 0;
    if (!text_bounded(cursor, "the site", 0, PTM_TRACE_SITES - 1, &number))
        return false;
    for (const char *at = text_past_spaces(cursor->at);
         *at != '\n' && *at != '\r' && length < sizeof text; at++)
        text[length++] = (char)((unsigned char)*at < ' ' ? ' ' : *at);
    json_t *name = json_stringn(text, length);
    for (size_t i = 0; !name && i < length; i++)
        text[i] = (char)((unsigned char)text[i] < 0x80 ? text[i] : '?');
    in->named[number] = (uint32_t)json_array_size(in->trace->sites);
    return json_array_append_new(in->trace->sites, name ? name : json_stringn(text, length)) == 0 ||
           text_fail(cursor, "out of memory");
}

static bool read_access(reader *in, access_kind kind)
{
    text_cursor *const cursor = &in->text.cursor;
    int64_t address, size, site;
    if (in->trace->iterations == 0)
        return text_fail(cursor, "an access comes before the first iteration, expected 'i'");
    if (!text_bounded(cursor, "the address", 0, INT64_MAX - LARGEST_ACCESS, &address) ||
        !text_bounded(cursor, "the size", 1, LARGEST_ACCESS, &size) ||
        !text_bounded(cursor, "the site", 0, PTM_TRACE_SITES - 1, &site) ||
        !text_finish(cursor, "the site"))
        return false;
    for (int64_t at = address / 8 * 8; at < address + size; at += 8) {
        const uint32_t known = in->words.count;
        uint32_t word;
        if (known == UINT32_MAX / ACCESS_KINDS || !numbering_add(&in->words, (uint64_t)at, &word) ||
            !RESERVE(in->first_sites, in->first_site_capacity, (size_t)word + 1) ||
            !RESERVE(in->trace->accesses, in->access_capacity, in->access_count + 1))
            return text_fail(cursor, "out of memory");
        if (word == known)
            in->first_sites[word] = in->named[site];
        in->trace->accesses[in->access_count++] = word * ACCESS_KINDS + kind;
    }
    return true;
}

static bool mark_start(reader *in)
{
    if (!RESERVE(in->trace->starts, in->start_capacity, in->trace->iterations + 1))
        return text_fail(&in->text.cursor, "out of memory");
    in->trace->starts[in->trace->iterations] = in->access_count;
    return true;
}

static bool read_record(reader *in)
{
    static const char kinds[] = "rwa";
    const text_word word = text_next_word(&in->text.cursor);
    const char letter = (char)(word.length == 1 ? word.start[0] | 0x20 : '?');
    if (letter == 's')
        return read_site(in);
    if (letter == 'i')
        return text_finish(&in->text.cursor, "'i'") && mark_start(in) && ++in->trace->iterations;
    if (strchr(kinds, letter))
        return read_access(in, (access_kind)(strchr(kinds, letter) - kinds));
    return text_unexpected(&in->text.cursor, word, "'i', 'r', 'w', 'a' or 's'");
}

static bool read_header(reader *in)
{
    static const char magic[] = "privtm-trace";
    text_cursor *const cursor = &in->text.cursor;
    int64_t version;
    if (!text_next_record(&in->text))
        return text_fail(cursor, "the file is empty, expected a trace");
    const text_word word = text_next_word(cursor);
    if (word.length != strlen(magic) || strncasecmp(word.start, magic, word.length) != 0)
        return text_unexpected(cursor, word, "'privtm-trace'");
    return text_integer(cursor, "the version", &version) &&
           (version == VERSION ||
            text_fail(cursor,
                      "the version is %" PRId64 ", expected %d; a later release may read it",
                      version, VERSION));
}

static bool put_in_address_order(reader *in)
{
    trace_file *const trace = in->trace;
    uint32_t *const ranks = numbering_sort(&in->words);
    trace->word_count = in->words.count;
    trace->site_of_word = ranks ? calloc(trace->word_count + 1, sizeof *trace->site_of_word) : NULL;
    for (size_t i = 0; trace->site_of_word && i < trace->word_count; i++)
        trace->site_of_word[ranks[i]] = in->first_sites[i];
    for (size_t i = 0; trace->site_of_word && i < in->access_count; i++)
        trace->accesses[i] = ranks[trace->accesses[i] / ACCESS_KINDS] * ACCESS_KINDS +
                             trace->accesses[i] % ACCESS_KINDS;
    pages_free(ranks);
    trace->addresses = in->words.keys;
    in->words.keys = NULL;
    return trace->site_of_word || text_fail(&in->text.cursor, "out of memory");
}

bool trace_read(trace_file *trace, const char *path, problem *trouble)
{
    reader in = {.trace = trace};
    trace->sites = json_pack("[s]", "");
    bool good = text_open(&in.text, path, trouble) && read_header(&in);
    while (good && text_next_record(&in.text))
        good = read_record(&in);
    if (good && trace->iterations == 0)
        text_fail(&in.text.cursor, "the trace has no iteration, expected 'i'");
    good = !has_error(trouble) && mark_start(&in) && put_in_address_order(&in);
    text_close(&in.text);
    numbering_release(&in.words);
    free(in.first_sites);
    return good;
}

void trace_release(trace_file *trace)
{
    free(trace->accesses);
    free(trace->starts);
    pages_free(trace->addresses);
    free(trace->site_of_word);
    json_decref(trace->sites);
}
