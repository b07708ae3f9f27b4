/* Devices 0100 and 0101 open one image separately, and so lock it as two systems do. */
#include "tests/disk/pages.h"

enum {
    TRACK_BYTES = PAGES_PER_TRACK * PAGE_SIZE,
    PATIENCE_US = 20000000
};

static uint32_t disk, other_system;
static uint8_t *written, *got;
static uint8_t prefixes[2][PREFIX_SIZE + 2];

static unsigned run_with_long_idaws(const struct ccw *program)
{
    struct irb irb;

    if (start_ccws(disk, program, ORB_IDAW_64) != 0 || !wait_status(disk, PATIENCE_US, &irb))
        bail("a program with 64-bit IDAWs does not end");
    return irb.scsw.channel << 8 | irb.scsw.device;
}

static struct ccw prefix(unsigned which, uint8_t mask, uint32_t last, struct locate locate)
{
    return CCW(PREFIX, CCW_CC, put_prefix(prefixes[which], mask, last, locate), prefixes[which]);
}

/* The IDAWs list the pages backwards, so that a channel that ignored them would show. */
static void move_track_data(void)
{
    static uint64_t idaws[PAGES_PER_TRACK];
    uint32_t track = cchh(1, 0);
    struct ccw program[] = {
        prefix(0, ALLOW_UPDATE, track,
               (struct locate){DO_WRITE_TRACK_DATA, 1, track, 1, .length = PAGE_SIZE}),
        CCW(WRITE_TRACK_DATA, CCW_IDA, TRACK_BYTES, idaws),
    };

    for (unsigned i = 0; i < PAGES_PER_TRACK; i++)
        idaws[i] = address_of(written + (PAGES_PER_TRACK - 1 - i) * PAGE_SIZE);
    is(run_with_long_idaws(program), DEV_DONE, "one Write Track Data takes 49,152 bytes");

    for (unsigned i = 0; i < PAGES_PER_TRACK; i++)
        idaws[i] = address_of(got + (PAGES_PER_TRACK - 1 - i) * PAGE_SIZE);
    program[0] = prefix(0, ALLOW_READ, track,
                        (struct locate){DO_READ_TRACKS, 1, track, 1, .length = TRACK_BYTES});
    program[1].command = READ_TRACK_DATA;
    is(run_with_long_idaws(program), DEV_DONE, "one Read Track Data gives 49,152 bytes");
    same(got, written, TRACK_BYTES, "all twelve records moved");
}

static void read_as_cp_does(void)
{
    static struct ccw program[2 + 2 * PAGES_PER_TRACK];
    static uint64_t idaws[PAGES_PER_TRACK];
    static uint8_t counts[PAGES_PER_TRACK + 1][8];
    unsigned right = 0;

    memset(got, 0, TRACK_BYTES);
    program[0] = prefix(0, ALLOW_READ, cchh(1, 0),
                        (struct locate){DO_READ_ANY, 13, cchh(1, 0), .record = 1});
    for (unsigned i = 0; i < PAGES_PER_TRACK; i++) {
        idaws[i] = address_of(got + i * PAGE_SIZE);
        program[1 + 2 * i] = CCW(READ_COUNT | MULTITRACK, CCW_CC, 8, counts[i]);
        program[2 + 2 * i] = CCW(READ_DATA | MULTITRACK, CCW_CC | CCW_IDA, PAGE_SIZE, &idaws[i]);
    }
    program[COUNT(program) - 1] = CCW(READ_COUNT | MULTITRACK, 0, 8, counts[PAGES_PER_TRACK]);
    is(run_with_long_idaws(program), DEV_DONE, "CP's full-track read ends without file protect");
    for (unsigned i = 0; i < PAGES_PER_TRACK; i++) {
        unsigned page = (PAGES_PER_TRACK - counts[i][4]) % PAGES_PER_TRACK;

        right |= !memcmp(got + i * PAGE_SIZE, written + page * PAGE_SIZE, PAGE_SIZE) << page;
    }
    is(right, 0xFFF, "it has each record once");
}

static void wait_until_suspended(const char *which)
{
    struct irb irb;

    ok(wait_status(disk, PATIENCE_US, &irb) && (irb.scsw.control & SCSW_SUSPENDED),
       "the %s paging chain suspends", which);
}

static void page_as_cp_does(void)
{
    static struct page_program other;
    static struct ccw first[3], second[3];
    uint32_t track = cchh(2, 0);
    struct irb irb;

    first[0] =
        prefix(0, ALLOW_UPDATE, track, (struct locate){DO_WRITE, 1, track, 1, .length = PAGE_SIZE});
    first[1] = CCW(WRITE_UPDATE_DATA, CCW_CC, PAGE_SIZE, written);
    first[2] = second[2] = CCW(NO_OPERATION, CCW_SUSPEND | CCW_SLI, 1, got);
    start_ccws(disk, first, ORB_SUSPEND);
    wait_until_suspended("first");

    build_pages(&other, false, got, 1);
    aim_pages(&other, 2, 0);
    is(run_ccws(other_system, other.ccws, NULL), DEV_DONE, "it holds no lock meanwhile");
    same(got, written, PAGE_SIZE, "and its write is in the image");
    build_pages(&other, true, written + PAGE_SIZE, 1);
    aim_pages(&other, 2, 0);
    run_ccws(other_system, other.ccws, NULL);

    /* Another mask and extent, which only a new chain may set. */
    second[0] =
        prefix(1, ALLOW_READ, cchh(2, 9), (struct locate){DO_READ_DATA, 1, track, .record = 1});
    second[1] = CCW(READ_DATA, CCW_CC, PAGE_SIZE, got);
    first[2] = CCW(CMD_TIC, 0, 0, second);
    is(rsch(disk), 0, "it resumes through a TIC");
    wait_until_suspended("second");
    same(got, written + PAGE_SIZE, PAGE_SIZE, "and has read what the other system wrote");

    second[2].flags = CCW_SLI;
    rsch(disk);
    ok(wait_status(disk, PATIENCE_US, &irb) && irb.scsw.device == DEV_DONE, "the chain ends");
}

int main(void)
{
    disk = open_device(0x100);
    other_system = open_device(0x101);
    written = alloc(TRACK_BYTES, PAGE_SIZE);
    got = alloc(TRACK_BYTES, PAGE_SIZE);
    fill_like_text(written, TRACK_BYTES, 1);
    move_track_data();
    read_as_cp_does();
    page_as_cp_does();
    return 0;
}
