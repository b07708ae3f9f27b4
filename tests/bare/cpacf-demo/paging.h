/* Paging I/O in CP's manner: one channel program for the life of the volume, which ends in a
 * suspended NOP. Each batch of pages is added by turning that NOP into a TIC, and resuming. */
#ifndef ZG_BARE_CPACF_PAGING_H
#define ZG_BARE_CPACF_PAGING_H

#include "io.h"

enum {
    BATCH_PAGES = 12 /* a 3390 track */
};

struct package {
    struct ccw ccws[2 * BATCH_PAGES + 2];
    uint8_t extent[64];
    uint8_t locates[BATCH_PAGES][8];
};

struct volume {
    uint32_t sid;
    bool fba;
    struct ccw *suspended;
    struct package packages[2]; /* one is built while the other holds the suspended NOP */
    unsigned resumes;
};

void attach_volume(struct volume *volume, uint16_t devnum, bool fba);

/* Moves BATCH_PAGES pages between `frames` and that batch of slots in the volume's PAGE extent. */
void transfer(struct volume *volume, bool write, unsigned batch, uint8_t *frames);

/* Lets the channel program end. False if it did not end well. */
bool detach_volume(struct volume *volume);

#endif
