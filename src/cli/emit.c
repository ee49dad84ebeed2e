#include "cli/emit.h"

#include "cli/report.h"

void job_emit(job *work, void (*write)(const void *arg, sink *out), const void *arg,
              const char *key, uint64_t count)
{
    if (work->json && work->output_names.count == 0) {
        work->status =
            usage_error(work->name, "--json needs -o, since both would use standard output");
        return;
    }
    const word_list names = work->output_names.count ? work->output_names : (word_list){{"-"}, 1};
    for (size_t i = 0; i < names.count; i++) {
        sink *const out = output_open(names.words[i], &work->trouble);
        if (!out)
            return;
        write(arg, out);
    }
    if (!outputs_commit(&work->trouble))
        return;
    job_end_phase(work, PHASE_WRITE);
    if (work->json)
        report_json(work, json_pack("{sI}", key, (json_int_t)count));
}
