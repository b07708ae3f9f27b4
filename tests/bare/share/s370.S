/*
 * A System/370 program. Each restart runs the CCW at 0x300 on device 121, and lists the unit status
 * of every interruption at 0x400. After busy it waits for device end, and starts again.
 */
        .org 0
        .long 0, 0x200                  /* Restart PSW. */
        .org 0x48
        .long 0x300                     /* Channel address word. */
        .org 0x78
        .long 0, status - origin        /* I/O new PSW. */

        .org 0x200
        .set origin, . - 0x200
        la %r1, 0x400
start:
        .long 0x9C000121                /* START I/O; code 1 has stored the status already. */
        bc 4, status - origin
wait:
        lpsw 0x280
status:
        mvc 0(1, %r1), 0x44
        la %r1, 1(%r1)
        cli 0x44, 0x04
        bc 8, start - origin
        bc 15, wait - origin

        .org 0x280
        .long 0xFE020000, 0             /* Wait, open for I/O. */
