/* The second CPU writes, and is held in START SUBCHANNEL. The first goes about its business. */
#include "tests/bare/channel-host/second.h"
#include "tests/disk/pages.h"

enum {
    HELD = 0x120,
    FREE = 0x121,
    PURGES = 100,
    MARK = 0x5A,
    PATIENCE_US = 30000000
};

static struct page_program held_program, program;
static uint32_t held;
static struct irb ending;
static volatile bool was_held;

static bool move_page(uint32_t sid, bool write, uint8_t *page)
{
    build_pages(&program, write, page, 1);
    aim_pages(&program, 1, 0);
    return run_ccws(sid, program.ccws, NULL) == DEV_DONE;
}

/* More than once only if a write has gone to a worker, as when the image was being flushed. */
static void write_until_held(void)
{
    do {
        start_ccws(held, held_program.ccws, 0);
        while (tsch(held, &ending) != 0)
            continue;
    } while (!was_held);
}

/* COMPARE AND SWAP AND PURGE, for which every other CPU must stand still. */
static void purge_all_tlbs(void)
{
    static uint32_t word;

    __asm__ volatile("lghi 2,0\n lghi 3,0\n csp 2,%0"
                     :
                     : "d"((uintptr_t)&word | 1)
                     : "2", "3", "cc", "memory");
}

int main(void)
{
    const char *what = param("what", "");
    uint8_t *marked = alloc(PAGE_SIZE, PAGE_SIZE), *page = alloc(PAGE_SIZE, PAGE_SIZE);
    uint32_t other = open_device(FREE);

    held = open_device(HELD);
    move_page(held, false, page);
    move_page(held, true, page);
    build_pages(&held_program, true, memset(marked, MARK, PAGE_SIZE), 1);
    aim_pages(&held_program, 1, 0);
    hook("hold");
    start_second_cpu(write_until_held);

    /* The first of these may begin before anyone knows of the stall. */
    for (unsigned i = 0; i < PURGES; i++, sleep_us(1000))
        purge_all_tlbs();
    ok(hook("await_hold") == 0, "%s: the stall is reported", what);
    was_held = true;
    purge_all_tlbs();
    ok(move_page(other, true, marked), "%s: the other CPU purges TLBs, and writes elsewhere", what);
    ok(strstr(console("devlist"), "waits for the host"), "%s: devlist answers", what);
    ok(strstr(console("ZGEAR QUERY"), "0121 ECKD"), "%s: ZGEAR QUERY answers", what);
    ok(!await_second_cpu(0), "%s: all that, while the call is held", what);

    hook("release");
    ok(await_second_cpu(PATIENCE_US), "%s: the watchdog has spared the held CPU", what);
    ok(ending.scsw.device == DEV_DONE && move_page(held, false, page) &&
           memcmp(page, marked, PAGE_SIZE) == 0,
       "%s: the write ends well, and its data is there", what);
    return 0;
}
