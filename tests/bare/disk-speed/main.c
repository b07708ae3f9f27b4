/* Each figure is the best of several rounds, in which the two disks take turns. */
#include "tests/disk/pages.h"

enum {
    ROUNDS = 7,
    STREAM_ROUNDS = 3,
    WORKING_CYLINDERS = 100,
    SINGLE_READS = 20000,
    /* The shortest workload has many short rounds, so that some run undisturbed. */
    SHORT_READS = 500,
    SHORT_ROUNDS = 500
};

static struct page_program program;
static uint8_t *source, *sink;
static unsigned stream_cylinders;

static void run_program(uint32_t sid)
{
    if (run_ccws(sid, program.ccws, NULL) != DEV_DONE)
        bail("a channel program failed on subchannel %X", sid);
}

/* Each workload returns its amount of work: bytes, or millionths of a start. */

static uint64_t move_cylinders(uint32_t sid, bool write, unsigned count, unsigned spread)
{
    build_pages(&program, write, write ? source : sink, PAGES_PER_CYLINDER);
    for (unsigned i = 0; i < count; i++) {
        aim_pages(&program, 1 + i % spread, 0);
        run_program(sid);
    }
    return (uint64_t)count * CYLINDER_BYTES;
}

static uint64_t write_one_cylinder(uint32_t sid)
{
    return move_cylinders(sid, true, 200, 1);
}

static uint64_t read_one_cylinder(uint32_t sid)
{
    return move_cylinders(sid, false, 200, 1);
}

static uint64_t write_cylinders(uint32_t sid)
{
    return move_cylinders(sid, true, 200, WORKING_CYLINDERS);
}

static uint64_t read_cylinders(uint32_t sid)
{
    return move_cylinders(sid, false, 200, WORKING_CYLINDERS);
}

/* Linux sends a command for each track to a disk that offers that, which a stock one does not. */
static uint64_t write_tracks(uint32_t sid)
{
    enum {
        STARTS = 200,
        TRACK_BYTES = PAGES_PER_TRACK * PAGE_SIZE
    };
    static uint8_t prefix[PREFIX_SIZE + 2];

    if (sid != open_device(0x101))
        return write_cylinders(sid);
    program.ccws[0] = CCW(PREFIX, CCW_CC, PREFIX_SIZE, prefix);
    for (unsigned head = 0; head < HEADS; head++)
        program.ccws[1 + head] = CCW(WRITE_TRACK_DATA, head + 1 < HEADS ? CCW_CC : 0, TRACK_BYTES,
                                     source + head * TRACK_BYTES);
    for (unsigned i = 0; i < STARTS; i++) {
        unsigned cylinder = 1 + i % WORKING_CYLINDERS;

        put_prefix(
            prefix, ALLOW_UPDATE, cchh(cylinder, HEADS - 1),
            (struct locate){DO_WRITE_TRACK_DATA, HEADS, cchh(cylinder, 0), 1, .length = PAGE_SIZE});
        run_program(sid);
    }
    return (uint64_t)STARTS * CYLINDER_BYTES;
}

static uint64_t write_stream(uint32_t sid)
{
    return move_cylinders(sid, true, stream_cylinders, stream_cylinders);
}

static uint64_t read_stream(uint32_t sid)
{
    return move_cylinders(sid, false, stream_cylinders, stream_cylinders);
}

static uint64_t read_pages(uint32_t sid, unsigned count, unsigned spread)
{
    uint64_t seed = 1;

    build_pages(&program, false, sink, 1);
    aim_pages(&program, 1, 0);
    for (unsigned i = 0; i < count; i++) {
        if (spread > 0) {
            uint32_t page = (uint32_t)zg_random(&seed) % (spread * PAGES_PER_CYLINDER);

            aim_pages(&program, 1 + page / PAGES_PER_CYLINDER, page % PAGES_PER_CYLINDER);
        }
        run_program(sid);
    }
    return count * UINT64_C(1000000);
}

static uint64_t read_one_page(uint32_t sid)
{
    return read_pages(sid, SHORT_READS, 0);
}

static uint64_t read_random_pages(uint32_t sid)
{
    return read_pages(sid, SINGLE_READS, WORKING_CYLINDERS);
}

/* As CP pages: a ring of two parts, where each resumption runs one and suspends at the other. */
static uint64_t page_in(uint32_t sid)
{
    enum {
        PART = 4
    };
    static struct ccw ring[2 * PART + 1];
    struct irb irb;

    build_pages(&program, false, sink, 1);
    aim_pages(&program, 1, 0);
    for (struct ccw *part = ring; part < ring + 2 * PART; part += PART) {
        part[0] = CCW(CMD_NOP, CCW_CC | CCW_SLI | CCW_SUSPEND, 1, NULL);
        memcpy(part + 1, program.ccws, (PART - 1) * sizeof *part);
        part[PART - 1].flags = CCW_CC;
    }
    ring[2 * PART] = CCW(CMD_TIC, 0, 0, ring);
    start_ccws(sid, ring, ORB_SUSPEND);
    for (unsigned i = 0; i <= SINGLE_READS; i++) {
        if (!wait_status(sid, 1000000, &irb) || !(irb.scsw.control & SCSW_SUSPENDED))
            bail("the paging chain does not suspend on subchannel %X", sid);
        ring[i % 2 * PART].flags &= ~CCW_SUSPEND;
        ring[(i + 1) % 2 * PART].flags |= CCW_SUSPEND;
        if (i == SINGLE_READS)
            ring[i % 2 * PART].flags = CCW_SLI; /* the end */
        while (rsch(sid) != 0)                  /* a stock channel interrupts before it is ready */
            continue;
    }
    wait_status(sid, 1000000, &irb);
    return SINGLE_READS * UINT64_C(1000000);
}

static const struct workload {
    const char *name, *unit;
    uint16_t stock; /* ours has the next device number */
    unsigned rounds;
    uint64_t (*run)(uint32_t sid);
} workloads[] = {
    {"plain, write one cylinder", "MB/s", 0x100, ROUNDS, write_one_cylinder},
    {"plain, read one cylinder", "MB/s", 0x100, ROUNDS, read_one_cylinder},
    {"plain, write 100 cylinders", "MB/s", 0x100, ROUNDS, write_cylinders},
    {"the same, ours by the track", "MB/s", 0x100, ROUNDS, write_tracks},
    {"plain, read 100 cylinders", "MB/s", 0x100, ROUNDS, read_cylinders},
    {"plain, read one page", "starts/s", 0x100, SHORT_ROUNDS, read_one_page},
    {"plain, read random pages", "starts/s", 0x100, ROUNDS, read_random_pages},
    {"plain, a paging chain", "pages/s", 0x100, ROUNDS, page_in},
    {"plain, write stream", "MB/s", 0x100, STREAM_ROUNDS, write_stream},
    {"plain, read stream", "MB/s", 0x100, STREAM_ROUNDS, read_stream},
    {"compressed, write stream", "MB/s", 0x102, 1, write_stream},
    {"compressed, read stream", "MB/s", 0x102, 1, read_stream},
};

static void measure(const struct workload *workload)
{
    uint64_t best[2] = {1, 1};

    for (unsigned turn = 0; turn < 2 * workload->rounds; turn++) {
        uint32_t sid = open_device(workload->stock + turn % 2);
        uint64_t start = microseconds();
        uint64_t rate = workload->run(sid);

        rate /= microseconds() - start + 1;
        best[turn % 2] = ZG_MAX(best[turn % 2], rate);
    }

    unsigned percent = 100 * best[1] / best[0];

    printf("%-27s stock %7llu, ours %7llu %-8s %u.%02ux\n", workload->name,
           (unsigned long long)best[0], (unsigned long long)best[1], workload->unit, percent / 100,
           percent % 100);
}

int main(void)
{
    stream_cylinders = param_number("cylinders", 0);
    if (stream_cylinders < WORKING_CYLINDERS)
        bail("the stream needs at least %d cylinders", WORKING_CYLINDERS);
    source = alloc(CYLINDER_BYTES, PAGE_SIZE);
    sink = alloc(CYLINDER_BYTES, PAGE_SIZE);
    fill_like_text(source, CYLINDER_BYTES, 1);
    for (size_t i = 0; i < COUNT(workloads); i++)
        if (strstr(workloads[i].name, param("only", "")))
            measure(&workloads[i]);

    for (uint16_t number = 0x100; number <= 0x103; number++) {
        if (param("only", "")[0])
            move_cylinders(open_device(number), true, 2, 2);
        memset(sink, 0, CYLINDER_BYTES);
        move_cylinders(open_device(number), false, 2, 2);
        same(sink, source, CYLINDER_BYTES, "device %04X holds what was written", number);
    }
    return 0;
}
