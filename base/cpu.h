/* A CPU as an instruction handler sees it, the same on every host.
 *
 * A handler runs on the CPU's thread and ends by returning an enum zg_cpu_result, so an exception
 * that it finds itself unwinds nothing. Access exceptions differ: the host delivers them at once
 * and leaves by longjmp. The functions marked MAY NOT RETURN must therefore be called with no lock
 * held, no heap block owned, and the registers fit for the instruction to run again. The pattern
 * is: read the operands to the stack, lock, work, unlock, write, then update the registers.
 */
#ifndef ZG_BASE_CPU_H
#define ZG_BASE_CPU_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/queue.h>

#define ZG_CPU_PAGE_SIZE  4096U
#define ZG_CPU_AMODE24    UINT64_C(0x00FFFFFF)
#define ZG_CPU_AMODE31    UINT64_C(0x7FFFFFFF)
#define ZG_CPU_AMODE64    UINT64_MAX
#define ZG_CPU_FACILITIES 256U

/* An address space is named by the operand's base register, 0 to 15, or by this. */
#define ZG_CPU_REAL (-1)

/* Positive values are program-interruption codes; any architected code may be returned. */
enum zg_cpu_result {
    ZG_CPU_INTERCEPT = -2, /* under SIE only: leave the instruction to the hypervisor */
    ZG_CPU_PASS = -1,      /* untouched: run the handler that was there before */
    ZG_CPU_DONE = 0,
    ZG_PGM_OPERATION = 0x01,
    ZG_PGM_PRIVILEGED = 0x02,
    ZG_PGM_PROTECTION = 0x04,
    ZG_PGM_ADDRESSING = 0x05,
    ZG_PGM_SPECIFICATION = 0x06,
    ZG_PGM_PAGE_TRANSLATION = 0x11,
    ZG_PGM_SPECIAL_OPERATION = 0x13,
    ZG_PGM_OPERAND = 0x15,
};

enum zg_cpu_access {
    ZG_CPU_FETCH,
    ZG_CPU_STORE,       /* sets the change bit */
    ZG_CPU_STORE_CHECK, /* the exceptions of a store, but no change bit: do not write */
};

struct zg_cpu;

struct zg_cpu_ops {
    uint8_t *(*map)(struct zg_cpu *cpu, uint64_t address, size_t length, int space,
                    enum zg_cpu_access access);
    /* NULL beyond the end of storage. Good to the end of the 2 KiB block. */
    uint8_t *(*map_absolute)(struct zg_cpu *cpu, uint64_t address, enum zg_cpu_access access);
    void (*run_host)(struct zg_cpu *cpu);
};

struct zg_cpu {
    const struct zg_cpu_ops *ops;
    const uint8_t *inst;   /* the instruction's bytes */
    uint64_t *gr;          /* the 16 general registers, live */
    const uint32_t *ar;    /* the 16 access registers */
    uint8_t *cc;           /* the condition code, live */
    uint64_t address_mask; /* ZG_CPU_AMODE24, 31 or 64 */
    const uint8_t *sie;    /* under SIE the 512-byte state description, else NULL */
    uint16_t number;       /* the CPU address of the real CPU */
    bool zarch;            /* false in ESA/390 mode, where only the low register halves exist */
    bool problem_state;
    bool sie_format2; /* `sie` has z/Architecture's layout, the one with a crypto control block */
};

/* Registers */

static inline void zg_cpu_set_cc(struct zg_cpu *cpu, unsigned cc)
{
    *cpu->cc = (uint8_t)cc;
}

static inline void zg_cpu_set_low(struct zg_cpu *cpu, unsigned r, uint32_t value)
{
    cpu->gr[r] = (cpu->gr[r] & ~(uint64_t)UINT32_MAX) | value;
}

/* A length: the whole register in 64-bit mode, else its low half. */
static inline uint64_t zg_cpu_length(const struct zg_cpu *cpu, unsigned r)
{
    return cpu->address_mask == ZG_CPU_AMODE64 ? cpu->gr[r] : (uint32_t)cpu->gr[r];
}

static inline void zg_cpu_set_length(struct zg_cpu *cpu, unsigned r, uint64_t length)
{
    if (cpu->address_mask == ZG_CPU_AMODE64)
        cpu->gr[r] = length;
    else
        zg_cpu_set_low(cpu, r, (uint32_t)length);
}

static inline uint64_t zg_cpu_address(const struct zg_cpu *cpu, unsigned r)
{
    return cpu->gr[r] & cpu->address_mask;
}

/* Below 64-bit mode the high half stays, and the unused bits of the low half become zero. */
static inline void zg_cpu_set_address(struct zg_cpu *cpu, unsigned r, uint64_t address)
{
    zg_cpu_set_length(cpu, r, address & cpu->address_mask);
}

/* Instruction fields: RRE and RRF, then the base and address of the S and RSY formats. */

static inline unsigned zg_cpu_r1(const struct zg_cpu *cpu)
{
    return cpu->inst[3] >> 4;
}

static inline unsigned zg_cpu_r2(const struct zg_cpu *cpu)
{
    return cpu->inst[3] & 0x0FU;
}

static inline unsigned zg_cpu_r3(const struct zg_cpu *cpu)
{
    return cpu->inst[2] >> 4;
}

static inline unsigned zg_cpu_b2(const struct zg_cpu *cpu)
{
    return cpu->inst[2] >> 4;
}

uint64_t zg_cpu_s_address(const struct zg_cpu *cpu);
uint64_t zg_cpu_rsy_address(const struct zg_cpu *cpu);

/* Logical storage: translated, checked against the PSW key, wrapping at the addressing mode. */

/* How many bytes from `address` one zg_cpu_map can cover. */
static inline size_t zg_cpu_room(uint64_t address)
{
    /* Fetch-protection override ends in the middle of page 0. */
    const size_t unit = address < ZG_CPU_PAGE_SIZE ? ZG_CPU_PAGE_SIZE / 2 : ZG_CPU_PAGE_SIZE;
    return unit - (size_t)(address & (unit - 1));
}

/* MAY NOT RETURN. Guest storage in place, good until the handler ends. `address` is already
 * wrapped, and `length` is 1 to zg_cpu_room(address). */
static inline uint8_t *zg_cpu_map(struct zg_cpu *cpu, uint64_t address, size_t length, int space,
                                  enum zg_cpu_access access)
{
    return cpu->ops->map(cpu, address, length, space, access);
}

/* MAY NOT RETURN. Any length. zg_cpu_write stores nothing unless it can store everything. */
void zg_cpu_probe(struct zg_cpu *cpu, uint64_t address, int space, size_t length,
                  enum zg_cpu_access access);
void zg_cpu_read(struct zg_cpu *cpu, uint64_t address, int space, void *to, size_t length);
void zg_cpu_write(struct zg_cpu *cpu, uint64_t address, int space, const void *from, size_t length);

/* Absolute storage of the real machine (under SIE, the hypervisor's), with no key check. These
 * always return: false, with nothing stored, if the range is not all there. */
bool zg_cpu_read_absolute(struct zg_cpu *cpu, uint64_t address, void *to, size_t length);
bool zg_cpu_write_absolute(struct zg_cpu *cpu, uint64_t address, const void *from, size_t length);

/* MAY NOT RETURN. Runs Hercules' own handler now, for one that amends its results afterwards.
 * Some of those handlers always leave by longjmp: Hyperion's SERVICE CALL is one. */
static inline void zg_cpu_run_host(struct zg_cpu *cpu)
{
    cpu->ops->run_host(cpu);
}

/* SIE */

/* The host-absolute address of the guest's crypto control block and its format (0, 1 or 3, as in
 * the designation's low bits). False outside SIE, or if the guest has none. */
bool zg_cpu_sie_crycb(const struct zg_cpu *cpu, uint64_t *address, unsigned *format);

/* Instructions */

struct zg_instruction {
    uint16_t opcode; /* B2xx, B9xx or EBxx; installed for ESA/390 and z/Architecture */
    enum zg_cpu_result (*run)(struct zg_cpu *cpu, void *context);
    void *context;
    bool outermost; /* it stays ahead of newer handlers, to see what they answer */
    struct zg_instruction *_Atomic next; /* private */
};

/* The newest handler of an opcode runs first. `instruction` must live until it is removed.
 * False if the opcode is not of the three groups. */
bool zg_cpu_install(struct zg_instruction *instruction);

/* MAY NOT RETURN. In a handler: runs the later ones of its opcode, until one does not pass. */
enum zg_cpu_result zg_cpu_run_later(struct zg_cpu *cpu, const struct zg_instruction *instruction);

/* In any order. Returns once no CPU is still inside the handlers: never call it from one. */
void zg_cpu_remove(struct zg_instruction *instructions, size_t count);

/* Facility bits, as STFL and STFLE number them */

enum zg_facility_state {
    ZG_FACILITY_HOST, /* whatever Hercules says: set this when unloading */
    ZG_FACILITY_ON,
    ZG_FACILITY_OFF,
};

void zg_cpu_set_facility(unsigned bit, enum zg_facility_state state);

/* Resets */

enum zg_reset {
    ZG_RESET_NONE,
    ZG_RESET_SYSTEM, /* a system reset or an IPL */
    ZG_RESET_CLEAR,  /* the same with clear; reported in place of ZG_RESET_SYSTEM */
};

/* Neither host announces a reset, so it is noticed late: before the next installed instruction
 * runs, or at zg_cpu_poll_reset. No guest can tell. `notify` runs on that thread, and must not
 * install, remove, watch or poll. */
struct zg_reset_watch {
    void (*notify)(enum zg_reset kind, void *context);
    void *context;
    SLIST_ENTRY(zg_reset_watch) link; /* private */
};

void zg_cpu_watch_reset(struct zg_reset_watch *watch);
void zg_cpu_unwatch_reset(struct zg_reset_watch *watch); /* only one that is watching */

/* For console commands that show state which a reset changes. Call it with no lock held. */
void zg_cpu_poll_reset(void);

/* The side that an adapter, or the fake CPU, provides and calls */

struct zg_cpu_host {
    /* Routes the opcode to zg_cpu_dispatch, or gives it back. */
    void (*claim)(uint16_t opcode, bool claimed);
    void (*set_facility)(unsigned bit, enum zg_facility_state state);
    /* Waits until every CPU has left the instruction that it is in. */
    void (*quiesce)(void);
    /* The strongest reset since the last rearm_reset. Called for every instruction, with its
     * CPU, and from the console with NULL. */
    enum zg_reset (*pending_reset)(struct zg_cpu *cpu);
    void (*rearm_reset)(void);
};

void zg_cpu_attach(const struct zg_cpu_host *host);

/* Runs the handlers of cpu->inst until one does not pass. MAY NOT RETURN. */
enum zg_cpu_result zg_cpu_dispatch(struct zg_cpu *cpu);

/* 0 to ZG_CPU_SLOTS - 1 for an opcode that can be installed, else -1. */
#define ZG_CPU_SLOTS (3 * 256)

static inline int zg_cpu_slot(uint16_t opcode)
{
    switch (opcode >> 8) {
    case 0xB9:
        return opcode & 0xFF;
    case 0xB2:
        return 256 + (opcode & 0xFF);
    case 0xEB:
        return 512 + (opcode & 0xFF);
    default:
        return -1;
    }
}

static inline uint16_t zg_cpu_opcode(const uint8_t *inst)
{
    return (uint16_t)(inst[0] << 8 | inst[inst[0] == 0xEB ? 5 : 1]);
}

#endif
