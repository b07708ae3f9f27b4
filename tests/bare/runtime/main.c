#include "io.h"

static void test_text(void)
{
    char text[64];

    snprintf(text, sizeof text, "%d|%04X|%-3s|%.2s|%llu|%c", -12, 0xAB, "a", "xyz", 1ULL << 40,
             '!');
    ok(!strcmp(text, "-12|00AB|a  |xy|1099511627776|!"), "snprintf gives %s", text);
}

static void test_host(void)
{
    ok(!strcmp(param("colour", ""), "blue"), "a text parameter arrives");
    is(param_number("size", 0), 31, "a number parameter arrives");
    is(hook("add 40 2"), 3, "a hook's status comes back");
    ok(!strcmp(host_reply(), "42 {[#]}\n"), "a hook's output comes back");
    ok(strstr(console("devlist"), "9336") != NULL, "a console reply comes back");
}

static void test_program_checks(void)
{
    volatile char *page = alloc(PAGE_SIZE, PAGE_SIZE);

    is(PROGRAM_CHECK(*page = 1), 0, "a plain store passes");
    is(PROGRAM_CHECK(__asm__ volatile(".short 0")), 1, "operation exception");
    is(PROGRAM_CHECK(enter_problem_state(); csch(0x10000)), 2, "privileged-operation exception");
    set_storage_key(page, 0x30);
    is(PROGRAM_CHECK(set_psw_key(2); *page = 2), 4, "protection exception");
    is(storage_key(page) & 0xF0, 0x30, "the storage key is kept");
    ok(has_facility(0) && !has_facility(500), "facility bits are read");
}

static void test_io(void)
{
    uint32_t sid = open_device(0xF00);
    uint8_t id[7] = {0};
    struct ccw nop = CCW(CMD_NOP, CCW_SLI, 1, id);
    struct io_interrupt taken;
    struct irb irb;

    is(find_device(0xF01), 0, "a missing device is not found");
    is(run_command(sid, CMD_SENSE_ID, id, sizeof id), DEV_DONE, "Sense ID ends");
    same(id + 4, "\x93\x36", 2, "Sense ID names the disk");
    is(start_ccws(sid, &nop, 0), 0, "SSCH starts");
    ok(wait_interrupt(5000000, &taken) && taken.sid == sid, "the interruption names the device");
    is(tsch(sid, &irb), 0, "TSCH finds status");
    ok(csch(sid) == 0 && wait_status(sid, 5000000, &irb) && irb.scsw.control & SCSW_CLEAR,
       "CSCH gives its status");

    uint64_t start = microseconds();

    ok(!wait_interrupt(10000, NULL) && microseconds() - start >= 10000, "a wait times out");
}

int main(void)
{
    test_text();
    test_host();
    test_program_checks();
    test_io();
    return 0;
}
