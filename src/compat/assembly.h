/* Defining a function in assembly. */
#ifndef PRIVTM_COMPAT_ASSEMBLY_H
#define PRIVTM_COMPAT_ASSEMBLY_H

#define FUNCTION(name, body)                                               \
    ".text\n.p2align 4\n.globl " name "\n.type " name ", %function\n" name \
    ":\n.cfi_startproc\n" body ".cfi_endproc\n.size " name ", .-" name "\n"

#endif
