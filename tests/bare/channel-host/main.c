/* What Hercules' settings and commands do to a subchannel, on a zgear disk and on a stock one. */
#include "tests/bare/channel-host/second.h"

enum {
    OURS = 0x120,
    STOCK = 0x121,
    STARTS = 5,
    MONITOR_ON = 0x02,
    SCHIB_MEASURED = 0x10,
    BLOCK_SIZE = 32,
    DELAY_US = 200000,
    SETTLE_US = 100000,
    PATIENCE_US = 20000000,
    POLLED_SUBCLASS = 1,
    AWAITED_SUBCLASS = 2
};

static void run_nop(uint32_t sid)
{
    if (run_command(sid, CMD_NOP, NULL, 1) != DEV_DONE)
        bail("a No-Operation failed");
}

static void modify(uint32_t sid, unsigned subclass, uint8_t flags, uint16_t block)
{
    struct schib schib;

    stsch(sid, &schib);
    schib.isc = (uint8_t)(subclass << 3);
    schib.flags = SCHIB_ENABLED | SCHIB_VALID | flags;
    schib.mbi = block;
    if (msch(sid, &schib) != 0)
        bail("MODIFY SUBCHANNEL failed");
}

static void set_monitor(unsigned long controls, void *origin)
{
    __asm__ volatile("lgr 1,%0\n lgr 2,%1\n schm"
                     :
                     : "d"(controls), "d"(origin)
                     : "1", "2", "memory");
}

static unsigned counted_starts(uint32_t sid)
{
    uint16_t *blocks = alloc(2 * BLOCK_SIZE, BLOCK_SIZE);

    set_monitor(MONITOR_ON, blocks);
    modify(sid, 0, SCHIB_MEASURED, 1);
    for (unsigned i = 0; i < STARTS; i++)
        run_nop(sid);
    set_monitor(0, NULL);
    run_nop(sid);
    return blocks[BLOCK_SIZE / sizeof *blocks];
}

static bool is_delayed(uint32_t sid)
{
    uint64_t began = microseconds();

    run_nop(sid);
    return microseconds() - began >= DELAY_US;
}

static void await_interruption(void)
{
    wait_for_subclass(AWAITED_SUBCLASS);
}

/* The other CPU cannot take the first interruption, and has gone back to sleep when it is tested.
 */
static bool wakes_after_polling(uint32_t polled, uint32_t awaited)
{
    struct ccw nop = CCW(CMD_NOP, CCW_SLI, 1, NULL);
    struct irb irb;

    modify(polled, POLLED_SUBCLASS, 0, 0);
    modify(awaited, AWAITED_SUBCLASS, 0, 0);
    start_second_cpu(await_interruption);
    sleep_us(SETTLE_US);
    start_ccws(polled, &nop, 0);
    sleep_us(SETTLE_US);
    while (tsch(polled, &irb) != 0)
        continue;
    start_ccws(awaited, &nop, 0);

    bool woke = await_second_cpu(PATIENCE_US);

    tsch(awaited, &irb);
    return woke;
}

int main(void)
{
    uint32_t ours = open_device(OURS), stock = open_device(STOCK);

    is(counted_starts(stock), STARTS, "the channel monitor counts a stock disk's starts");
    is(counted_starts(ours), STARTS, "and those of zgear's");
    if (on_hyperion()) {
        ok(strstr(console("devlist %X", STOCK), "IO[6]"), "devlist counts a stock disk's programs");
        ok(strstr(console("devlist %X", OURS), "IO[6]"), "and those of zgear's");
    }

    console("iodelay %d", DELAY_US);
    ok(is_delayed(stock), "IODELAY delays a stock disk's interruption");
    ok(is_delayed(ours), "and that of zgear's");
    console("iodelay 0");

    ok(wakes_after_polling(ours, stock), "a polled disk leaves no waiting CPU asleep");

    console("ZGEAR CHANNEL HOST %X", OURS);
    console("devinit %X ours.ckd", OURS);
    ok(strstr(console("ZGEAR QUERY CHANNEL"), "0120 is on Hercules'"),
       "devinit keeps CHANNEL HOST");
    console("detach %X", OURS);
    console("attach %X ECKD ours.ckd", OURS);
    ok(strstr(console("ZGEAR QUERY CHANNEL"), "0120 is on zgear's"), "and a detach ends it");
    return 0;
}
