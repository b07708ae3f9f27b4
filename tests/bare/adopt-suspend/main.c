/* Leaves state in each disk, waits while the host moves it to another process, and looks again. */
#include "io.h"

enum {
    CMD_WRITE_DATA = 0x05,
    CMD_READ_DATA = 0x06,
    CMD_SEEK = 0x07,
    CMD_SEARCH_ID = 0x31,
    CMD_SENSE_PATH_GROUP = 0x34,
    CMD_READ_CHARACTERISTICS = 0x64,
    CMD_SET_PATH_GROUP = 0xAF,
    CMD_RESERVE = 0xB4,
    CMD_INVALID = 0xFF,

    COMMAND_REJECT = 0x80, /* in the first sense byte */
    RESERVED_HERE = 0x30,  /* in the first byte of Sense Path Group ID */
    POLL_US = 10000,
    PATIENCE_US = 30000000,
    LABEL_SIZE = 80,
    SENSE_SIZE = 32
};

static const uint16_t ckd_disks[] = {0x120, 0x121};
static uint8_t path_group[12] = {0x00, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};
static uint8_t label[LABEL_SIZE] = "written before the suspension";

/* It polls: after a resume, Hyperion's own disks do not wake the CPU. */
static unsigned move_label(uint32_t sid, uint8_t command, uint8_t *data)
{
    static const uint8_t seek[6], record[5] = {[4] = 3};
    static struct ccw program[4];
    struct irb irb = {0};

    program[0] = CCW(CMD_SEEK, CCW_CC, sizeof seek, seek);
    program[1] = CCW(CMD_SEARCH_ID, CCW_CC, sizeof record, record);
    program[2] = CCW(CMD_TIC, 0, 0, &program[1]);
    program[3] = CCW(command, 0, LABEL_SIZE, data);
    if (start_ccws(sid, program, 0) != 0)
        bail("a disk does not start");
    for (uint64_t start = microseconds(); !wait_status(sid, POLL_US, &irb);)
        if (microseconds() - start > PATIENCE_US)
            bail("a disk does not end its program");
    return irb.scsw.channel << 8 | irb.scsw.device;
}

static void leave_state(uint32_t sid)
{
    uint8_t sense[SENSE_SIZE];

    if (run_command(sid, CMD_SET_PATH_GROUP, path_group, sizeof path_group) != DEV_DONE ||
        run_command(sid, CMD_RESERVE, sense, sizeof sense) != DEV_DONE ||
        move_label(sid, CMD_WRITE_DATA, label) != DEV_DONE ||
        !(run_command(sid, CMD_INVALID, sense, 1) & DEV_CHECK))
        bail("a disk does not take its state");
}

static void find_state(uint32_t sid, uint16_t devnum)
{
    uint8_t data[LABEL_SIZE] = {0};

    run_command(sid, CMD_SENSE, data, SENSE_SIZE);
    is(data[0], COMMAND_REJECT, "%04X keeps its sense bytes", devnum);
    run_command(sid, CMD_SENSE_PATH_GROUP, data, sizeof path_group);
    same(data + 1, path_group + 1, sizeof path_group - 1, "%04X keeps its path group", devnum);
    if (devnum == 0x121) /* Hercules' own disks, and so adopted ones, never report it */
        is(data[0] & RESERVED_HERE, RESERVED_HERE, "%04X keeps its reserve", devnum);
}

int main(void)
{
    uint32_t sids[COUNT(ckd_disks)];
    uint8_t data[LABEL_SIZE];

    for (size_t i = 0; i < COUNT(ckd_disks); i++)
        leave_state(sids[i] = open_device(ckd_disks[i]));
    hook("park");
    for (size_t i = 0; i < COUNT(ckd_disks); i++) {
        if (i > 0 || param_number("first_keeps_state", 0))
            find_state(sids[i], ckd_disks[i]);
        memset(data, 0, sizeof data);
        move_label(sids[i], CMD_READ_DATA, data);
        same(data, label, sizeof label, "%04X keeps what was written", ckd_disks[i]);
    }
    /* Attached last, it has another subchannel now. */
    is(run_command(open_device(0x122), CMD_READ_CHARACTERISTICS, data, SENSE_SIZE), DEV_DONE,
       "the FBA disk is back");
    return 0;
}
