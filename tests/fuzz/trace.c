#include "formats/trace/trace_file.h"
#include "fuzz/support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = {"trace"};
    save_parts(data, size, names, 1);
    trace_file trace = {0};
    problem trouble = {0};
    if (check_verdict(trace_read(&trace, names[0], &trouble), &trouble)) {
        for (size_t i = 0; i < trace.starts[trace.iterations]; i++)
            assert_true(trace.accesses[i] / ACCESS_KINDS < trace.word_count);
        for (size_t word = 0; word < trace.word_count; word++) {
            assert_true(json_is_string(json_array_get(trace.sites, trace.site_of_word[word])));
            assert_true(word == 0 || trace.addresses[word - 1] < trace.addresses[word]);
        }
    }
    trace_release(&trace);
    return 0;
}
