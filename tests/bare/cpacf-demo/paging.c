#include "paging.h"

/* The PAGE extents that case.sh allocates. */
enum {
    PAGE_CYLINDER = 1,
    FIRST_FBA_PAGE = 4
};

enum {
    BLOCK_SIZE = 512,
    PAGE_BLOCKS = PAGE_SIZE / BLOCK_SIZE,
    TIMEOUT_US = 30000000
};

enum {
    FBA_WRITE = 0x41,
    FBA_READ = 0x42,
    FBA_LOCATE = 0x43,
    FBA_DEFINE_EXTENT = 0x63,
    ECKD_WRITE_UPDATE = 0x85,
    ECKD_READ_DATA = 0x86,
    ECKD_PREFIX = 0xE7
};

enum {
    OPERATION_WRITE = 0x01,
    OPERATION_READ = 0x06,
    MASK_READ = 0x40,
    MASK_UPDATE = 0x80
};

struct track {
    uint16_t cylinder, head;
} __attribute__((packed));

/* Format 1: a Define Extent and a Locate Record Extended in one. */
struct prefix {
    uint8_t format, validity, reserved[10];
    uint8_t mask, attributes;
    uint16_t block_size;
    uint8_t more_extent[4];
    struct track first, last;
    uint8_t rest_of_extent[16];
    uint8_t operation, auxiliary, unused, count;
    struct track seek, search;
    uint8_t record, sector;
    uint16_t length;
    uint8_t extended[4];
} __attribute__((packed));

struct fba_extent {
    uint8_t mask, unused;
    uint16_t block_size;
    uint32_t origin, first, last;
};

struct fba_locate {
    uint8_t operation, unused;
    uint16_t blocks;
    uint32_t first;
};

static struct ccw *build_eckd(struct package *package, bool write, unsigned batch, uint8_t *frames)
{
    const struct track track = {PAGE_CYLINDER, batch};
    const struct prefix prefix = {.format = 1,
                                  .validity = 0x80 /* the extent */,
                                  .mask = write ? MASK_UPDATE : MASK_READ,
                                  .attributes = 0xC0 /* ECKD */,
                                  .block_size = PAGE_SIZE,
                                  .first = track,
                                  .last = track,
                                  .operation = write ? OPERATION_WRITE : OPERATION_READ,
                                  .auxiliary = 0x80 /* the length */,
                                  .count = BATCH_PAGES,
                                  .seek = track,
                                  .search = track,
                                  .record = 1,
                                  .length = PAGE_SIZE};
    struct ccw *ccw = package->ccws;
    *ccw++ =
        CCW(ECKD_PREFIX, CCW_CC, sizeof prefix, memcpy(package->extent, &prefix, sizeof prefix));
    for (size_t i = 0; i < BATCH_PAGES; i++)
        *ccw++ = CCW(write ? ECKD_WRITE_UPDATE : ECKD_READ_DATA, CCW_CC, PAGE_SIZE,
                     frames + i * PAGE_SIZE);
    return ccw;
}

static struct ccw *build_fba(struct package *package, bool write, unsigned batch, uint8_t *frames)
{
    const struct fba_extent extent = {.mask = write ? 0 : MASK_READ,
                                      .block_size = BLOCK_SIZE,
                                      .origin =
                                          (FIRST_FBA_PAGE + batch * BATCH_PAGES) * PAGE_BLOCKS,
                                      .last = BATCH_PAGES * PAGE_BLOCKS - 1};
    struct ccw *ccw = package->ccws;
    *ccw++ = CCW(FBA_DEFINE_EXTENT, CCW_CC, sizeof extent,
                 memcpy(package->extent, &extent, sizeof extent));
    for (size_t i = 0; i < BATCH_PAGES; i++) {
        const struct fba_locate locate = {write ? OPERATION_WRITE : OPERATION_READ, 0, PAGE_BLOCKS,
                                          i * PAGE_BLOCKS};
        *ccw++ = CCW(FBA_LOCATE, CCW_CC, sizeof locate,
                     memcpy(package->locates[i], &locate, sizeof locate));
        *ccw++ = CCW(write ? FBA_WRITE : FBA_READ, CCW_CC, PAGE_SIZE, frames + i * PAGE_SIZE);
    }
    return ccw;
}

static void end_with_suspension(struct volume *volume, struct ccw *last)
{
    *last = CCW(CMD_NOP, CCW_SUSPEND | CCW_SLI, 1, last);
    volume->suspended = last;
}

static void await_suspension(struct volume *volume, int cc)
{
    struct irb irb = {0};
    if (cc != 0 || !wait_status(volume->sid, TIMEOUT_US, &irb) ||
        !(irb.scsw.control & SCSW_SUSPENDED) || irb.scsw.ccw != address_of(volume->suspended + 1))
        bail("paging I/O failed: cc %d, control %04X, status %02X%02X, CCW %X", cc,
             irb.scsw.control, irb.scsw.device, irb.scsw.channel, irb.scsw.ccw);
}

void attach_volume(struct volume *volume, uint16_t devnum, bool fba)
{
    *volume = (struct volume){.sid = open_device(devnum), .fba = fba};
    end_with_suspension(volume, volume->packages[0].ccws);
    await_suspension(volume, start_ccws(volume->sid, volume->suspended, ORB_SUSPEND));
}

void transfer(struct volume *volume, bool write, unsigned batch, uint8_t *frames)
{
    struct package *package = &volume->packages[++volume->resumes % 2];
    struct ccw *link = volume->suspended;
    end_with_suspension(volume,
                        (volume->fba ? build_fba : build_eckd)(package, write, batch, frames));
    *link = CCW(CMD_TIC, 0, 0, package->ccws);
    await_suspension(volume, rsch(volume->sid));
}

bool detach_volume(struct volume *volume)
{
    struct irb irb;
    volume->suspended->flags &= ~CCW_SUSPEND;
    return rsch(volume->sid) == 0 && wait_status(volume->sid, TIMEOUT_US, &irb) &&
           irb.scsw.device == DEV_DONE && irb.scsw.channel == 0;
}
