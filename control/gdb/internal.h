#ifndef ZG_CONTROL_GDB_INTERNAL_H
#define ZG_CONTROL_GDB_INTERNAL_H

#include "control/gdb/gdb.h"

#include <stddef.h>

/* packet.c */

enum {
    ZG_GDB_PACKET_SIZE = 16384
};

struct zg_gdb_link {
    int fd;
    int wake_fd; /* readable when the server has something to look at */
    uint8_t input[ZG_GDB_PACKET_SIZE];
    size_t start, end;
};

enum zg_gdb_input {
    ZG_GDB_NOTHING, /* the time is up, or the server was woken */
    ZG_GDB_PACKET,
    ZG_GDB_INTERRUPT,
    ZG_GDB_CLOSED
};

/* A negative time is for ever. */
enum zg_gdb_input zg_gdb_receive(struct zg_gdb_link *link, int milliseconds,
                                 char packet[ZG_GDB_PACKET_SIZE]);
bool zg_gdb_send(struct zg_gdb_link *link, const char *text);

/* registers.c. They go in hexadecimal, from register `first` on, and at most `count` of them. */
const char *zg_gdb_description(void);
void zg_gdb_append_registers(char *text, size_t size, const struct zg_gdb_cpu *state, size_t first,
                             size_t count);
bool zg_gdb_set_registers(struct zg_gdb_cpu *state, size_t first, const char *digits);

/* storage.c */

#define ZG_GDB_PROBLEM_STATE (UINT64_C(1) << 48) /* in the PSW */

enum zg_gdb_space {
    ZG_GDB_AUTOMATIC,
    ZG_GDB_PRIMARY,
    ZG_GDB_SECONDARY,
    ZG_GDB_HOME,
    ZG_GDB_REAL
};

bool zg_gdb_translate(const struct zg_gdb_cpu *state, enum zg_gdb_space space, uint64_t address,
                      uint64_t *absolute);

/* Breakpoints are in storage only from `plant` to `lift`, and are changed only outside that. */
bool zg_gdb_add_breakpoint(uint64_t address, uint64_t absolute);
void zg_gdb_remove_breakpoint(uint64_t address);
void zg_gdb_remove_breakpoints(void);
void zg_gdb_plant_breakpoints(void);
void zg_gdb_lift_breakpoints(void);
bool zg_gdb_is_breakpoint(uint64_t absolute);

/* session.c */

/* Until gdb goes away or `*ending` is set. The guest then runs on. */
void zg_gdb_serve(const struct zg_gdb_machine *machine, struct zg_gdb_link *link,
                  const _Atomic bool *ending);

/* From any thread. False if the guest is not running under gdb, or is stopping already. */
bool zg_gdb_ask_stop(int cpu, const char *event);
bool zg_gdb_stop_is_pending(void);

#endif
