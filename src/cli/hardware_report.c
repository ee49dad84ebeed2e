#include "cli/hardware_report.h"

#include "cli/abort_classes.h"

#include <privtm/machine.h>

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

bool is_modelled(void)
{
    return strcmp(ptm_hardware_name(), "model") == 0;
}

static ptm_domain_options settings_of(ptm_domain *domain)
{
    ptm_domain_options settings = PTM_DOMAIN_OPTIONS_INIT;
    (void)ptm_domain_settings(domain, &settings);
    return settings;
}

static ptm_stats stats_of(ptm_domain *domain)
{
    ptm_stats stats = PTM_STATS_INIT;
    (void)ptm_stats_total(domain, &stats);
    return stats;
}

json_t *describe_hardware_setup(ptm_domain *domain)
{
    const ptm_domain_options settings = settings_of(domain);
    return json_pack("{sIsIssss}", "fewest_tries", (json_int_t)settings.fewest_hardware_tries,
                     "most_tries", (json_int_t)settings.hardware_limits.aborts, "subscription",
                     settings.lazy_subscription ? "lazy" : "eager", "retry_bit",
                     settings.ignore_retry_bit ? "ignore" : "heed");
}

json_t *describe_abort_classes(const ptm_stats *stats)
{
    const abort_classes classes = classify_aborts(stats);
    return json_pack("{sIsIsIsI}", "validation", (json_int_t)classes.validation, "retry",
                     (json_int_t)classes.retry, "capacity", (json_int_t)classes.capacity, "other",
                     (json_int_t)classes.other);
}

static double mean(uint64_t lines, uint64_t runs)
{
    return runs ? (double)lines / (double)runs : 0;
}

static json_t *describe_footprint(ptm_footprint sum)
{
    return json_pack("{sIsfsf}", "runs", (json_int_t)sum.runs, "lines_read",
                     mean(sum.lines_read, sum.runs), "lines_written",
                     mean(sum.lines_written, sum.runs));
}

static const char *accesses_counted(ptm_domain *domain)
{
    return settings_of(domain).footprints == PTM_FOOTPRINTS_ALL ? "all" : "shared";
}

json_t *describe_footprints(ptm_domain *domain)
{
    if (settings_of(domain).footprints == PTM_FOOTPRINTS_NONE)
        return json_null();
    const ptm_stats stats = stats_of(domain);
    return json_pack("{sssosososo}", "accesses", accesses_counted(domain), "prepare",
                     describe_footprint(stats.prepare), "validate",
                     describe_footprint(stats.validate), "update", describe_footprint(stats.update),
                     "whole", describe_footprint(stats.whole));
}

static void print_footprint(const char *step, ptm_footprint sum)
{
    if (sum.runs != 0)
        printf("  %-8s %10" PRIu64 " %10.1f %10.1f\n", step, sum.runs,
               mean(sum.lines_read, sum.runs), mean(sum.lines_written, sum.runs));
}

void print_hardware_summary(ptm_domain *domain)
{
    const char *const label = is_modelled() ? ", modelled" : "";
    const ptm_stats stats = stats_of(domain);
    const abort_classes classes = classify_aborts(&stats);
    if (classes.validation + classes.retry + classes.capacity + classes.other != 0)
        printf("Aborts in hardware%s: %" PRIu64 " validation, %" PRIu64 " retry, %" PRIu64
               " capacity, %" PRIu64 " other\n",
               label, classes.validation, classes.retry, classes.capacity, classes.other);
    if (stats.prepare.runs + stats.update.runs + stats.whole.runs == 0)
        return;
    printf("Mean footprints of %s accesses, in 64-byte lines%s:\n  %-8s %10s %10s %10s\n",
           accesses_counted(domain), label, "step", "runs", "read", "written");
    print_footprint("prepare", stats.prepare);
    print_footprint("validate", stats.validate);
    print_footprint("update", stats.update);
    print_footprint("whole", stats.whole);
}
