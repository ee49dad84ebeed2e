/* privtm info */
#include "cli/commands.h"
#include "cli/job.h"
#include "cli/report.h"

#include <privtm/machine.h>
#include <privtm/version.h>

#include <stdio.h>

static const char *simd_name(void)
{
    return ptm_has_avx2() ? "avx2" : "none";
}

static void report_as_json(job *work)
{
    json_t *policies = json_object();
    for (ptm_policy policy = PTM_POLICY_AUTO; ptm_policy_name(policy); policy++)
        policies = object_with(policies, ptm_policy_name(policy),
                               json_string(ptm_policy_name(ptm_policy_effective(policy))));
    report_json(work,
                json_pack("{sssssIssssso}", "version", ptm_version(), "back_end", BACK_END_NAME,
                          "cpus", (json_int_t)ptm_cpu_count(), "simd", simd_name(),
                          "hardware_detail", ptm_hardware_detail(), "policies", policies));
}

static void report_as_text(const job *work)
{
    printf(
        "privtm %s\nBack end: %s\nCPUs: %u\nSIMD: %s\nHardware transactions: %s (%s)\nPolicies:\n",
        ptm_version(), BACK_END_NAME, ptm_cpu_count(), simd_name(), ptm_hardware_name(),
        ptm_hardware_detail());
    for (ptm_policy policy = PTM_POLICY_AUTO; ptm_policy_name(policy); policy++) {
        printf("  %s", ptm_policy_name(policy));
        if (ptm_policy_effective(policy) != policy)
            printf(", runs as %s", ptm_policy_name(ptm_policy_effective(policy)));
        puts(policy == ptm_domain_policy(work->domain) ? " (chosen)" : "");
    }
}

exit_status run_info(int count, char **arguments)
{
    const syntax own = {"privtm info", NULL, "Shows what was found on this machine.", NULL, 0};
    job work;
    if (job_start(&work, &own, "", count, arguments)) {
        if (work.json)
            report_as_json(&work);
        else
            report_as_text(&work);
    }
    return job_finish(&work);
}
