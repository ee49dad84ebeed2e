/*
 * What the library runs inside a hardware transaction. This file takes the place of the processor's
 * back end: a transaction sets the trap flag, and a signal handler looks at each instruction in it
 * for vzeroupper and for the dynamic linker. Both abort a real one. Nothing here can roll back, so
 * there is one thread, and no body that cancels.
 */
#include "support/harness.h"

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(PRIVTM_SANITIZED)
#include "platform/instructions.h"

#include <privtm/mesh.h>
#include <privtm/route.h>

#include <cpuid.h>
#include <link.h>
#include <signal.h>
#include <sys/auxv.h>
#include <ucontext.h>
#include <unistd.h>

typedef struct code_range {
    uintptr_t start, size;
} code_range;

typedef struct findings {
    uint64_t instructions, vzerouppers, in_linker;
} findings;

enum { TRAP_FLAG = 0x100 };

static code_range own_code, linker_code;
static bool judges_libc, is_inside;
static volatile findings found;
static uint32_t begins_until_aborts = UINT32_MAX;

hardware_finding ptm_hardware_advertised(void)
{
    return (hardware_finding){"traced", "traced"};
}

void ptm_hardware_begin(hardware_abort_fn *aborted, void *arg)
{
    if (begins_until_aborts == 0)
        aborted(decode_rtm_status(0), arg);
    begins_until_aborts--;
    is_inside = true;
    __asm__ volatile("lea -128(%%rsp), %%rsp; pushfq; orq %0, (%%rsp); popfq; lea 128(%%rsp), %%rsp"
                     :
                     : "i"(TRAP_FLAG)
                     : "memory", "cc");
}

void ptm_hardware_commit(void)
{
    is_inside = false;
}

void ptm_hardware_abort(ptm_cause cause)
{
    (void)cause;
    abort();
}

static bool lies_in(code_range range, uintptr_t address)
{
    return address - range.start < range.size;
}

static void look_at_instruction(int signal, siginfo_t *details, void *context)
{
    (void)signal;
    (void)details;
    greg_t *const registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    const uintptr_t next = (uintptr_t)registers[REG_RIP];
    const uint8_t *const code = (const uint8_t *)next;
    if (!is_inside) {
        registers[REG_EFL] &= ~TRAP_FLAG;
        return;
    }
    found.instructions++;
    found.in_linker += lies_in(linker_code, next);
    found.vzerouppers += code[0] == 0xC5 && code[1] == 0xF8 && code[2] == 0x77 &&
                         (judges_libc || lies_in(own_code, next));
}

static int find_code(struct dl_phdr_info *object, size_t size, void *unused)
{
    (void)size;
    (void)unused;
    for (size_t i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *const segment = &object->dlpi_phdr[i];
        const code_range range = {object->dlpi_addr + segment->p_vaddr, segment->p_memsz};
        if (segment->p_type != PT_LOAD || !(segment->p_flags & PF_X))
            continue;
        if (lies_in(range, (uintptr_t)find_code))
            own_code = range;
        else if (object->dlpi_addr == getauxval(AT_BASE))
            linker_code = range;
    }
    return 0;
}

/* glibc keeps vzeroupper out of its string functions only where the processor has RTM or AVX-512.
 */
static bool libc_must_be_clean(void)
{
    uint32_t eax = 0, ebx = 0, ecx = 0, edx = 0;
    __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx);
    return __GLIBC_PREREQ(2, 34) &&
           (ebx & bit_RTM || (ebx & bit_AVX512VL && __builtin_cpu_supports("avx512bw") &&
                              __builtin_cpu_supports("avx512vbmi2")));
}

static bool binds_lazily(void)
{
    for (const ElfW(Dyn) *entry = _DYNAMIC; entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == DT_BIND_NOW ||
            (entry->d_tag == DT_FLAGS && entry->d_un.d_val & DF_BIND_NOW))
            return false;
    return !getenv("LD_BIND_NOW");
}

static findings take_findings(void)
{
    const findings taken = found;
    found = (findings){0};
    return taken;
}

static void assert_clean(void)
{
    const findings taken = take_findings();
    assert_true(taken.instructions > 1000);
    assert_int_equal(taken.vzerouppers, 0);
    assert_int_equal(taken.in_linker, 0);
}

static void do_both(ptm_tx *tx, void *arg)
{
    (void)tx;
    (void)arg;
    if (__builtin_cpu_supports("avx"))
        __asm__ volatile("vzeroupper");
    (void)getppid();
}

TEST(the_tracer_sees_both_faults)
{
    (void)take_findings();
    assert_ok(ptm_atomic(domain, do_both, NULL));
    const findings taken = take_findings();
    assert_int_equal(taken.vzerouppers != 0, __builtin_cpu_supports("avx") != 0);
    assert_int_equal(taken.in_linker != 0, binds_lazily());
}

typedef struct map_job {
    ptm_map *map;
    uint64_t keys[2];
    bool good;
} map_job;

static void use_map(ptm_tx *tx, void *arg)
{
    map_job *const job = arg;
    uint64_t value = 0;
    ptm_free(tx, ptm_malloc(tx, 100));
    job->good = ptm_map_insert(job->map, job->keys[0], 7) == PTM_OK &&
                ptm_map_put(job->map, job->keys[1], 8) == PTM_OK &&
                ptm_map_get(job->map, job->keys[0], &value) == PTM_OK && value == 7 &&
                ptm_map_remove(job->map, job->keys[1], NULL) == PTM_OK;
}

static void try_map(ptm_map_options options, uint64_t first, uint64_t second)
{
    map_job job = {.keys = {first, second}};
    options.domain = domain;
    assert_ok(ptm_map_create(&options, &job.map));
    assert_ok(ptm_atomic(domain, use_map, &job));
    assert_true(job.good);
    assert_clean();
    ptm_map_destroy(job.map);
}

TEST(maps_are_clean)
{
    ptm_map_options options = PTM_MAP_OPTIONS_INIT;
    try_map(options, 1, 2);
    ptm_map_use_string_keys(&options);
    try_map(options, ptm_key_of_string("one"), ptm_key_of_string("two"));
}

TEST(a_whole_route_is_clean)
{
    const ptm_net net = {{0, 0, 0}, {5, 3, 1}};
    const ptm_board board = {8, 8, 2, &net, 1, NULL, 0};
    for (uint32_t bend_cost = 0; bend_cost < 2; bend_cost++) {
        const ptm_route_options options = {.size = sizeof options,
                                           .domain = domain,
                                           .threads = 1,
                                           .mode = PTM_MODE_WHOLE,
                                           .passes = 1,
                                           .bend_cost = bend_cost};
        ptm_routing *routing;
        assert_ok(ptm_route(&board, &options, &routing));
        assert_int_equal(ptm_routing_totals(routing)->routed, 1);
        assert_clean();
        ptm_routing_destroy(routing);
    }
}

TEST(a_whole_refinement_is_clean)
{
    static const ptm_point points[] = {{0, 0}, {9, 0}, {9, 9}, {0, 9}, {4, 1}};
    const ptm_mesh_input input = {
        .size = sizeof input, .points = points, .point_count = COUNT_OF(points)};
    const ptm_mesh_options options = {.size = sizeof options,
                                      .domain = domain,
                                      .threads = 1,
                                      .mode = PTM_MODE_WHOLE,
                                      .min_angle = 20};
    ptm_mesh *mesh;
    assert_ok(ptm_triangulate(&input, &options, &mesh));
    assert_clean();
    ptm_mesh_destroy(mesh);
}

TEST(the_trial_finds_string_functions_that_abort)
{
    const hardware_finding claim = ptm_hardware_advertised();
    assert_string_equal(ptm_hardware_confirm(claim).detail, claim.detail);
    assert_int_equal(take_findings().in_linker, 0);
    begins_until_aborts = 1;
    const hardware_finding hampered = ptm_hardware_confirm(claim);
    begins_until_aborts = UINT32_MAX;
    assert_string_equal(hampered.name, claim.name);
    assert_non_null(strstr(hampered.detail, "string functions"));
}

int main(void)
{
    judges_libc = libc_must_be_clean();
    dl_iterate_phdr(find_code, NULL);
    sigaction(SIGTRAP,
              &(struct sigaction){.sa_sigaction = look_at_instruction, .sa_flags = SA_SIGINFO},
              NULL);
    unsetenv("PRIVTM_HARDWARE");
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(the_tracer_sees_both_faults),
        DOMAIN_TEST(maps_are_clean),
        DOMAIN_TEST(a_whole_route_is_clean),
        DOMAIN_TEST(a_whole_refinement_is_clean),
        DOMAIN_TEST(the_trial_finds_string_functions_that_abort),
    };
    return run_under(PTM_POLICY_HTM, tests, COUNT_OF(tests));
}
#else
TEST(only_x86_without_sanitizers_is_traced)
{
    skip();
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(only_x86_without_sanitizers_is_traced)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
#endif
