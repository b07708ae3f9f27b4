/* Each start moves 180 pages: a 3390 cylinder, or as many FBA blocks. */
#include "base/bytes.h"
#include "io.h"

enum {
    PAGES = 180,
    BLOCKS = PAGES * 8,
    FBA_PIECE = 12 * PAGE_SIZE,
    STARTS = 400,
    ROUNDS = 7,
};

enum work {
    WRITE,
    READ,
    MIXED /* every tenth start writes, so that the file never stays as it was */
};

static struct ccw program[2 + PAGES];
static uint8_t extent[16], locate[16];
static uint8_t *data;

static void build_eckd(unsigned cylinder, bool write)
{
    extent[0] = write ? 0x80 : 0x40;
    extent[1] = 0xC0;
    zg_store_be32(extent + 8, cylinder << 16);
    zg_store_be32(extent + 12, cylinder << 16 | 14);
    zg_store_be32(locate, (write ? 0x01800000 : 0x06800000) | PAGES);
    zg_store_be32(locate + 4, cylinder << 16);
    zg_store_be32(locate + 8, cylinder << 16);
    zg_store_be32(locate + 12, 1 << 24 | PAGE_SIZE);
    program[0] = CCW(0x63, CCW_CC, sizeof extent, extent);
    program[1] = CCW(0x47, CCW_CC, sizeof locate, locate);
    for (unsigned i = 0; i < PAGES; i++)
        program[2 + i] =
            CCW(write ? 0x85 : 0x86, i + 1 < PAGES ? CCW_CC : 0, PAGE_SIZE, data + i * PAGE_SIZE);
}

static void build_fba(unsigned cylinder, bool write)
{
    enum {
        PIECES = PAGES * PAGE_SIZE / FBA_PIECE
    };
    static uint8_t locates[PIECES][8];

    zg_store_be32(extent, (write ? 0 : 0x40000000) | 512);
    zg_store_be32(extent + 4, cylinder * BLOCKS);
    zg_store_be32(extent + 12, BLOCKS - 1);
    program[0] = CCW(0x63, CCW_CC, sizeof extent, extent);
    for (unsigned i = 0; i < PIECES; i++) {
        zg_store_be32(locates[i], (write ? 0x01000000 : 0x06000000) | BLOCKS / PIECES);
        zg_store_be32(locates[i] + 4, i * BLOCKS / PIECES);
        program[1 + 2 * i] = CCW(0x43, CCW_CC, sizeof locates[i], locates[i]);
        program[2 + 2 * i] =
            CCW(write ? 0x41 : 0x42, i + 1 < PIECES ? CCW_CC : 0, FBA_PIECE, data + i * FBA_PIECE);
    }
}

/* Megabytes a second. Each cylinder carries its number, which a read must find. */
static unsigned measure(uint32_t device, bool fba, enum work work, unsigned cylinders)
{
    uint8_t *stamp = data + PAGES * PAGE_SIZE - 1;
    uint64_t start = microseconds();

    for (unsigned i = 0; i < STARTS; i++) {
        unsigned cylinder = 1 + i % cylinders;
        bool write = work == WRITE || (work == MIXED && i % 10 == 0);

        memset(extent, 0, sizeof extent);
        (fba ? build_fba : build_eckd)(cylinder, write);
        *stamp = write ? cylinder : 0;
        if (run_ccws(device, program, NULL) != DEV_DONE || *stamp != cylinder)
            bail("cylinder %u did not move", cylinder);
    }
    return (uint64_t)STARTS * PAGES * PAGE_SIZE / (microseconds() - start);
}

/* The best of several alternating rounds, since other work on the host only ever slows one. */
static void compare(uint16_t devnum, bool fba, enum work work, unsigned cylinders)
{
    static const char *const names[] = {"write", "read", "mixed"};
    uint32_t devices[] = {open_device(devnum), open_device(devnum + 1)};
    unsigned best[2] = {0};

    for (unsigned i = 0; i < 2 * ROUNDS; i++) {
        unsigned speed = measure(devices[i % 2], fba, work, cylinders);

        best[i % 2] = ZG_MAX(best[i % 2], speed);
    }
    printf("%-4s %-5s %3u cylinders: unshared %5u MB/s, shared %5u MB/s, %3u%%\n",
           fba ? "FBA" : "ECKD", names[work], cylinders, best[0], best[1], best[1] * 100 / best[0]);
}

int main(void)
{
    static const unsigned working_sets[] = {200, 20}; /* Beyond the processor's cache, and in it. */

    data = memset(alloc(PAGES * PAGE_SIZE, PAGE_SIZE), 0x5A, PAGES * PAGE_SIZE);
    for (int fba = 0; fba <= 1; fba++) {
        for (size_t i = 0; i < COUNT(working_sets); i++) {
            for (enum work work = WRITE; work <= MIXED; work++)
                compare(fba ? 0x0130 : 0x0120, fba, work, working_sets[i]);
        }
    }
    /* measure() has bailed out otherwise. */
    is(data[PAGES * PAGE_SIZE - 1], working_sets[1], "the last cylinder read back as written");
    return 0;
}
