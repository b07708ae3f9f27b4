#include "tests/disk/pages.h"

enum {
    DEVICES = 4,
    CYLINDERS = 20,
    READS = 2000,
    LSS = 0x01
};

static struct reader {
    uint32_t sid;
    struct ccw ccws[2];
    uint8_t prefix[PREFIX_SIZE + 2];
    uint8_t page[PAGE_SIZE];
} readers[DEVICES];

static void start_read(struct reader *reader)
{
    static uint64_t seed;
    uint32_t choice = zg_random(&seed);
    uint32_t address = cchh(1 + choice % CYLINDERS, choice / CYLINDERS % HEADS);
    struct locate locate = {DO_READ_DATA, 1, address, .record = 1 + (choice >> 16) % 12};

    put_prefix(reader->prefix, ALLOW_READ, address, locate);
    put_base(reader->prefix, LSS, 0x00);
    reader->ccws[0] = CCW(PREFIX, CCW_CC, PREFIX_SIZE, reader->prefix);
    reader->ccws[1] = CCW(READ_DATA, 0, PAGE_SIZE, reader->page);
    if (start_ccws(reader->sid, reader->ccws, 0) != 0)
        bail("subchannel %X does not start", reader->sid);
}

/* Keeps the first `devices` busy, and returns the reads a second. */
static unsigned measure(unsigned devices)
{
    uint64_t start = microseconds();
    unsigned started = 0, ended = 0;
    struct irb irb;

    while (started < devices)
        start_read(&readers[started++]);
    while (ended < READS) {
        if (!wait_interrupt(5000000, NULL))
            bail("a read does not end");
        for (struct reader *reader = readers; reader < readers + devices; reader++) {
            if (tsch(reader->sid, &irb) != 0)
                continue;
            if (irb.scsw.device != DEV_DONE || irb.scsw.channel != 0)
                bail("a read failed on subchannel %X", reader->sid);
            ended++;
            if (started++ < READS)
                start_read(reader);
        }
    }
    return READS * UINT64_C(1000000) / (microseconds() - start);
}

int main(void)
{
    for (unsigned i = 0; i < DEVICES; i++)
        readers[i].sid = open_device(0x100 + i);

    unsigned alone = measure(1), together = measure(DEVICES);

    printf("base alone %u reads/s, with three aliases %u reads/s: %u.%02ux\n", alone, together,
           together / alone, 100 * together / alone % 100);
    ok(strstr(console("ZGEAR QUERY 0103"), "reads 0 ") == NULL && strstr(host_reply(), "reads "),
       "the last alias has served reads");
    return 0;
}
