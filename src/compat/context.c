/* _ITM_beginTransaction returns again at each restart, as setjmp does. */
#include "compat/assembly.h"

/* clang-format off */
#ifdef __x86_64__
__asm__(FUNCTION("_ITM_beginTransaction",
    "endbr64\n"
    "lea 8(%rsp), %rax\n"
    "mov (%rsp), %rcx\n"
    "sub $72, %rsp\n"
    ".cfi_adjust_cfa_offset 72\n"
    "mov %rax, (%rsp)\n  mov %rcx, 8(%rsp)\n mov %rbx, 16(%rsp)\n mov %rbp, 24(%rsp)\n"
    "mov %r12, 32(%rsp)\n mov %r13, 40(%rsp)\n mov %r14, 48(%rsp)\n mov %r15, 56(%rsp)\n"
    "mov %rsp, %rsi\n"
    "call ptm_itm_begin\n"
    "add $72, %rsp\n"
    ".cfi_adjust_cfa_offset -72\n"
    "ret\n"));
#else
__asm__(FUNCTION("_ITM_beginTransaction",
    "hint 34\n" /* bti c */
    "mov x2, sp\n"
    "sub sp, sp, 176\n"
    ".cfi_adjust_cfa_offset 176\n"
    "stp x2, x30, [sp]\n"
    ".cfi_rel_offset x30, 8\n"
    "stp x19, x20, [sp, 16]\n stp x21, x22, [sp, 32]\n stp x23, x24, [sp, 48]\n"
    "stp x25, x26, [sp, 64]\n stp x27, x28, [sp, 80]\n str x29, [sp, 96]\n"
    "stp d8, d9, [sp, 112]\n stp d10, d11, [sp, 128]\n stp d12, d13, [sp, 144]\n stp d14, d15, [sp, 160]\n"
    "mov x1, sp\n"
    "bl ptm_itm_begin\n"
    "ldr x30, [sp, 8]\n"
    "add sp, sp, 176\n"
    ".cfi_adjust_cfa_offset -176\n"
    ".cfi_restore x30\n"
    "ret\n"));
#endif
/* clang-format on */
