/* Finding hardware transactions, once. */
#include "platform/instructions.h"

#include <pthread.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

static hardware_finding found;

static void end_trial(hardware_abort seen, void *resume)
{
    (void)seen;
    longjmp(*(jmp_buf *)resume, 1);
}

static bool trial_commits(void)
{
    jmp_buf resume;
    if (setjmp(resume) != 0)
        return false;
    ptm_hardware_begin(end_trial, &resume);
    ptm_hardware_commit();
    return true;
}

hardware_finding ptm_hardware_confirm(hardware_finding claim)
{
    enum { TRIALS = 100 };
    for (uint32_t trial = 0; claim.name && trial < TRIALS; trial++)
        if (trial_commits())
            return claim;
    return claim.name
               ? (hardware_finding){NULL,
                                    "the processor offers transactions, but no trial committed"}
               : claim;
}

static void look(void)
{
    const char *const wanted = getenv("PRIVTM_HARDWARE");
    found = wanted && strcmp(wanted, "none") == 0
                ? (hardware_finding){NULL, "PRIVTM_HARDWARE=none turns them off"}
                : ptm_hardware_confirm(ptm_hardware_advertised());
}

bool ptm_hardware_works(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, look);
    return found.name != NULL;
}

const char *ptm_hardware_name(void)
{
    return ptm_hardware_works() ? found.name : "none";
}

const char *ptm_hardware_detail(void)
{
    (void)ptm_hardware_works();
    return found.detail;
}

line_counter_fn *ptm_hardware_line_counter(void)
{
    return NULL;
}
