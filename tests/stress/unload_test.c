/* dlclose of a plugin that has used the library. This program does not itself link with it. */
#include "support/process.h"

#include <dlfcn.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

typedef struct visit {
    const char *plugin;
    bool own_domain;
    uint64_t commits;
} visit;

/* The thread exits after the unloading, and so runs whatever the library left for that. */
static void *load_use_and_unload(void *arg)
{
    visit *one = arg;
    void *const plugin = dlopen(one->plugin, RTLD_NOW);
    uint64_t (*use)(bool) = plugin ? (uint64_t(*)(bool))dlsym(plugin, "use_the_library") : NULL;
    one->commits = use ? use(one->own_domain) : 0;
    if (plugin && dlclose(plugin) != 0)
        one->commits = 0;
    return NULL;
}

static void *do_nothing(void *arg)
{
    return arg;
}

static void run_on_a_thread(void *(*run)(void *), void *arg)
{
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, run, arg), 0);
    assert_int_equal(pthread_join(thread, NULL), 0);
}

/* The default domain is never freed, which to a leak checker is a fault once its library is gone.
 */
#ifdef PRIVTM_SANITIZED
enum { KINDS_OF_DOMAIN = 1 };
#else
enum { KINDS_OF_DOMAIN = 2 };
#endif

static void no_thread_or_hook_runs_code_that_is_gone(void **plugin)
{
    /* A sanitizer starts a thread of its own along with the first. */
    run_on_a_thread(do_nothing, NULL);
    const uint32_t before = threads_alive();
    for (uint32_t round = 0; round < 4; round++) {
        visit one = {*plugin, round % KINDS_OF_DOMAIN == 0, 0};
        run_on_a_thread(load_use_and_unload, &one);
        assert_int_equal(one.commits, 2);
    }
    await_threads(before);
    int status;
    const pid_t child = fork();
    if (child == 0)
        _exit(0);
    assert_true(waitpid(child, &status, 0) == child && status == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        {"static", no_thread_or_hook_runs_code_that_is_gone, NULL, NULL, STATIC_PLUGIN},
        {"shared", no_thread_or_hook_runs_code_that_is_gone, NULL, NULL, SHARED_PLUGIN}};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
