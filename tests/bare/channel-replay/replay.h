/* A recorded channel program. docs/channel.md has the form of its lines. */
#ifndef ZG_TESTS_CHANNEL_REPLAY_H
#define ZG_TESTS_CHANNEL_REPLAY_H

#include "io.h"

enum {
    MAX_WORDS = 1024,
    MAX_BYTES = 384,
    SENSE_SIZE = 32,
    ORB_TRANSPORT = 0x00040000
};

struct program {
    uint32_t flags, first;
    unsigned disk;
    unsigned count;
    struct word { /* a CCW or a DCW */
        uint32_t address;
        uint8_t code, flags;
        uint32_t count, data;
        size_t control_size, parameter_size;
        uint8_t control[MAX_BYTES], parameters[MAX_BYTES];
    } words[MAX_WORDS];
    uint8_t check, sense[SENSE_SIZE];
};

struct ending {
    uint8_t device, channel;
    uint8_t sense[SENSE_SIZE];
};

/* run.c */
struct ending run_program(uint16_t device, const struct program *program);

/* mistakes.c: has each of the first machine's disks refuse something. */
void make_mistakes(void);

#endif
