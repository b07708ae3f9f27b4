/* A compressed volume and its shadows pass back and forth between a stock device and ours. */
#include "tests/bare/image-kill/cylinder.h"

enum {
    CYLINDERS = 3,   /* from cylinder 1 on */
    KEEPER = 0x011F, /* see case.sh */
};

struct volume {
    const char *files;
    const char *stock_type;
    const char *our_type;
    bool fba;
};

static const struct volume volumes[] = {
    {"a.cckd sf=a_*.cckd", "3390", "ECKD", false},
    {"b.cfba sf=b_*.cfba", "9336", "FBA", true},
    {"c.cckd64 sf=c_*.cckd64", "3390", "ECKD", false}, /* Hyperion only */
};

static const struct volume *volume;
static struct disk *disk, *keeper;
static uint16_t devnum = 0x0120;
static uint32_t marks[1 + CYLINDERS];

/* Comes last before a command that drops a volume's tracks, which may have displaced these. */
static void keep_the_cache_filled(void)
{
    move_cylinder(keeper, 1, false);
}

static void attach(const char *type)
{
    keep_the_cache_filled();
    if (disk)
        console("detach %04X", devnum++);
    /* Stock sf commands do not wait for read-ahead. The setting lasts until the next detach. */
    if (type == volume->stock_type)
        console("cckd ra=0");
    console("attach %04X %s %s", devnum, type, volume->files);
    disk = open_disk(devnum, volume->fba);
}

static void write_mark(uint32_t cylinder, uint32_t mark)
{
    stamp_cylinder(disk, mark);
    move_cylinder(disk, cylinder, true);
    marks[cylinder] = mark;
}

static void verify(const char *what)
{
    unsigned wrong = 0;

    for (uint32_t cylinder = 1; cylinder <= CYLINDERS; cylinder++) {
        move_cylinder(disk, cylinder, false);
        wrong += count_other_marks(disk, marks[cylinder], marks[cylinder]);
    }
    is(wrong, 0, "%s: %s", volume->files, what);
}

static void shadow(const char *verb, const char *ending, const char *message)
{
    const char *reply = console("ZGEAR SHADOW %s %04X %s", verb, devnum, ending);

    if (!strstr(reply, message))
        bail("SHADOW %s answered: %s", verb, reply);
}

/* Stock shadow commands run on a thread of their own. */
static void stock_shadow(const char *command, const char *outcome)
{
    keep_the_cache_filled();
    console("%s %04X", command, devnum);
    if (hook("await %s %d", outcome, (int)(volume - volumes) + 1) != 0)
        bail("%s did not finish", command);
}

static void hand_back_and_forth(void)
{
    attach(volume->stock_type);
    for (uint32_t cylinder = 1; cylinder <= CYLINDERS; cylinder++)
        write_mark(cylinder, 10 + cylinder);
    stock_shadow("sf+", "added");
    write_mark(2, 22);

    attach(volume->our_type);
    verify("we read a stock base and shadow");
    write_mark(3, 33);
    shadow("ADD", "", "ZGD131I");
    write_mark(1, 41);
    shadow("DISCARD", "", "ZGD142E");
    shadow("DISCARD", "FORCE", "ZGD131I");
    marks[1] = 11;
    verify("SHADOW DISCARD goes back");
    shadow("ADD", "", "ZGD131I");
    write_mark(2, 52);

    attach(volume->stock_type);
    verify("stock reads the shadow we changed and the one we added");
    write_mark(1, 61);
    stock_shadow("sf-", "merged");

    attach(volume->our_type);
    verify("we read what stock merged");
    shadow("MERGE", "WAIT", "ZGD131I");
    shadow("MERGE", "WAIT", "ZGD130E");

    attach(volume->stock_type);
    verify("stock reads what SHADOW MERGE left");
}

int main(void)
{
    keeper = open_disk(KEEPER, false);
    for (volume = volumes; volume < volumes + COUNT(volumes) - !on_hyperion(); volume++)
        hand_back_and_forth();
    return 0;
}
