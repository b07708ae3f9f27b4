/* Low storage, start-up and interruptions, for z/Architecture and for ESA/390. */

#ifdef __s390x__
#define BY_MODE(z, esa) z
#define PSW(mask, address) .long (mask) | 1, 0x80000000; .quad address
#else
#define BY_MODE(z, esa) esa
#define PSW(mask, address) .long (mask) | 0x80000, 0x80000000 + address
#endif

#define STORE_MULTIPLE BY_MODE(stmg, stm)
#define LOAD_MULTIPLE  BY_MODE(lmg, lm)
#define LOAD_PSW       BY_MODE(lpswe, lpsw)
#define LOAD_CONTROL   BY_MODE(lctlg, lctl)
#define LOAD_IMMEDIATE BY_MODE(lghi, lhi)
#define WORD           BY_MODE(.quad, .long)
#define FRAME          BY_MODE(160, 96)

#define IO       0x02000000
#define EXTERNAL 0x01000000
#define WAIT     0x00020000
#define PROBLEM  0x00010000

#define FUNCTION(name) .globl name; name

        .section .lowcore, "aw"
lowcore:
        .long   0x00080000, 0x80000000 + start  /* A load always begins in ESA/390 mode. */
#ifdef __s390x__
        .org    0x150
FUNCTION(lowcore_program_old):
        .org    0x1b0
#else
        .org    0x28
FUNCTION(lowcore_program_old):
        .org    0x58
#endif
        PSW(0, external_interruption)
        PSW(0, supervisor_call)
        PSW(0, program_interruption)
        PSW(WAIT, 0xbad0)                       /* Machine check */
        PSW(0, io_interruption)

/* Addressable without a base register, and above what low-address protection covers. */
        .org    0xe00
io_wait:        PSW(WAIT | IO | EXTERNAL, 0)
external_wait:  PSW(WAIT | EXTERNAL, 0)
disabled_wait:  PSW(WAIT, 0)
problem_state:  PSW(PROBLEM, return)
FUNCTION(check_registers):
                .fill   16, 8, 0
resume:         .fill   10, 8, 0
control:        .quad   0
all_subclasses: WORD    0xff000000
expecting:      .byte   0
#define LOW(label) label - lowcore

        .text
FUNCTION(start):
#ifdef __s390x__
        lhi     %r1, 1
        sr      %r0, %r0
        sigp    %r1, %r0, 0x12                  /* Set architecture */
        sam64
#endif
        LOAD_CONTROL %c6, %c6, LOW(all_subclasses)
        larl    %r15, stack_top - FRAME
        brasl   %r14, bare_start

FUNCTION(bare_halt):
        LOAD_PSW LOW(disabled_wait)

/* An interruption leaves the registers alone, so its handler returns to the waiter's caller. */
FUNCTION(bare_wait_io):
        STORE_MULTIPLE %r2, %r2, LOW(control)
        LOAD_CONTROL %c0, %c0, LOW(control)
        LOAD_PSW LOW(io_wait)

FUNCTION(bare_wait_external):
        STORE_MULTIPLE %r2, %r2, LOW(control)
        LOAD_CONTROL %c0, %c0, LOW(control)
        LOAD_PSW LOW(external_wait)

io_interruption:
        LOAD_IMMEDIATE %r2, 1
        br      %r14

external_interruption:
        LOAD_IMMEDIATE %r2, 0
supervisor_call:
return:
        br      %r14

FUNCTION(enter_problem_state):
        LOAD_PSW LOW(problem_state)

FUNCTION(leave_problem_state):
        svc     0

FUNCTION(bare_expect_check):
        STORE_MULTIPLE %r6, %r15, LOW(resume)
        mvi     LOW(expecting), 1
        xc      0x8e(2, %r0), 0x8e
        LOAD_IMMEDIATE %r2, 0
        br      %r14

FUNCTION(bare_end_check):
        BY_MODE(lgr, lr) %r1, %r14
        brasl   %r14, leave_problem_state       /* Which also restores key 0 */
        mvi     LOW(expecting), 0
        LOAD_IMMEDIATE %r2, 0
        icm     %r2, 3, 0x8e
        br      %r1

program_interruption:
        STORE_MULTIPLE %r0, %r15, LOW(check_registers)
        cli     LOW(expecting), 0
        je      1f
        LOAD_MULTIPLE %r6, %r15, LOW(resume)
        LOAD_IMMEDIATE %r2, 1
        br      %r14
1:      larl    %r15, stack_top - FRAME
        brasl   %r14, bare_unexpected_check

        .section .note.GNU-stack, "", @progbits
