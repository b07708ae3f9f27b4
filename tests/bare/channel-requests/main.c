#include "bare.h"
#include "base/bytes.h"

enum {
    CHSC_UNKNOWN = 0x7ABC,
    CHSC_CHARACTERISTICS = 0x0010, /* which 3.13 itself refuses */
    SCLP_UNKNOWN = 0x00EE0001,
    SCLP_READ_INFO = 0x00020001,
    SCLP_READ_PATHS = 0x00030001,
    SCLP_DECONFIGURE = 0x000E0001,
    SCLP_CONFIGURE = 0x000F0001,
    CR0_SERVICE_SIGNAL = 0x200,
    REQUEST_SIZE = 16,
    SCCB_RESPONSE = 6,
    SCCB_STANDBY = 40,
    SCCB_CONFIGURED = 72,
    SCCB_FACILITIES = 48,
    HAS_RECONFIGURATION = 0x20
};

/* start.S */
void bare_wait_external(unsigned long subclasses);

static uint8_t block[PAGE_SIZE] ALIGNED(PAGE_SIZE);

static uint16_t chsc(uint16_t command)
{
    zg_store_be32(memset(block, 0, sizeof block), REQUEST_SIZE << 16 | command);
    __asm__ volatile(".insn rre,0xb25f0000,%0,0" : : "a"(block) : "cc", "memory");
    return zg_load_be16(block + REQUEST_SIZE + 2);
}

static void servc(unsigned long command, void *sccb)
{
    __asm__ volatile(".insn rre,0xb2200000,%0,%1" : : "d"(command), "a"(sccb) : "cc", "memory");
}

static uint16_t sclp(uint32_t command, uint16_t length)
{
    zg_store_be16(memset(block, 0, sizeof block), length);
    servc(command, block);
    bare_wait_external(CR0_SERVICE_SIGNAL);
    return zg_load_be16(block + SCCB_RESPONSE);
}

/* Whether the trace has a line with that event, command and response. */
static bool is_traced(const char *event, unsigned command, unsigned response)
{
    return hook("traced %s %X %X", event, command, response) == 0;
}

static bool offers_reconfiguration(void)
{
    return sclp(SCLP_READ_INFO, PAGE_SIZE) == 0x0010 &&
           block[SCCB_FACILITIES] & HAS_RECONFIGURATION;
}

/* The standby and the configured among paths 00 to 07. The layouts are those of Linux's sclp_cmd.c.
 */
static unsigned first_paths(void)
{
    sclp(SCLP_READ_PATHS, PAGE_SIZE);
    return block[SCCB_STANDBY] << 8 | block[SCCB_CONFIGURED];
}

static void configure_paths(void)
{
    is(sclp(SCLP_READ_PATHS, 16), 0x0300, "a list of paths needs room");
    ok(offers_reconfiguration(), "paths can be configured");
    is(first_paths(), 0x00C0, "the disk's is, and the console's");
    is(sclp(SCLP_DECONFIGURE | 0x0100, 16), 0x0020, "the disk's is deconfigured");
    is(first_paths(), 0x4080, "and then stands by");
    is(sclp(SCLP_DECONFIGURE | 0x0100, 16), 0x0120, "a second time there is nothing to do");
    is(sclp(SCLP_CONFIGURE | 0x0100, 16), 0x0020, "it is configured again");
    is(sclp(SCLP_DECONFIGURE | 0x7700, 16), 0x03F0, "a path that no device has is unknown");
    is(sclp(SCLP_DECONFIGURE, 16), 0x05F0, "that of a stock device stays");

    console("ZGEAR ADOPT");
    console("attach 0121 3390 other.ckd");
    is(sclp(SCLP_DECONFIGURE | 0x0100, 16), 0x05F0, "so does that of an adopted disk");
    console("detach 0120");
    ok(!offers_reconfiguration(), "with adopted disks alone, nothing is offered");
    is(sclp(SCLP_DECONFIGURE | 0x0100, 16), 0x01F0, "and the command is unknown, as on stock");
}

int main(void)
{
    console("ZGEAR TRACE ON MACHINE file=trace.jsonl");

    uint16_t response = chsc(CHSC_UNKNOWN);

    ok(is_traced("chsc-reject", CHSC_UNKNOWN, response), "an unknown CHSC, with its response");
    is(chsc(CHSC_CHARACTERISTICS), 1, "a module answers for the subsystem's characteristics");
    ok(!is_traced("chsc-reject", CHSC_CHARACTERISTICS, response), "so that is no reject");

    is(sclp(SCLP_UNKNOWN, PAGE_SIZE), 0x01F0, "Hercules refuses an unknown SCLP command");
    ok(is_traced("sclp-reject", SCLP_UNKNOWN, 0x01F0), "and that is traced");
    ok(is_traced("sclp-reject", SCLP_READ_INFO, sclp(SCLP_READ_INFO, 16)), "so is a short block");
    is(sclp(SCLP_READ_INFO, PAGE_SIZE), 0x0010, "a good request is answered");
    ok(is_traced("sclp", SCLP_READ_INFO, 0x0010), "and traced as that");
    is(PROGRAM_CHECK(servc(SCLP_READ_INFO, block + 1)), 6, "an exception still reaches the guest");
    configure_paths();
    return 0;
}
