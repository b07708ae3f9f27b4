/* A device with one record, on zgear's channel, and the vocabulary of the channel's tests. */
#ifndef ZG_TESTS_CCW_DRUM_H
#define ZG_TESTS_CCW_DRUM_H

#include "tests/unit/support/fake_css.h"
#include "tests/unit/support/suite.h"

#include <stdatomic.h>

enum {
    WRITE = 0x01,
    READ = 0x02,
    NOP = 0x03,
    WAIT = 0x06,   /* reads nothing, once the gate is open */
    MATCH = 0x31,  /* takes a byte, and gives status modifier */
    REFUSE = 0x07, /* command reject, with the program's record; it has 4 bytes of parameters */
    SPOIL = 0x09,  /* takes a byte, and gives equipment check */
    BREAK = 0x0A,  /* equipment check */
    RECORD = 6000, /* bytes; at first byte n is n % 251 */

    PROGRAM = 0x1000,
    LIST = 0x2000,
    DATA = 0x10000,
    PATIENCE_MS = 20000,

    FORMAT_1 = ZG_ORB_FORMAT_1,
    ENDED = ZG_PRIMARY | ZG_SECONDARY | ZG_STATUS_PENDING
};

extern struct fake_css *drum;
extern uint8_t record[RECORD];
extern _Atomic pthread_t last_thread; /* that ran a command */
extern atomic_int waiting;            /* commands at the gate */

extern enum zg_row drum_host; /* of the next that is attached */

void attach_drum(const char *chpids);
void set_gate(bool open);

/* Appends a format-1 CCW to the program, and returns its address. */
uint32_t put(uint8_t code, uint8_t flags, uint16_t count, uint32_t data);

/* Starts the program, which is then forgotten. */
int start(uint8_t key, uint8_t flags);
struct zg_irb next_status(void);

#define assert_status(irb, control, device, subchannel)                                            \
    ck_assert_uint_eq((irb).scsw.status << 16 | (irb).scsw.device_status << 8 |                    \
                          (irb).scsw.subchannel_status,                                            \
                      (control) << 16 | (device) << 8 | (subchannel))

#endif
