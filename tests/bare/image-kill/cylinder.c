#include "tests/bare/image-kill/cylinder.h"

#include "base/bytes.h"
#include "base/random.h"

enum {
    DEFINE_EXTENT = 0x63,
    LOCATE_RECORD = 0x47,
    WRITE_UPDATE_DATA = 0x85,
    READ_DATA_MULTITRACK = 0x86,
    FBA_LOCATE = 0x43,
    FBA_WRITE = 0x41,
    FBA_READ = 0x42,

    MASK_NO_WRITES = 0x40,
    MASK_UPDATES = 0x80,
    ECKD_MODE = 0xC0,
    LENGTH_VALID = 0x80,
    OPERATION_WRITE = 0x01,
    OPERATION_READ = 0x06,

    LAST_HEAD = 14,
    SECTOR = 512,
    FBA_PIECE = 120, /* blocks: the most that fit a CCW's count, as a divisor of the cylinder */
    PATIENCE = 60000000,
};

struct disk *open_disk(uint16_t devnum, bool fba)
{
    struct disk *disk = alloc(sizeof *disk, 8);

    disk->sid = open_device(devnum);
    disk->fba = fba;
    disk->data = alloc(CYLINDER_BYTES, PAGE_SIZE);
    return disk;
}

static struct ccw *build_eckd(struct disk *disk, uint32_t cylinder, bool write, struct ccw *ccw)
{
    uint8_t *locate = disk->locate[0];

    disk->extent[0] = write ? MASK_UPDATES : MASK_NO_WRITES;
    disk->extent[1] = ECKD_MODE;
    zg_store_be16(disk->extent + 2, PAGE_SIZE);
    zg_store_be32(disk->extent + 8, cylinder << 16);
    zg_store_be32(disk->extent + 12, cylinder << 16 | LAST_HEAD);

    locate[0] = write ? OPERATION_WRITE : OPERATION_READ;
    locate[1] = LENGTH_VALID;
    locate[3] = CYLINDER_PAGES;
    zg_store_be32(locate + 4, cylinder << 16);
    zg_store_be32(locate + 8, cylinder << 16);
    locate[12] = 1;
    zg_store_be16(locate + 14, PAGE_SIZE);

    *ccw++ = CCW(LOCATE_RECORD, CCW_CC, 16, locate);
    for (unsigned page = 0; page < CYLINDER_PAGES; page++)
        *ccw++ = CCW(write ? WRITE_UPDATE_DATA : READ_DATA_MULTITRACK, CCW_CC, PAGE_SIZE,
                     disk->data + page * PAGE_SIZE);
    return ccw;
}

static struct ccw *build_fba(struct disk *disk, uint32_t cylinder, bool write, struct ccw *ccw)
{
    disk->extent[0] = write ? 0 : MASK_NO_WRITES;
    zg_store_be16(disk->extent + 2, SECTOR);
    zg_store_be32(disk->extent + 4, cylinder * (CYLINDER_BYTES / SECTOR));
    zg_store_be32(disk->extent + 12, CYLINDER_BYTES / SECTOR - 1);
    for (unsigned piece = 0; piece < COUNT(disk->locate); piece++) {
        uint8_t *locate = disk->locate[piece];

        locate[0] = write ? OPERATION_WRITE : OPERATION_READ;
        zg_store_be16(locate + 2, FBA_PIECE);
        zg_store_be32(locate + 4, piece * FBA_PIECE);
        *ccw++ = CCW(FBA_LOCATE, CCW_CC, 8, locate);
        *ccw++ = CCW(write ? FBA_WRITE : FBA_READ, CCW_CC, FBA_PIECE * SECTOR,
                     disk->data + piece * FBA_PIECE * SECTOR);
    }
    return ccw;
}

void start_cylinder(struct disk *disk, uint32_t cylinder, bool write)
{
    disk->program[0] = CCW(DEFINE_EXTENT, CCW_CC, sizeof disk->extent, disk->extent);

    struct ccw *end =
        (disk->fba ? build_fba : build_eckd)(disk, cylinder, write, disk->program + 1);
    end[-1].flags = 0;
    if (start_ccws(disk->sid, disk->program, 0) != 0)
        bail("subchannel %X does not start", disk->sid);
}

void finish_cylinder(struct disk *disk)
{
    struct irb irb;

    if (!wait_status(disk->sid, PATIENCE, &irb))
        bail("subchannel %X does not answer", disk->sid);
    if (irb.scsw.device != DEV_DONE || irb.scsw.channel != 0)
        bail("subchannel %X ended with status %02X%02X", disk->sid, irb.scsw.device,
             irb.scsw.channel);
}

void move_cylinder(struct disk *disk, uint32_t cylinder, bool write)
{
    start_cylinder(disk, cylinder, write);
    finish_cylinder(disk);
}

void stamp_cylinder(struct disk *disk, uint32_t mark)
{
    for (uint32_t *at = (uint32_t *)disk->data; at < (uint32_t *)(disk->data + CYLINDER_BYTES);
         at += SECTOR / 4)
        at[0] = at[SECTOR / 4 - 1] = mark;
}

/* A torn write may even part the bytes of one mark. */
static bool is_mixture(uint32_t found, uint32_t one, uint32_t other)
{
    for (uint32_t byte = 0xFF; byte; byte <<= 8)
        if ((found ^ one) & byte && (found ^ other) & byte)
            return false;
    return true;
}

unsigned count_other_marks(const struct disk *disk, uint32_t mark, uint32_t alternative)
{
    unsigned others = 0;

    for (const uint32_t *at = (uint32_t *)disk->data;
         at < (uint32_t *)(disk->data + CYLINDER_BYTES); at += SECTOR / 4)
        others += !is_mixture(at[0], mark, alternative) +
                  !is_mixture(at[SECTOR / 4 - 1], mark, alternative);
    return others;
}

void fill_with_text(struct disk *disk)
{
    static const char letters[] = "eeeettaaooiinnsshhrrdlcumwfgypbv";
    uint64_t seed = 1;

    for (unsigned at = 0; at < CYLINDER_BYTES;) {
        uint64_t draw = zg_random(&seed);

        /* Some words are far more common than others. */
        uint64_t word = draw & ((UINT64_C(16) << (draw >> 61)) - 1);
        uint64_t spelling = zg_random(&word);

        for (unsigned length = 2 + (spelling >> 61); length && at < CYLINDER_BYTES; length--) {
            disk->data[at++] = letters[spelling % 32];
            spelling /= 32;
        }
        if (at < CYLINDER_BYTES)
            disk->data[at++] = ' ';
    }
}

void fill_with_noise(struct disk *disk)
{
    uint64_t seed = 1;

    for (unsigned at = 0; at < CYLINDER_BYTES; at += 8)
        *(uint64_t *)(disk->data + at) = zg_random(&seed);
}
