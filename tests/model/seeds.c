#include "model/seeds.h"

#include "loops/pool.h"
#include "runtime/state/dormancy.h"
#include "support/loops.h"

#include <signal.h>
#include <stdio.h>
#include <unistd.h>

uint64_t seed;
static ptm_domain_options options;

UNOBSERVED void violation(const char *what)
{
    printf("violation with seed %llu, under %s: %s\n", (unsigned long long)seed,
           ptm_policy_name(options.policy), what);
    fflush(stdout);
    _exit(1);
}

void meddle_with_the_idle(uint64_t *random)
{
    if (random_mix(~seed) % 3 == 0 && random_below(random, 2) == 0)
        ptm_fence_and_make_dormant(domain, NULL, UINT64_MAX);
}

static UNOBSERVED void report_crash(int signal)
{
    (void)signal;
    violation("a crash");
}

static UNOBSERVED void report_deadlock(void)
{
    violation("a deadlock");
}

/* Those that processors without hardware transactions run get half of the seeds. */
static void choose_options(uint64_t *random)
{
    const uint32_t policies = seed % 2 ? PTM_POLICY_HYBRID_ADAPTIVE : PTM_POLICY_LOCK;
    options = (ptm_domain_options){.size = sizeof options,
                                   .policy = 1 + random_below(random, policies),
                                   .retry_limit = 1 + random_below(random, 3),
                                   .hardware_limits = {.aborts = 1 + random_below(random, 3)},
                                   .lazy_subscription = random_below(random, 4) == 0};
}

/* What the library does only once in a process must not be a part of the first seed's run. */
static void warm_up(void)
{
    uint64_t word = 0;
    assert_ok(ptm_domain_create(NULL, &domain));
    assert_ok(run_loop(TASKS, domain, 2, 2, increment_each_time, &word));
    ptm_domain_destroy(domain);
    ptm_pool_stop();
}

int explore(int count, char **arguments, uint64_t default_seeds,
            void (*run)(const ptm_domain_options *options))
{
    const uint64_t first = count > 1 ? strtoull(arguments[1], NULL, 10) : 0;
    const uint64_t seeds = count > 2   ? strtoull(arguments[2], NULL, 10)
                           : count > 1 ? 1
                                       : default_seeds;
    sigaction(SIGSEGV, &(struct sigaction){.sa_handler = report_crash}, NULL);
    sigaction(SIGABRT, &(struct sigaction){.sa_handler = report_crash}, NULL);
    warm_up();
    for (seed = first; seed < first + seeds; seed++) {
        uint64_t random = ~seed;
        choose_options(&random);
        model_settings machine = {.seed = seed, .stalls = 12};
        machine.quantum = 1 + random_below(&random, 40);
        machine.spurious = 100U << random_below(&random, 4);
        machine.power8 = random_below(&random, 2);
        model_configure(machine);
        model_begin_run(
            (model_run){seed % 2 == 0, random_below(&random, 2) * 4000, report_deadlock, true});
        run(&options);
        ptm_pool_stop();
    }
    return 0;
}
