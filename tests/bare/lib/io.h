/* The channel subsystem, as a bare-metal guest drives it. */
#ifndef ZG_BARE_IO_H
#define ZG_BARE_IO_H

#include "bare.h"

struct ccw { /* Format 1 */
    uint8_t command, flags;
    uint16_t count;
    uint32_t address;
} ALIGNED(8);

#define CCW(command, flags, count, data) ((struct ccw){command, flags, count, address_of(data)})

enum {
    CCW_CD = 0x80,
    CCW_CC = 0x40,
    CCW_SLI = 0x20,
    CCW_SKIP = 0x10,
    CCW_PCI = 0x08,
    CCW_IDA = 0x04,
    CCW_SUSPEND = 0x02,
    CCW_MIDA = 0x01,
};

enum {
    CMD_NOP = 0x03,
    CMD_SENSE = 0x04,
    CMD_TIC = 0x08,
    CMD_SENSE_ID = 0xE4
};

struct orb {
    uint32_t parameter, flags, program, more[5];
};

enum {
    ORB_KEY_SHIFT = 28,
    ORB_SUSPEND = 0x08000000,
    ORB_FORMAT_1 = 0x00800000,
    ORB_PREFETCH = 0x00400000,
    ORB_INITIAL_STATUS = 0x00200000,
    ORB_NO_SUSPEND_INTERRUPT = 0x00080000,
    ORB_IDAW_64 = 0x00020000,
    ORB_IDAW_2K = 0x00010000,
    ORB_ALL_PATHS = 0x0000FF00,
    ORB_MIDAW = 0x00000040,
};

struct scsw {
    uint16_t flags, control;
    uint32_t ccw; /* Eight past the last one used */
    uint8_t device, channel;
    uint16_t residual;
};

/* scsw.control */
enum {
    SCSW_START = 0x4000,
    SCSW_HALT = 0x2000,
    SCSW_CLEAR = 0x1000,
    SCSW_SUBCHANNEL_ACTIVE = 0x0080,
    SCSW_DEVICE_ACTIVE = 0x0040,
    SCSW_SUSPENDED = 0x0020,
    SCSW_ALERT = 0x0010,
    SCSW_INTERMEDIATE = 0x0008,
    SCSW_PRIMARY = 0x0004,
    SCSW_SECONDARY = 0x0002,
    SCSW_PENDING = 0x0001,
};

/* scsw.device */
enum {
    DEV_ATTENTION = 0x80,
    DEV_MODIFIER = 0x40,
    DEV_CU_END = 0x20,
    DEV_BUSY = 0x10,
    DEV_CHANNEL_END = 0x08,
    DEV_END = 0x04,
    DEV_CHECK = 0x02,
    DEV_EXCEPTION = 0x01,
    DEV_DONE = DEV_CHANNEL_END | DEV_END,
};

/* scsw.channel */
enum {
    CHAN_PCI = 0x80,
    CHAN_LENGTH = 0x40,
    CHAN_PROGRAM = 0x20,
    CHAN_PROTECTION = 0x10,
};

struct irb {
    struct scsw scsw;
    uint32_t esw[5], ecw[8], emw[8];
};

struct schib {
    uint32_t parameter;
    uint8_t isc, flags;
    uint16_t devnum;
    uint8_t lpm, pnom, lpum, pim;
    uint16_t mbi;
    uint8_t pom, pam, chpid[8];
    uint32_t characteristics;
    struct scsw scsw;
    uint32_t model[3];
};

enum {
    SCHIB_ENABLED = 0x80,
    SCHIB_VALID = 0x01
};

struct io_interrupt {
    uint32_t sid, parameter, id;
};

/* The instructions. Each returns its condition code. */
int ssch(uint32_t sid, const struct orb *orb);
int tsch(uint32_t sid, struct irb *irb);
int stsch(uint32_t sid, struct schib *schib);
int msch(uint32_t sid, const struct schib *schib);
int rsch(uint32_t sid);
int hsch(uint32_t sid);
int csch(uint32_t sid);
int stcrw(uint32_t *word);

/* Enables a device's subchannel and returns its id. find_device gives 0 if there is none, and
 * open_device bails out. */
uint32_t find_device(uint16_t devnum);
uint32_t open_device(uint16_t devnum);

/* Takes one I/O or adapter interruption; false after the timeout. `taken` may be NULL. */
bool wait_interrupt(uint64_t timeout_us, struct io_interrupt *taken);
/* Waits until this subchannel has status, and clears it into the IRB; false after the timeout. */
bool wait_status(uint32_t sid, uint64_t timeout_us, struct irb *irb);

/* Starts a format-1 program on all paths, with further ORB flags. Returns the condition code. */
int start_ccws(uint32_t sid, const struct ccw *program, uint32_t orb_flags);
/* Runs a program to its final status and returns channel status << 8 | device status, so that
 * success is DEV_DONE. Bails out if it does not start, or takes 30 seconds. `irb` may be NULL. */
unsigned run_ccws(uint32_t sid, const struct ccw *program, struct irb *irb);
/* The same for one command, with incorrect length suppressed. */
unsigned run_command(uint32_t sid, uint8_t command, void *data, uint16_t count);

#endif
