/*
 * A System/370 program, which main.c writes to each disk. It runs the channel program at +100 on
 * the IPL device, and waits with code 600D if the text at +180 then equals that at +1C0.
 */
        .data
        .globl loader
        .balign 8
loader:
        .org loader + 0x20
        basr %r12, 0
base:
        lh %r2, 2                       /* IPL has stored the device address here. */
        mvc 0x48(4), address_word - base(%r12)
        .long 0x9C002000                /* START I/O */
        bc 7, fail - base(%r12)
poll:
        .long 0x9D002000                /* TEST I/O: code 2 while it works, 1 with its status. */
        bc 2, poll - base(%r12)
        clc 0x44(2), normal_end - base(%r12)
        bc 7, fail - base(%r12)
        clc loader + 0x180 - base(16, %r12), loader + 0x1C0 - base(%r12)
        bc 7, fail - base(%r12)
        lpsw good - base(%r12)
fail:
        lpsw bad - base(%r12)

        .balign 8
good:   .long 0x00020000, 0x600D
bad:    .long 0x00020000, 0x0BAD
address_word:
        .long 0x1100
normal_end:
        .short 0x0C00
        .org loader + 0x200

        .section .note.GNU-stack, "", @progbits
