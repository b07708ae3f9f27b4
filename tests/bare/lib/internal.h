/* What the runtime's files, and tools/lib/bare.sh, agree on. */
#ifndef ZG_BARE_INTERNAL_H
#define ZG_BARE_INTERNAL_H

#include "bare.h"

/* Fixed storage, placed by link.ld. */
extern volatile uint16_t lowcore_program_code;
extern volatile uint32_t lowcore_io_code[3];
extern volatile uint8_t lowcore_facilities[4];
extern volatile unsigned long lowcore_program_old[2];
extern volatile uint32_t host_status;
extern char host_text[], host_params[], heap_start[];

enum {
    CR0_CLOCK_COMPARATOR = 0x800,
    CR0_SERVICE_SIGNAL = 0x200
};

/* start.S. The waits take the value for control register 0. */
bool bare_wait_io(unsigned long cr0); /* True for I/O, false for an external interruption */
void bare_wait_external(unsigned long cr0);
_Noreturn void bare_halt(void);

_Noreturn void bare_start(void);
_Noreturn void bare_unexpected_check(void);
void bare_set_alarm(uint64_t when);

#endif
