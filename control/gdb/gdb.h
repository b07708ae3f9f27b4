/*
 * A server for gdb's remote protocol, on a Unix socket.
 *
 *   server.c     the verbs, the socket and the thread
 *   packet.c     the protocol's framing
 *   session.c    what gdb asks, while it is attached
 *   registers.c  their description for gdb, and their order
 *   storage.c    address translation and breakpoints
 */
#ifndef ZG_CONTROL_GDB_GDB_H
#define ZG_CONTROL_GDB_GDB_H

#include "control/message.h"

enum {
    ZG_GDB_REGISTERS = 16,
    ZG_GDB_BREAKPOINT_SIZE = 2
};

/* In the form of z/Architecture, whichever mode the CPU is in. */
struct zg_gdb_cpu {
    bool z_architecture;
    uint64_t psw_mask, psw_address;
    uint64_t gr[ZG_GDB_REGISTERS];
    uint64_t ar[ZG_GDB_REGISTERS];
    uint64_t fpc;
    uint64_t fpr[ZG_GDB_REGISTERS];
    uint64_t cr[ZG_GDB_REGISTERS];
    uint64_t prefix;
};

/* The CPUs, by their addresses. Only the server's thread calls these, and none of them waits. */
struct zg_gdb_machine {
    unsigned cpus; /* the most that there can be */

    /* Asks every running CPU to stop, and is called until it says that all have. */
    bool (*hold)(void);
    /* Starts those that `hold` or a breakpoint stopped. False if there were none. */
    bool (*release)(void);
    /* While they are held: has one CPU run one instruction, and is called until it has. */
    bool (*step)(unsigned cpu);
    /* Whether the guest has ended: no CPU runs, and this one is in a disabled wait. */
    bool (*has_ended)(unsigned *cpu);

    /* False if there is no such CPU. The second leaves the control registers and prefix alone. */
    bool (*read)(unsigned cpu, struct zg_gdb_cpu *state);
    bool (*write)(unsigned cpu, const struct zg_gdb_cpu *state);
};

void zg_gdb_init(const struct zg_gdb_machine *machine);
void zg_gdb_fini(void);

/*
 * On a CPU's thread, at an operation exception, with the PSW back at the instruction. True if that
 * is a breakpoint: the CPU must then stop there, and not take the exception.
 */
bool zg_gdb_meets_breakpoint(unsigned cpu, const struct zg_gdb_cpu *state);

#endif
