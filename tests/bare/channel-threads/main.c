/* Every program here runs on a worker. */
#include "tests/disk/pages.h"

enum {
    FIRST_DEVICE = 0x1000,
    MAX_DISKS = 400,
    PATIENCE_US = 30000000
};

static struct page_program program;
static uint32_t sids[MAX_DISKS];

int main(void)
{
    unsigned disks = ZG_MIN(param_number("disks", 0), MAX_DISKS), good = 0;
    struct irb irb;

    build_pages(&program, true, alloc(PAGE_SIZE, PAGE_SIZE), 1);
    aim_pages(&program, 1, 0);
    for (unsigned disk = 0; disk < disks; disk++)
        sids[disk] = open_device(FIRST_DEVICE + disk);

    hook("forbid_threads");
    for (unsigned disk = 0; disk < disks; disk++)
        start_ccws(sids[disk], program.ccws, 0);
    for (unsigned disk = 0; disk < disks; disk++)
        good += wait_status(sids[disk], PATIENCE_US, &irb) && irb.scsw.device == DEV_DONE &&
                irb.scsw.channel == 0;
    is(good, disks, "writes to all disks at once end well, though no thread can be made");
    hook("allow_threads");

    good = 0;
    for (unsigned disk = 0; disk < disks; disk++)
        good += run_ccws(sids[disk], program.ccws, NULL) == DEV_DONE;
    is(good, disks, "and so does one write at a time");
    ok(hook("few_workers") == 0, "which takes few workers");
    printf("workers: %s", host_reply());
    return 0;
}
