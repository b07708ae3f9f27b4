/* The hypervisor's second CPU, and its guest. Each field of `shared` has eight bytes. */
#define COUNTER_ADDRESS 0
#define STATE           8
#define CONTROLS        16
#define FAULTS          32
#define LAPS            40
#define GO              48
#define TIMER           56

    .text
    .globl second_cpu, second_cpu_fault, guest_loop
/* Runs the guest each time `go` is set, until the host has a page fault. */
second_cpu:
    larl    %r10,shared
0:  ltg     %r1,GO(%r10)
    jz      0b
    xc      GO(8,%r10),GO(%r10)
    lctlg   %c0,%c1,CONTROLS(%r10)
    ptlb
    lg      %r1,STATE(%r10)
    lg      %r2,COUNTER_ADDRESS(%r10)
1:  sie     0(%r1)
    j       1b

second_cpu_fault:
    larl    %r10,shared
    lg      %r1,FAULTS(%r10)
    aghi    %r1,1
    stg     %r1,FAULTS(%r10)
    j       second_cpu

/* Counts in the page under test, and then in `shared`. STPT makes Hercules take its interrupt lock. */
guest_loop:
    lg      %r3,LAPS(%r10)
    stpt    TIMER(%r10)
    aghi    %r3,1
    stg     %r3,0(%r2)
    stg     %r3,LAPS(%r10)
    j       guest_loop

    .section .note.GNU-stack,"",@progbits
