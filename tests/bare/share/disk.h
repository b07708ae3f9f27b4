/* Channel programs that move whole records of one track, and how the systems keep in step. */
#ifndef ZG_BARE_SHARE_DISK_H
#define ZG_BARE_SHARE_DISK_H

#include "io.h"

#define MAX_SYSTEMS 56

struct program {
    bool eckd; /* Define Extent and Locate Record; else Seek and Search. */
    uint16_t cylinder, head;
    unsigned length, used;
    struct ccw ccw[2 * MAX_SYSTEMS];
    uint8_t operand[8][16];
};

void begin_program(struct program *program, bool eckd, uint16_t cylinder, uint16_t head,
                   bool writes);

/* The data of `count` neighbouring records, `size` bytes each. */
void add_reads(struct program *program, uint8_t first, uint8_t count, void *data, uint16_t size);
void add_write(struct program *program, uint8_t record, const void *data, uint16_t size);

/* Ends the chain. */
const struct ccw *ccws_of(struct program *program);

/* These bail out unless the program ends well. */
void run_program(uint32_t device, struct program *program);
void format_track(uint32_t device, uint16_t cylinder, uint16_t head, uint8_t records,
                  uint16_t size);

/* Waits until every system has come to the place of this name. */
void meet(const char *place);

#endif
