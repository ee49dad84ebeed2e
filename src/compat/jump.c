/* Going back to where _ITM_beginTransaction returned, as longjmp does. */
#include "compat/assembly.h"

/* clang-format off */
#ifdef __x86_64__
__asm__(".hidden ptm_itm_jump\n"
    FUNCTION("ptm_itm_jump",
    "mov %esi, %eax\n"
    "mov 16(%rdi), %rbx\n mov 24(%rdi), %rbp\n mov 32(%rdi), %r12\n"
    "mov 40(%rdi), %r13\n mov 48(%rdi), %r14\n mov 56(%rdi), %r15\n"
    "mov (%rdi), %rsp\n"
    "jmp *8(%rdi)\n"));
#else
__asm__(".hidden ptm_itm_jump\n"
    FUNCTION("ptm_itm_jump",
    "ldp x2, x30, [x0]\n"
    "ldp x19, x20, [x0, 16]\n ldp x21, x22, [x0, 32]\n ldp x23, x24, [x0, 48]\n"
    "ldp x25, x26, [x0, 64]\n ldp x27, x28, [x0, 80]\n ldr x29, [x0, 96]\n"
    "ldp d8, d9, [x0, 112]\n ldp d10, d11, [x0, 128]\n ldp d12, d13, [x0, 144]\n ldp d14, d15, [x0, 160]\n"
    "mov sp, x2\n"
    "mov w0, w1\n"
    "ret\n"));
#endif
/* clang-format on */
