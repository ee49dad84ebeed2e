/* privtm gen points */
#include "cli/commands.h"
#include "cli/emit.h"
#include "cli/job.h"
#include "formats/mesh/mesh_write.h"
#include "support/basics.h"
#include "support/random.h"

#include <inttypes.h>

typedef struct cloud {
    uint64_t count, seed;
} cloud;

static void write_points(const void *arg, sink *out)
{
    const cloud *const wanted = arg;
    uint64_t random = wanted->seed;
    sink_printf(out, "%" PRIu64 " 2 0 0", wanted->count);
    for (uint64_t i = 0; i < wanted->count; i++) {
        sink_integer(out, '\n', (int64_t)i + 1);
        sink_real(out, ' ', random_unit(&random));
        sink_real(out, ' ', random_unit(&random));
    }
    sink_text(out, "\n");
}

exit_status run_gen_points(int count, char **arguments)
{
    cloud wanted = {1000, 1};
    const flag flags[] = {
        {"count", 'n', "N", "how many (default 1000)", .number = &wanted.count, .least = 3,
         .most = PTM_MESH_MAX_VERTICES},
        {"seed", 0, "N", "the same seed gives the same points (default 1)", .number = &wanted.seed,
         .most = UINT64_MAX},
    };
    const syntax own = {"privtm gen points", NULL,
                        "Writes uniform points in the unit square as a .node file, to standard "
                        "output unless -o is given.",
                        flags, COUNT_OF(flags)};
    job work;
    if (job_start(&work, &own, NULL, count, arguments))
        job_emit(&work, write_points, &wanted, "vertices", wanted.count);
    return job_finish(&work);
}
