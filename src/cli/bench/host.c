#include "cli/bench/host.h"

#include <privtm/machine.h>
#include <privtm/version.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <time.h>
#include <unistd.h>

#ifdef __clang__
#define COMPILER __VERSION__
#else
#define COMPILER "GCC " __VERSION__
#endif

/* What follows the colon on the first line that starts with `key`, or NULL. */
static json_t *cpu_fact(const char *key)
{
    FILE *const file = fopen("/proc/cpuinfo", "re");
    json_t *value = NULL;
    char line[256];
    while (file && !value && fgets(line, sizeof line, file)) {
        const char *const colon = strstr(line, ": ");
        if (colon && strncmp(line, key, strlen(key)) == 0)
            value = json_stringn(colon + 2, strcspn(colon + 2, "\n"));
    }
    if (file)
        fclose(file);
    return value;
}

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
    struct utsname system = {0};
    struct tm today = {0};
    char date[32] = "";
    const time_t now = time(NULL);
    (void)uname(&system);
    strftime(date, sizeof date, "%Y-%m-%d", gmtime_r(&now, &today));
    json_t *processor = cpu_fact("model name");
    processor = processor ? processor : cpu_fact("cpu\t");
    return json_pack(
        "{sososososososssoss}", "processor", processor ? processor : json_string(system.machine),
        "CPUs",
        json_sprintf("%u available, of %ld", ptm_cpu_count(), sysconf(_SC_NPROCESSORS_ONLN)),
        "memory",
        json_sprintf("%.1f GB",
                     (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE) / 0x1p30),
        "hardware transactions",
        json_sprintf("%s (%s)", ptm_hardware_name(), ptm_hardware_detail()), "hardware settings",
        hardware_settings(), "system",
        json_sprintf("%s %s on %s", system.sysname, system.release, system.machine), "SIMD",
        ptm_has_avx2() ? "avx2" : "none", "privtm",
        json_sprintf("%s, compiled by %s", ptm_version(), COMPILER), "date", date);
}
