/* A fixed-block disk. */
#ifndef ZG_DASD_FBA_FBA_H
#define ZG_DASD_FBA_FBA_H

#include "dasd/disk.h"

enum {
    SENSE_SIZE = 24
};

/* What one channel program has set up. */
struct fba_chain {
    bool extent_defined;
    uint8_t mask;
    uint32_t origin;      /* the block of the volume at which the extent starts */
    uint32_t first, last; /* what the program calls the extent's first and last blocks */

    uint8_t operation; /* of the last Locate */
    uint32_t block;    /* on the volume */
    uint32_t blocks;
};

struct fba {
    struct zg_disk disk;
    struct fba_chain chain;
};

bool zg_fba_streams(uint8_t code);
size_t zg_fba_control_bytes(uint8_t code);
unsigned zg_fba_execute(struct zg_device *device, struct zg_command *command);
void zg_fba_identify(struct zg_device *device, struct zg_disk_identity *identity);

#endif
