#include "io.h"
#include "internal.h"

enum {
    FIRST_SID = 0x10000,
    LAST_SID = 0x1FFFF,
    RUN_TIMEOUT_US = 30 * 1000 * 1000
};

_Static_assert(sizeof(struct irb) == 96 && sizeof(struct schib) == 52, "architected sizes");

/* Runs an I/O instruction, which takes the subchannel in register 1, and gives the code. */
#define SUBCHANNEL(instruction, sid, block)                                                        \
    __extension__({                                                                                \
        int mask;                                                                                  \
        __asm__ volatile("lr %%r1,%1\n" instruction "\nipm %0"                                     \
                         : "=d"(mask)                                                              \
                         : "d"(sid), "a"(block)                                                    \
                         : "r1", "cc", "memory");                                                  \
        mask >> 28 & 3;                                                                            \
    })

int ssch(uint32_t sid, const struct orb *orb)
{
    return SUBCHANNEL("ssch 0(%2)", sid, orb);
}

int tsch(uint32_t sid, struct irb *irb)
{
    return SUBCHANNEL("tsch 0(%2)", sid, irb);
}

int stsch(uint32_t sid, struct schib *schib)
{
    return SUBCHANNEL("stsch 0(%2)", sid, schib);
}

int msch(uint32_t sid, const struct schib *schib)
{
    return SUBCHANNEL("msch 0(%2)", sid, schib);
}

int rsch(uint32_t sid)
{
    return SUBCHANNEL("rsch", sid, 0);
}

int hsch(uint32_t sid)
{
    return SUBCHANNEL("hsch", sid, 0);
}

int csch(uint32_t sid)
{
    return SUBCHANNEL("csch", sid, 0);
}

int stcrw(uint32_t *word)
{
    return SUBCHANNEL("stcrw 0(%2)", 0, word);
}

uint32_t find_device(uint16_t devnum)
{
    /* A detached device leaves a gap in the numbers, so a few misses do not end the search. */
    enum {
        MOST_MISSES = 256
    };
    struct schib schib = {0};

    for (uint32_t sid = FIRST_SID, misses = 0; sid <= LAST_SID && misses < MOST_MISSES; sid++) {
        if (stsch(sid, &schib)) {
            misses++;
        } else if (schib.flags & SCHIB_VALID && schib.devnum == devnum) {
            struct irb stale;

            schib.flags |= SCHIB_ENABLED;
            if (schib.scsw.control & SCSW_PENDING)
                tsch(sid, &stale);
            return msch(sid, &schib) ? 0 : sid;
        }
    }
    return 0;
}

uint32_t open_device(uint16_t devnum)
{
    uint32_t sid = find_device(devnum);

    if (!sid)
        bail("device %04X is not there", devnum);
    return sid;
}

static bool interrupt_before(uint64_t end)
{
    bare_set_alarm(end);
    while (!bare_wait_io(CR0_CLOCK_COMPARATOR))
        if (tod() >= end)
            return false;
    return true;
}

bool wait_interrupt(uint64_t timeout_us, struct io_interrupt *taken)
{
    if (!interrupt_before(tod() + timeout_us * TOD_PER_MICROSECOND))
        return false;
    if (taken)
        *taken = (struct io_interrupt){lowcore_io_code[0], lowcore_io_code[1], lowcore_io_code[2]};
    return true;
}

bool wait_status(uint32_t sid, uint64_t timeout_us, struct irb *irb)
{
    uint64_t end = tod() + timeout_us * TOD_PER_MICROSECOND;

    while (tsch(sid, irb))
        if (!interrupt_before(end))
            return false;
    return true;
}

int start_ccws(uint32_t sid, const struct ccw *program, uint32_t orb_flags)
{
    struct orb orb = {
        .parameter = sid,
        .flags = ORB_FORMAT_1 | ORB_ALL_PATHS | orb_flags,
        .program = address_of(program),
    };

    return ssch(sid, &orb);
}

unsigned run_ccws(uint32_t sid, const struct ccw *program, struct irb *irb)
{
    struct irb unwanted = {0};
    int cc = start_ccws(sid, program, 0);

    if (cc)
        bail("SSCH on subchannel %X gave condition code %d", sid, cc);
    if (!irb)
        irb = &unwanted;
    do {
        if (!wait_status(sid, RUN_TIMEOUT_US, irb))
            bail("subchannel %X gave no final status for command %02X", sid, program->command);
    } while (!(irb->scsw.control & (SCSW_PRIMARY | SCSW_SECONDARY | SCSW_ALERT)));
    return irb->scsw.channel << 8 | irb->scsw.device;
}

unsigned run_command(uint32_t sid, uint8_t command, void *data, uint16_t count)
{
    struct ccw ccw = CCW(command, CCW_SLI, count, data);

    return run_ccws(sid, &ccw, NULL);
}
