#include "cli/bench/host.h"

#include "platform/command/process.h"

#include <privtm/machine.h>
#include <privtm/version.h>

#include <stdlib.h>
#include <time.h>

#ifdef __clang__
#define COMPILER __VERSION__
#else
#define COMPILER "GCC " __VERSION__
#endif

static const char *setting(const char *name, const char *otherwise)
{
    const char *const value = getenv(name);
    return value && value[0] != '\0' ? value : otherwise;
}

/* Every workload inherits them. */
static json_t *hardware_settings(void)
{
    return json_sprintf("tries %s, subscription %s, retry bit %s, footprints %s",
                        setting("PRIVTM_HARDWARE_TRIES", "by policy"),
                        setting("PRIVTM_SUBSCRIPTION", "eager"),
                        setting("PRIVTM_RETRY_BIT", "heed"), setting("PRIVTM_FOOTPRINTS", "none"));
}

json_t *describe_host(void)
{
    const host_facts host = process_host();
    char date[32] = "";
    const time_t now = time(NULL);
    strftime(date, sizeof date, "%Y-%m-%d", gmtime(&now));
    return json_pack(
        "{sssososososssssoss}", "processor", host.processor, "CPUs",
        json_sprintf("%u available, of %u", ptm_cpu_count(), (unsigned)host.cpus), "memory",
        json_sprintf("%.1f GB", (double)host.memory_bytes / 0x1p30), "hardware transactions",
        json_sprintf("%s (%s)", ptm_hardware_name(), ptm_hardware_detail()), "hardware settings",
        hardware_settings(), "system", host.system, "SIMD", ptm_has_avx2() ? "avx2" : "none",
        "privtm", json_sprintf("%s, compiled by %s", ptm_version(), COMPILER), "date", date);
}
