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

typedef void trial_body(void);

static void do_nothing(void) {}

/* The functions that the library calls in a transaction. The sizes are those that use vectors. */
static void use_strings(void)
{
    enum { ROOM = 128 };
    static char text[ROOM], copy[ROOM];
    /* Volatile, so that the compiler makes each call. */
    char *volatile const from = text, *volatile const to = copy;
    volatile size_t size = ROOM - 1;
    memset(from, 'a', size);
    memcpy(to, from, size);
    memmove(to, from, size);
    size = strlen(to) + (memcmp(to, from, size) != 0) + (strcmp(to, from) != 0);
    (void)size;
}

static bool trial_commits(trial_body *body)
{
    jmp_buf resume;
    if (setjmp(resume) != 0)
        return false;
    ptm_hardware_begin(end_trial, &resume);
    body();
    ptm_hardware_commit();
    return true;
}

static bool ever_commits(trial_body *body)
{
    enum { TRIALS = 100 };
    body(); /* Its page faults would repeat in every trial. */
    for (uint32_t trial = 0; trial < TRIALS; trial++)
        if (trial_commits(body))
            return true;
    return false;
}

/* Bodies that copy nothing still commit, so string functions that abort are only reported. */
hardware_finding ptm_hardware_confirm(hardware_finding claim)
{
    if (!claim.name)
        return claim;
    if (!ever_commits(do_nothing))
        return (hardware_finding){NULL,
                                  "the processor offers transactions, but no trial committed"};
    if (!ever_commits(use_strings))
        claim.detail =
            "a trial committed, but the C library's string functions abort transactions, "
            "as they do with vzeroupper before glibc 2.34";
    return claim;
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
