/* A CPU for Check suites. It runs the installed instructions against its own storage, where
 * logical addresses equal absolute ones modulo the storage size, and leaves by longjmp at an
 * access exception, as Hercules does. Several may run at once, one to a thread. */
#ifndef ZG_TESTS_FAKE_CPU_H
#define ZG_TESTS_FAKE_CPU_H

#include <setjmp.h>

#include "base/cpu.h"

#define FAKE_CPU_STORAGE (1U << 20)
#define FAKE_CPU_PAGES   (FAKE_CPU_STORAGE / ZG_CPU_PAGE_SIZE)

struct fake_page {
    bool invalid;   /* any access is a page-translation exception */
    bool protected; /* a store is a protection exception */
    bool referenced, changed;
};

struct fake_cpu {
    struct zg_cpu cpu; /* set address_mask, problem_state, zarch and sie here */
    uint64_t gr[16];
    uint32_t ar[16];
    uint8_t cc;
    uint8_t storage[FAKE_CPU_STORAGE];
    struct fake_page pages[FAKE_CPU_PAGES];
    uint8_t state_description[512];
    uint64_t fault_address; /* of the last access exception */
    uint16_t spaces_used;   /* bit n: an operand was reached through access register n */
    unsigned host_runs;     /* calls of zg_cpu_run_host */
    void (*host_handler)(struct fake_cpu *fake); /* what those calls do, if anything */
    uint8_t inst[6];
    jmp_buf exception;
};

/* Attaches the fake host side: call it before anything is installed. fake_cpu_new does too. */
void fake_cpu_attach(void);

/* Supervisor state, z/Architecture, 64-bit addressing, all zero. Release it with free. */
struct fake_cpu *fake_cpu_new(void);

/* These return the handler's result, or the code of an access exception. An opcode that nobody
 * has installed gives ZG_CPU_PASS. */
enum zg_cpu_result fake_cpu_run(struct fake_cpu *fake, const uint8_t *inst, size_t length);
enum zg_cpu_result fake_cpu_rrf(struct fake_cpu *fake, uint16_t opcode, unsigned r1, unsigned r2,
                                unsigned r3);

/* Puts the CPU under SIE with a zeroed state description that names this crypto control block. */
void fake_cpu_enter_sie(struct fake_cpu *fake, uint32_t crycb_designation);

void fake_cpu_reset(enum zg_reset kind);
enum zg_facility_state fake_cpu_facility(unsigned bit);
bool fake_cpu_is_claimed(uint16_t opcode);

#endif
