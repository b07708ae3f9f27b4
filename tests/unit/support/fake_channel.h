/* A channel with no emulator. It drives a device through the same calls as a Hercules adapter. */
#ifndef ZG_TESTS_FAKE_CHANNEL_H
#define ZG_TESTS_FAKE_CHANNEL_H

#include "ccw/channel/subchannel.h"

enum {
    CCW_CD = 0x80,
    CCW_CC = 0x40,
    CCW_SLI = 0x20,
    CCW_SKIP = 0x10,
    CCW_TIC = 0x08 /* a command code; `count` is the index to go to */
};

struct fake_ccw {
    uint8_t code;
    uint8_t flags;
    uint32_t count;
    void *data;
};

/* How a channel program ended. */
struct fake_csw {
    uint8_t status;
    bool incorrect_length;
    bool program_check; /* it ran off its end, or for more than 100,000 commands */
    size_t index;       /* of the last CCW */
    size_t residual;
};

struct fake_device {
    struct zg_subchannel *subchannel;
    struct zg_device *device;
    uint8_t sense[ZG_SENSE_SIZE];
    bool synchronous; /* start each program with `may_block` false, as Hercules 3.13 does */
    bool s370;
    bool online;          /* what zg_device_online says */
    unsigned would_block; /* how often the device has answered ZG_WOULD_BLOCK */
    _Atomic unsigned unsolicited;
    _Atomic bool refuses_status; /* as a busy subchannel does */
};

/* NULL on failure. Up to 256 at a time; the same number may be attached twice, as by two systems.
 */
struct fake_device *fake_attach(const struct zg_device_type *type, uint16_t number,
                                const char *options, struct zg_error *error);
/* The same, as a statement from `origin`: adopted, or on Hercules 3.13. */
struct fake_device *fake_attach_from(struct zg_origin origin, const struct zg_device_type *type,
                                     uint16_t number, const char *options, struct zg_error *error);
void fake_detach(struct fake_device *fake);

struct fake_csw fake_run(struct fake_device *fake, const struct fake_ccw program[], size_t count);

/* Waits up to `timeout_ms` for unsolicited status, and takes it. 0 if none came. */
uint8_t fake_take_status(struct fake_device *fake, unsigned timeout_ms);

/* Halt, clear or reset, from any thread: zg_subchannel_stop(fake->subchannel, why). */

#endif
