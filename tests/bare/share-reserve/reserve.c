/* Three systems run this script in step. System 1 mostly holds the volume, and system 2 waits. */
#include "tests/bare/share/disk.h"

enum {
    CMD_UNCONDITIONAL_RESERVE = 0x14,
    CMD_SENSE_PATH_GROUP = 0x34,
    CMD_FBA_WRITE = 0x41,
    CMD_FBA_READ = 0x42,
    CMD_FBA_LOCATE = 0x43,
    CMD_FBA_DEFINE_EXTENT = 0x63,
    CMD_RELEASE = 0x94,
    CMD_SET_PATH_GROUP = 0xAF,
    CMD_RESERVE = 0xB4,
};

enum {
    GROUPED_AND_FREE = 0xC0,
    RESERVED_ELSEWHERE = 0xE0,
    RESERVED_HERE = 0xF0,
    A_WHILE_US = 150000,
    PATIENCE_US = 30000000,
};

struct disk {
    const char *name;
    bool fba;
    uint32_t device;
    uint8_t page[PAGE_SIZE];
    struct program program;
};

static struct disk disks[] = {{.name = "ECKD"}, {.name = "FBA", .fba = true}};
static unsigned me;

/* A program that reads or writes one page, the same on every system. */
static struct ccw *transfer(struct disk *disk, bool write)
{
    static const uint8_t extent[16] = {[2] = 2, [15] = 63};
    static const uint8_t locate[2][8] = {{0x06, 0, 0, 8, 0, 0, 0, 8}, {0x01, 0, 0, 8, 0, 0, 0, 8}};
    struct program *program = &disk->program;

    if (disk->fba) {
        program->ccw[0] = CCW(CMD_FBA_DEFINE_EXTENT, CCW_CC, sizeof extent, extent);
        program->ccw[1] = CCW(CMD_FBA_LOCATE, CCW_CC, sizeof locate[0], locate[write]);
        program->ccw[2] = CCW(write ? CMD_FBA_WRITE : CMD_FBA_READ, 0, PAGE_SIZE, disk->page);
        return program->ccw;
    }
    begin_program(program, true, 1, 0, write);
    if (write)
        add_write(program, 1, disk->page, PAGE_SIZE);
    else
        add_reads(program, 1, 1, disk->page, PAGE_SIZE);
    ccws_of(program);
    return program->ccw;
}

static void command(struct disk *disk, uint8_t code)
{
    static uint8_t sense[32];
    unsigned status = run_command(disk->device, code, sense, sizeof sense);

    if (status != DEV_DONE)
        bail("%s: command %02X ended with status %04X", disk->name, code, status);
}

static void write_page(struct disk *disk, uint8_t fill)
{
    memset(disk->page, fill, PAGE_SIZE);
    if (run_ccws(disk->device, transfer(disk, true), NULL) != DEV_DONE)
        bail("%s: a write failed", disk->name);
}

static void start_read(struct disk *disk)
{
    memset(disk->page, 0, PAGE_SIZE);
    if (start_ccws(disk->device, transfer(disk, false), 0) != 0)
        bail("%s: a read did not start", disk->name);
}

static bool read_gave(struct disk *disk, uint8_t fill)
{
    struct irb irb;

    return wait_status(disk->device, PATIENCE_US, &irb) && irb.scsw.device == DEV_DONE &&
           disk->page[0] == fill && disk->page[PAGE_SIZE - 1] == fill;
}

static bool still_waits(struct disk *disk)
{
    struct irb irb;

    return !wait_status(disk->device, A_WHILE_US, &irb);
}

static uint8_t path_state(struct disk *disk)
{
    static uint8_t data[12];

    if (run_command(disk->device, CMD_SENSE_PATH_GROUP, data, sizeof data) != DEV_DONE ||
        data[1] != me)
        bail("%s: Sense Path Group ID failed", disk->name);
    return data[0];
}

static void step(void)
{
    static unsigned number;
    char place[16];

    snprintf(place, sizeof place, "step%u", number++);
    meet(place);
}

static void stop_waiting(struct disk *disk, int (*stop)(uint32_t), uint16_t function,
                         const char *name)
{
    struct irb irb;

    start_read(disk);
    ok(still_waits(disk), "%s: a read waits for the reserve", disk->name);
    ok(stop(disk->device) == 0 && wait_status(disk->device, PATIENCE_US, &irb) &&
           (irb.scsw.control & function) && disk->page[0] == 0,
       "%s: %s ends the wait, with nothing read", disk->name, name);
}

static void reserve_and_release(struct disk *disk)
{
    if (me == 1) {
        command(disk, CMD_RESERVE);
        write_page(disk, 'a');
        is(path_state(disk), RESERVED_HERE, "%s: the holder senses its reserve", disk->name);
    }
    step();
    if (me == 2) {
        command(disk, CMD_SENSE_ID);
        command(disk, CMD_SENSE);
        is(path_state(disk), RESERVED_ELSEWHERE, "%s: sense commands pass the reserve", disk->name);
        stop_waiting(disk, hsch, SCSW_HALT, "HSCH");
        stop_waiting(disk, csch, SCSW_CLEAR, "CSCH");
        start_read(disk);
    }
    step();
    if (me == 1) {
        write_page(disk, 'b');
        command(disk, CMD_RELEASE);
    }
    if (me == 2)
        ok(read_gave(disk, 'b'), "%s: after the release, the read has the last write", disk->name);
    step();
}

static void unconditional_reserve(struct disk *disk)
{
    if (me == 1)
        command(disk, CMD_RESERVE);
    step();
    if (me == 2)
        command(disk, CMD_UNCONDITIONAL_RESERVE);
    step();
    if (me == 1) {
        is(path_state(disk), RESERVED_ELSEWHERE, "%s: Unconditional Reserve takes it", disk->name);
        start_read(disk);
        ok(still_waits(disk), "%s: and the old holder now waits", disk->name);
    }
    step();
    if (me == 2) {
        write_page(disk, 'c');
        command(disk, CMD_RELEASE);
    }
    if (me == 1) {
        ok(read_gave(disk, 'c'), "%s: until the new one releases", disk->name);
        is(path_state(disk), GROUPED_AND_FREE, "%s: the old reserve does not return", disk->name);
    }
    step();
}

/* CP's paging chains end like this. */
static void suspended_chain(struct disk *disk)
{
    struct irb irb;

    if (me == 1) {
        struct ccw *chain = transfer(disk, true);

        memset(disk->page, 'd', PAGE_SIZE);
        chain[2].flags |= CCW_CC;
        chain[3] = CCW(CMD_NOP, CCW_SUSPEND | CCW_SLI, 1, disk->page);
        if (start_ccws(disk->device, chain, ORB_SUSPEND) != 0 ||
            !wait_status(disk->device, PATIENCE_US, &irb) || !(irb.scsw.control & SCSW_SUSPENDED))
            bail("%s: the chain did not suspend", disk->name);
    }
    step();
    if (me == 2) {
        start_read(disk);
        ok(read_gave(disk, 'd'), "%s: a suspended chain has written, and holds no lock",
           disk->name);
    }
    step();
    if (me == 1) {
        disk->program.ccw[3].flags = CCW_SLI;
        if (rsch(disk->device) != 0 || !wait_status(disk->device, PATIENCE_US, &irb))
            bail("%s: the chain did not resume", disk->name);
    }
}

static int end_with_reserves(uint8_t fill)
{
    for (size_t i = 0; i < COUNT(disks); i++) {
        command(&disks[i], CMD_RESERVE);
        write_page(&disks[i], fill);
    }
    return 0;
}

static void outlive(unsigned holder, uint8_t fill, const char *fate)
{
    hook("await ended.%u", holder);
    start_read(&disks[0]);
    start_read(&disks[1]);
    ok(still_waits(&disks[0]) && still_waits(&disks[1]), "system %u has both reserves", holder);

    uint64_t start = microseconds();
    hook("signal waiting-for-%u", holder);
    ok(read_gave(&disks[0], fill) && read_gave(&disks[1], fill), "%s frees them", fate);
    printf("the reads ended %llu ms after %s was asked for\n",
           (unsigned long long)(microseconds() - start) / 1000, fate);
}

int main(void)
{
    static uint8_t group[12];

    me = group[1] = param_number("system", 0);
    disks[0].device = open_device(0x0121);
    disks[1].device = open_device(0x0130);
    for (struct disk *disk = disks; disk < disks + COUNT(disks); disk++) {
        if (run_command(disk->device, CMD_SET_PATH_GROUP, group, sizeof group) != DEV_DONE)
            bail("%s: Set Path Group ID failed", disk->name);
        reserve_and_release(disk);
        unconditional_reserve(disk);
        suspended_chain(disk);
    }
    step();

    if (me == 3)
        return end_with_reserves('e');
    if (me == 1)
        return hook("await reset") || end_with_reserves('f');
    outlive(3, 'e', "a system reset");
    hook("signal reset");
    outlive(1, 'f', "SIGKILL");
    return 0;
}
