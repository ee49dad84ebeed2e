#include "cli/loop_job.h"

#include "support/basics.h"
#include "support/random.h"

#include <inttypes.h>

void loop_flags_list(loop_flags *chosen, flag table[LOOP_FLAG_COUNT])
{
    const flag flags[LOOP_FLAG_COUNT] = {
        {"load", 0, "FLOPS", "added operations for each access (default 0)",
         .number = &chosen->load, .most = 1000000},
        {"chunk", 0, "N", "iterations in a transaction (default: it adapts)",
         .number = &chosen->chunk, .least = 1, .most = 1000000},
        {"speculate", 0, "auto|always|never",
         "when to run in parallel (default: while it is faster)", .choice = &chosen->speculation},
        {"signature", 0, "BITS", "detect conflicts by Bloom signatures of this size",
         .number = &chosen->signature_bits, .least = 128, .most = 1 << 24},
        {"no-reductions", .help = "treat each reduction as a load and a store",
         .present = &chosen->no_reductions},
        {"first-to-finish", .help = "commit in any order, which may change the result",
         .present = &chosen->first_to_finish},
    };
    memcpy(table, flags, sizeof flags);
}

ptm_ordered_options loop_options(const loop_flags *chosen, uint32_t threads)
{
    return (ptm_ordered_options){.size = sizeof(ptm_ordered_options),
                                 .threads = threads,
                                 .chunk = (uint32_t)chosen->chunk,
                                 .speculation = (ptm_speculation)chosen->speculation,
                                 .signature_bits = (uint32_t)chosen->signature_bits,
                                 .flags = chosen->first_to_finish ? PTM_FIRST_TO_FINISH : 0};
}

json_t *loop_checksum(const void *words, size_t count)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t word;
        memcpy(&word, (const char *)words + i * sizeof word, sizeof word);
        hash = random_mix(hash + word + 1);
    }
    return json_sprintf("%016" PRIx64, hash);
}
