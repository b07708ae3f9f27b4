/*
 * One of several systems that take and drop links through the CSE area, with no reserve.
 *
 * To take a link, one channel program reads every system's record and then writes ours with the
 * wanted flag. If what it read conflicts, a second program withdraws the flag. That is safe only if
 * the control unit lets nothing come between the reads and the write.
 *
 * The evidence is kept on the minidisks, apart from the CSE area. While it uses a link, a system
 * writes the link in a witness record and then reads the others' witness records, so of two systems
 * that use a minidisk together, the later one sees the earlier.
 */
#include "base/random.h"
#include "tests/bare/share/disk.h"

enum link {
    NOLINK,
    READ,
    WRITE,
    STABLE_READ,
    STABLE_WRITE,
    EXCLUSIVE_READ,
    EXCLUSIVE_WRITE,
    LINK_STATES,
};

enum {
    DEVICE = 0x0121,
    FIRST_MINIDISK = 1, /* Each has one cylinder. */
    MINIDISKS = 2,
    WITNESS_TRACK = 0,
    COUNTER_TRACK = 1,
    LONGEST_RECORD = 555,
};

static const struct layout {
    bool eckd;
    uint16_t track;
    uint8_t first_record;
    uint16_t size;
    uint8_t flag[LINK_STATES];
} eckd_layout = {true, 2, 1, 256, {0, 1, 4, 2, 3, 5, 6}},
  ckd_3350_layout = {false, 1, 2, LONGEST_RECORD, {1, 0, 2, 3, 4, 5, 6}};

static const struct layout *layout;
static struct program program;
static uint32_t device;
static unsigned me, systems; /* `me` counts from 0. */

static struct {
    unsigned attempts, granted, increments, conflicts;
} tally;

static bool conflict(enum link a, enum link b)
{
    static const char *const matrix[] = {".......", ".....XX", "...XXXX", "..X.XXX",
                                         "..XXXXX", ".XXXXXX", ".XXXXXX"};

    return matrix[a][b] == 'X';
}

static enum link link_in(const uint8_t *record, unsigned cylinder)
{
    uint8_t flag = record[cylinder];

    if (layout->eckd)
        flag = cylinder % 2 ? record[cylinder / 2] & 0xF : record[cylinder / 2] >> 4;
    for (enum link link = NOLINK; link < LINK_STATES; link++)
        if (layout->flag[link] == flag)
            return link;
    bail("the flag %X is no link state", flag);
}

/* Our record, with one link in it at most. */
static const uint8_t *record_with(unsigned cylinder, enum link link)
{
    static uint8_t record[LONGEST_RECORD];

    memset(record, layout->flag[NOLINK], layout->size);
    if (layout->eckd)
        record[cylinder / 2] = layout->flag[link] << (cylinder % 2 ? 0 : 4);
    else
        record[cylinder] = layout->flag[link];
    return record;
}

static void write_record(uint16_t cylinder, uint16_t head, uint8_t record, const void *data,
                         uint16_t size)
{
    begin_program(&program, layout->eckd, cylinder, head, true);
    add_write(&program, record, data, size);
    run_program(device, &program);
}

static void read_records(uint16_t cylinder, uint16_t head, uint8_t count, void *data, uint16_t size)
{
    begin_program(&program, layout->eckd, cylinder, head, false);
    add_reads(&program, 1, count, data, size);
    run_program(device, &program);
}

static void drop_link(void)
{
    write_record(0, layout->track, layout->first_record + me, record_with(0, NOLINK), layout->size);
}

static bool take_link(unsigned minidisk, enum link wanted)
{
    static uint8_t records[MAX_SYSTEMS * LONGEST_RECORD];

    begin_program(&program, layout->eckd, 0, layout->track, true);
    add_reads(&program, layout->first_record, systems, records, layout->size);
    add_write(&program, layout->first_record + me, record_with(minidisk, wanted), layout->size);
    run_program(device, &program);

    for (unsigned other = 0; other < systems; other++) {
        if (other != me && conflict(wanted, link_in(records + other * layout->size, minidisk))) {
            drop_link();
            return false;
        }
    }
    return true;
}

static uint32_t read_counter(unsigned minidisk)
{
    static uint32_t counter;

    read_records(minidisk, COUNTER_TRACK, 1, &counter, sizeof counter);
    return counter;
}

static void use_link(unsigned minidisk, enum link link)
{
    static uint8_t witness, witnesses[MAX_SYSTEMS];
    static uint32_t counter;

    witness = link;
    write_record(minidisk, WITNESS_TRACK, me + 1, &witness, 1);
    read_records(minidisk, WITNESS_TRACK, systems, witnesses, 1);
    for (unsigned other = 0; other < systems; other++)
        tally.conflicts += other != me && conflict(link, witnesses[other]);

    if (link == EXCLUSIVE_WRITE) {
        counter = read_counter(minidisk) + 1;
        write_record(minidisk, COUNTER_TRACK, 1, &counter, sizeof counter);
        tally.increments++;
    }
    witness = NOLINK;
    write_record(minidisk, WITNESS_TRACK, me + 1, &witness, 1);
}

static void race(unsigned attempts, bool stop_at_conflict)
{
    uint64_t seed = me;

    for (; tally.attempts < attempts && !(stop_at_conflict && tally.conflicts); tally.attempts++) {
        uint32_t dice = (uint32_t)zg_random(&seed);
        unsigned minidisk = FIRST_MINIDISK + dice % MINIDISKS;
        enum link wanted = READ + dice / MINIDISKS % (LINK_STATES - READ);

        if (take_link(minidisk, wanted)) {
            tally.granted++;
            use_link(minidisk, wanted);
            drop_link();
        }
    }
}

static void recover_from_crash_of(unsigned victim)
{
    char line[64];

    hook("await killed");
    ok(!take_link(FIRST_MINIDISK, READ), "a killed system's exclusive link still keeps others out");
    snprintf(line, sizeof line, "%8u  %6u  EXCLUSIVE WRITE", FIRST_MINIDISK, victim);
    ok(strstr(console("ZGEAR QUERY XLINK %04X", DEVICE), line), "ZGEAR QUERY XLINK shows it");
    hook("reset %u", victim);
    ok(strstr(host_reply(), "freed 1 link"),
       "zgear xlink reset frees it, with this system running");
    ok(take_link(FIRST_MINIDISK, EXCLUSIVE_WRITE), "and the link is then granted");
    drop_link();
}

int main(void)
{
    unsigned victim = param_number("crash", 0);
    uint32_t counted = 0;

    layout = strcmp(param("layout", ""), "CKD") == 0 ? &ckd_3350_layout : &eckd_layout;
    me = param_number("system", 1) - 1;
    systems = param_number("systems", 1);
    device = open_device(DEVICE);
    for (unsigned i = 0; me == 0 && i < MINIDISKS; i++) {
        format_track(device, FIRST_MINIDISK + i, WITNESS_TRACK, systems, 1);
        format_track(device, FIRST_MINIDISK + i, COUNTER_TRACK, 1, sizeof counted);
    }

    meet("start");
    race(param_number("attempts", 0), param_number("stop_at_conflict", 0));
    hook("signal tally.%u %u %u %u %u", me + 1, tally.attempts, tally.granted, tally.increments,
         tally.conflicts);
    meet("finish");

    if (me + 1 == victim)
        return !take_link(FIRST_MINIDISK, EXCLUSIVE_WRITE);
    if (me + 1 == systems) {
        for (unsigned i = 0; i < MINIDISKS; i++)
            counted += read_counter(FIRST_MINIDISK + i);
        hook("signal counter %u", counted);
        if (victim)
            recover_from_crash_of(victim);
    }
    return 0;
}
