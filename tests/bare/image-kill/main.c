/*
 * Round n writes the mark n over one cylinder of every disk. When all have presented device end, it
 * notes n on a further disk. After a kill, everything up to the noted round must be there.
 */
#include "tests/bare/image-kill/cylinder.h"

enum {
    NOTEBOOK = 0x0140,
    FIRST_ECKD = 0x0120,
    FIRST_FBA = 0x0130,
    MAX_DISKS = 16,
    CYLINDERS = 3, /* from cylinder 1 on */
};

static struct disk *disks[MAX_DISKS];
static uint16_t devnums[MAX_DISKS];
static unsigned disk_count;

static void open_disks(uint16_t devnum, bool fba)
{
    for (; find_device(devnum); devnum++) {
        devnums[disk_count] = devnum;
        disks[disk_count++] = open_disk(devnum, fba);
    }
}

static uint32_t cylinder_of(uint32_t round)
{
    return 1 + round % CYLINDERS;
}

/* The first block is written whole or not at all. */
static uint32_t read_note(struct disk *notebook)
{
    move_cylinder(notebook, 0, false);
    return *(uint32_t *)notebook->data;
}

static void write_round(struct disk *notebook, uint32_t round)
{
    for (unsigned i = 0; i < disk_count; i++) {
        stamp_cylinder(disks[i], round);
        start_cylinder(disks[i], cylinder_of(round), true);
    }
    for (unsigned i = 0; i < disk_count; i++)
        finish_cylinder(disks[i]);
    *(uint32_t *)notebook->data = round;
    move_cylinder(notebook, 0, true);
}

/* `unsure` says that the round after the last may have been under way. */
static void verify(uint32_t last, bool unsure)
{
    unsigned lost = 0;

    for (unsigned i = 0; i < disk_count; i++) {
        for (uint32_t round = last + 1 - CYLINDERS; round <= last; round++) {
            bool overwritten = unsure && round + CYLINDERS == last + 1;

            move_cylinder(disks[i], cylinder_of(round), false);
            if (count_other_marks(disks[i], round, overwritten ? last + 1 : round) == 0)
                continue;
            printf("device %04X lost round %u\n", devnums[i], round);
            lost++;
        }
    }
    is(lost, 0, "%u formats have all %u completed writes after a kill %s", disk_count, last,
       unsure ? "under load" : "just after device end");
}

int main(void)
{
    struct disk *notebook = open_disk(NOTEBOOK, true);
    uint64_t life = param_number("life", 0);
    uint32_t round = read_note(notebook);

    open_disks(FIRST_ECKD, false);
    open_disks(FIRST_FBA, true);
    if (life > 0)
        verify(round, life > 1);
    if (param_number("last", 0))
        return 0;

    fill_with_text(disks[0]);
    for (unsigned i = 1; i < disk_count; i++)
        memcpy(disks[i]->data, disks[0]->data, CYLINDER_BYTES / (1 + life % 4));
    do
        write_round(notebook, ++round);
    while (round < CYLINDERS);

    printf("ready to be killed\n");
    for (;;) {
        if (life > 0)
            write_round(notebook, ++round);
        else
            sleep_us(1000000);
    }
}
