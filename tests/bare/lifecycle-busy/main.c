/*
 * mode=busy keeps every device at work until the host steps in. mode=verify checks them.
 * mode=outlive goes on working after one has gone.
 */
#include "io.h"

enum {
    BLOCK = 4096,
    FBA_BLOCKS = BLOCK / 512,
    DEFINE_EXTENT = 0x63,
    CKD_LOCATE = 0x47,
    CKD_WRITE = 0x85,
    CKD_READ = 0x86,
    FBA_LOCATE = 0x43,
    FBA_WRITE = 0x41,
    FBA_READ = 0x42,
    QDIO_READ = 0x02,
    QDIO_DEVICE = 0xA00,
    FIRST_FBA = 0x130,
    PASSES_BEFORE_BUSY = 10,
    PAUSE_US = 10000,
};

static struct disk {
    uint16_t devnum;
    uint32_t sid;
    uint8_t extent[16], locate[16], data[BLOCK];
    struct ccw program[3];
} disks[] = {{.devnum = 0x120}, {.devnum = 0x121}, {.devnum = FIRST_FBA}};

/* Record 1 of cylinder 1, head 0, or the first eight blocks. */
static const struct ccw *transfer(struct disk *disk, bool write)
{
    static const uint8_t ckd_extent[16] = {0x80, 0xC0, BLOCK >> 8, 0, [9] = 1, [13] = 1};
    static const uint8_t ckd_locate[16] = {0, 0x80, 0, 1, [5] = 1, [9] = 1, [12] = 1, [14] = 0x10};
    static const uint8_t fba_extent[16] = {0xC0, 0, 2, 0, [15] = FBA_BLOCKS - 1};
    static const uint8_t fba_locate[16] = {[3] = FBA_BLOCKS};
    bool fba = disk->devnum >= FIRST_FBA;
    uint8_t ckd_command = write ? CKD_WRITE : CKD_READ, fba_command = write ? FBA_WRITE : FBA_READ;

    memcpy(disk->extent, fba ? fba_extent : ckd_extent, sizeof disk->extent);
    memcpy(disk->locate, fba ? fba_locate : ckd_locate, sizeof disk->locate);
    disk->locate[0] = write ? 0x01 : 0x06;
    disk->program[0] = CCW(DEFINE_EXTENT, CCW_CC, 16, disk->extent);
    disk->program[1] = CCW(fba ? FBA_LOCATE : CKD_LOCATE, CCW_CC, fba ? 8 : 16, disk->locate);
    disk->program[2] = CCW(fba ? fba_command : ckd_command, 0, BLOCK, disk->data);
    return disk->program;
}

/* Starts the program unless the device is at work. A device that came back is enabled anew. */
static void keep_going(uint32_t *sid, uint16_t devnum, const struct ccw *program)
{
    struct irb irb;

    if (!*sid || tsch(*sid, &irb) == 3)
        *sid = find_device(devnum);
    if (*sid)
        start_ccws(*sid, program, 0);
}

/* A moment with nothing in flight, which is when Hercules allows a devinit. */
static void pause(uint32_t adapter)
{
    struct irb irb;

    hsch(adapter);
    wait_status(adapter, PAUSE_US, &irb);
    for (size_t i = 0; i < COUNT(disks); i++)
        wait_status(disks[i].sid, PAUSE_US, &irb);
    sleep_us(PAUSE_US);
}

static _Noreturn void stay_busy(bool pauses)
{
    static uint8_t message[BLOCK];
    static struct ccw read; /* The adapter has nothing to say, so this read stays open. */
    uint32_t adapter = 0;

    read = CCW(QDIO_READ, CCW_SLI, sizeof message, message);
    for (size_t i = 0; i < COUNT(disks); i++)
        transfer(&disks[i], true);
    for (unsigned pass = 0;; pass++) {
        for (size_t i = 0; i < COUNT(disks); i++) {
            disks[i].data[0]++;
            keep_going(&disks[i].sid, disks[i].devnum, disks[i].program);
        }
        keep_going(&adapter, QDIO_DEVICE, &read);
        if (pass == PASSES_BEFORE_BUSY)
            printf("busy\n");
        wait_interrupt(1000, NULL);
        if (pauses && pass % PASSES_BEFORE_BUSY == 0)
            pause(adapter);
    }
}

static bool disk_works(struct disk *disk)
{
    static uint8_t pattern[BLOCK];
    uint32_t sid = open_device(disk->devnum);
    uint8_t seed = microseconds();

    for (size_t i = 0; i < BLOCK; i++)
        pattern[i] = disk->data[i] = seed + i * 7;

    unsigned wrote = run_ccws(sid, transfer(disk, true), NULL);

    memset(disk->data, 0, BLOCK);

    unsigned read = run_ccws(sid, transfer(disk, false), NULL);

    if (wrote != DEV_DONE || read != DEV_DONE)
        printf("%04X: the write ended with %04X, the read with %04X\n", disk->devnum, wrote, read);
    return wrote == DEV_DONE && read == DEV_DONE && !memcmp(disk->data, pattern, BLOCK);
}

static bool adapter_answers(uint16_t devnum)
{
    uint8_t id[7] = {0};
    unsigned status = run_command(open_device(devnum), CMD_SENSE_ID, id, sizeof id);
    bool answers = status == DEV_DONE && !memcmp(id, "\xFF\x17\x31", 3);

    if (!answers)
        printf("%04X: Sense ID ended with %04X, and begins %02X\n", devnum, status, id[0]);
    return answers;
}

/* The read's status has no one left to take it, and must not hide other interruptions. */
static void outlive_adapter(void)
{
    static uint8_t message[BLOCK];
    static struct ccw read;
    bool works = true;

    read = CCW(QDIO_READ, CCW_SLI, sizeof message, message);
    start_ccws(open_device(QDIO_DEVICE), &read, 0);
    sleep_us(PAUSE_US);
    hook("detach 0A00");
    for (int pass = 0; pass < PASSES_BEFORE_BUSY; pass++)
        works &= disk_works(&disks[0]);
    ok(works && !find_device(QDIO_DEVICE), "a disk interrupts after a busy OSA is detached");
}

int main(void)
{
    const char *after = param("after", "");

    if (!strcmp(param("mode", ""), "busy"))
        stay_busy(!strcmp(after, "devinit"));
    if (!strcmp(param("mode", ""), "outlive")) {
        outlive_adapter();
        return 0;
    }
    for (size_t i = 0; i < COUNT(disks); i++)
        ok(disk_works(&disks[i]), "after %s, %04X writes and reads", after, disks[i].devnum);
    ok(adapter_answers(QDIO_DEVICE) && adapter_answers(QDIO_DEVICE + 1) &&
           adapter_answers(QDIO_DEVICE + 2),
       "after %s, the OSA's three devices answer", after);
    return 0;
}
