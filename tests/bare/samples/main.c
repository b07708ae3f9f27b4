/* Does on a sample's machine what the sample says can be done. The parameter `do` chooses. */
#include "internal.h"
#include "tests/bare/share/disk.h"

enum {
    CMD_WRITE = 0x01,
    CMD_READ = 0x02,
    CMD_READ_CONFIGURATION = 0xFA,
    DESCRIPTOR_SIZE = 32,
    PATIENCE_US = 60000000,

    SCLP_WRITE_EVENT = 0x00760005,
    EVENT_IDENTIFICATION = 11,
    IDENTIFICATION_SIZE = 80,
    OPERATION_EXCEPTION = 1
};

static uint8_t page[PAGE_SIZE] ALIGNED(PAGE_SIZE);
static struct program program;

static void write_record(uint16_t number, uint8_t filler)
{
    uint32_t disk = open_device(number);

    format_track(disk, 2, 0, 1, sizeof page);
    begin_program(&program, true, 2, 0, true);
    add_write(&program, 1, memset(page, filler, sizeof page), sizeof page);
    run_program(disk, &program);
}

static uint8_t read_record(uint16_t number)
{
    begin_program(&program, true, 2, 0, false);
    add_reads(&program, 1, 1, memset(page, 0, sizeof page), sizeof page);
    run_program(open_device(number), &program);
    return page[0];
}

/* As CP does, it tells the service processor its type. */
static void call_itself_vm(void)
{
    memset(page, 0, sizeof page);
    page[1] = 8 + 6 + IDENTIFICATION_SIZE;
    page[9] = 6 + IDENTIFICATION_SIZE;
    page[10] = EVENT_IDENTIFICATION;
    for (size_t i = 0; i < 8; i++)
        page[16 + i] = to_ebcdic("VM      "[i]);
    __asm__ volatile(".insn rre,0xB2200000,%0,%1"
                     :
                     : "d"(SCLP_WRITE_EVENT), "a"(page)
                     : "cc", "memory");
    bare_wait_external(CR0_SERVICE_SIGNAL);
}

static unsigned test_ap_queue(void)
{
    return PROGRAM_CHECK(__asm__ volatile("lghi 0,0x100\n.long 0xB2AF0000"
                                          :
                                          :
                                          : "0", "1", "2", "cc", "memory"));
}

static void as_shipped(void)
{
    for (uint16_t number = 0x120; number <= 0x124; number++) {
        write_record(number, (uint8_t)number);
        is(read_record(number), (uint8_t)number, "zvm: %04X keeps what is written", number);
    }
    ok(has_facility(146) && !has_facility(155), "zvm: the crypto instructions are a z14's");
    is(test_ap_queue(), OPERATION_EXCEPTION, "zvm: there is no AP bus");
    ok(!has_facility(82), "zvm: SPECEX is off");
    is(run_command(open_device(0x120), 0xFF, page, 1), DEV_DONE | DEV_CHECK,
       "zvm: a disk refuses a command, for the report");
}

static void with_every_line(void)
{
    if (on_hyperion())
        ok(has_facility(54) && has_facility(130), "zvm: the FACILITY lines set their bits");
    ok(has_facility(82), "zvm: SPECEX ON offers its facility");
    is(test_ap_queue(), 0, "zvm: with adapters there is an AP bus");
    call_itself_vm();
    ok(true, "zvm: with PGMPRDOS, a guest that calls itself VM goes on");
}

/* Each member leaves on the disk the first descriptor that it reads of it. */
static void share(uint16_t number, bool first)
{
    uint32_t disk = open_device(number);
    uint8_t configuration[256];

    if (run_command(disk, CMD_READ_CONFIGURATION, configuration, sizeof configuration) != DEV_DONE)
        bail("%04X has no configuration data", number);
    if (first) {
        format_track(disk, 2, 0, 1, sizeof page);
        begin_program(&program, true, 2, 0, true);
        add_write(&program, 1, memcpy(page, configuration, DESCRIPTOR_SIZE), sizeof page);
        run_program(disk, &program);
        return;
    }
    read_record(number);
    same(page, configuration, DESCRIPTOR_SIZE, "%s: both systems see one disk at %04X",
         param("sample", ""), number);
}

static unsigned await(uint32_t link)
{
    struct irb irb;

    if (!wait_status(link, PATIENCE_US, &irb))
        bail("the other member is silent");
    return irb.scsw.device;
}

/* A write raises attention on the other side, and ends when that side has read it. */
static void talk(uint32_t link, uint16_t number, bool first)
{
    static const char greeting[] = "hello, member";
    static struct ccw command;

    if (first) {
        command = CCW(CMD_WRITE, CCW_SLI, sizeof greeting, greeting);
        is(run_ccws(link, &command, NULL), DEV_DONE, "ssi: member 1 writes to %04X", number);
        return;
    }
    is(await(link), DEV_ATTENTION, "ssi: member 2 gets attention from %04X", number);
    run_command(link, CMD_READ, memset(page, 0, sizeof page), sizeof greeting);
    same(page, greeting, sizeof greeting, "ssi: and reads the record");
}

static void as_member(bool first)
{
    static const uint16_t shared[] = {0x121, 0x122, 0x123, 0x133};
    const uint32_t links[] = {open_device(0xE40), open_device(0xE41)};

    /* Hyperion's links connect by themselves, and those of 3.13 at their first command. */
    for (size_t i = 0; i < COUNT(links) && !on_hyperion(); i++)
        run_command(links[i], CMD_SENSE_ID, page, 7);
    for (size_t i = 0; i < COUNT(shared) && first; i++)
        share(shared[i], true);
    if (hook("meet") != 0)
        bail("the other member did not come");
    for (size_t i = 0; i < COUNT(shared) && !first; i++)
        share(shared[i], false);
    talk(links[0], 0xE40, first);
    talk(links[1], 0xE41, first);
}

int main(void)
{
    const char *task = param("do", "");
    bool first = param_number("system", 1) == 1;

    if (strcmp(task, "shipped") == 0)
        as_shipped();
    else if (strcmp(task, "identify") == 0)
        call_itself_vm();
    else if (strcmp(task, "everything") == 0)
        with_every_line();
    else if (strcmp(task, "ssi") == 0)
        as_member(first);
    else
        share(0x200, first);
    return 0;
}
