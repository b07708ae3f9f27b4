/* Leaves IPL text on a CP volume, and is refused a thousand times. */
#include "tests/bare/share/disk.h"

enum {
    CMD_PERFORM_SUBSYSTEM_FUNCTION = 0x27,
    IPL2_SIZE = 144
};

static struct program program;

static void write_secret(uint32_t disk, uint16_t head, uint8_t record, uint16_t size)
{
    static uint8_t text[PAGE_SIZE];

    for (size_t i = 0; i < size; i++)
        text[i] = (uint8_t) "SECRETIPL"[i % strlen("SECRETIPL")];
    begin_program(&program, true, 0, head, true);
    add_write(&program, record, text, size);
    run_program(disk, &program);
}

int main(void)
{
    static uint8_t order[12] = {0xEE};
    uint32_t disk = open_device(0x120);
    unsigned refused = 0;

    write_secret(disk, 0, 2, IPL2_SIZE);
    format_track(disk, 0, 1, 2, PAGE_SIZE);
    write_secret(disk, 1, 1, PAGE_SIZE);
    for (int i = 0; i < 1000; i++)
        refused +=
            run_command(disk, CMD_PERFORM_SUBSYSTEM_FUNCTION, order, sizeof order) != DEV_DONE;
    is(refused, 1000, "an unknown order is refused");
    return 0;
}
