/* Programs that a disk or the channel refuses. Their records are full of X'5A'. */
#include "replay.h"

#include "tests/disk/transport.h"

enum {
    ECKD = 0x120,
    ECKD_ON_HOSTS_CHANNEL = 0x121,
    FBA = 0x122,
    UNKNOWN = 0x7B
};

static void refuse(uint16_t device, const struct ccw *ccws, const char *what)
{
    uint8_t sense[SENSE_SIZE];
    uint32_t sid = open_device(device);

    ok(run_ccws(sid, ccws, NULL) != DEV_DONE, "%s is refused", what);
    run_command(sid, CMD_SENSE, sense, sizeof sense);
}

static void refuse_in_transport_mode(void)
{
    static struct program program = {.flags = ORB_FORMAT_1 | ORB_TRANSPORT, .count = 1};
    struct word *dcw = program.words;

    dcw->code = put_transport_prefix(dcw->control, false, 1, 1, 1);
    dcw->control_size = PREFIX_SIZE + 2;
    dcw->control[PREFIX_LOCATE] = 0x3D;
    dcw->count = PAGE_SIZE;
    ok(run_program(ECKD, &program).device & DEV_CHECK, "an unknown operation in a DCW is refused");
}

void make_mistakes(void)
{
    static uint8_t seek[6], id[5], record[108], order[12] = {UNKNOWN}, extent[16] = {0xFF};
    static struct ccw ccws[7];

    put_seek(seek, 1);
    put_id(id, 1, 0);
    put_count(memset(record, 0x5A, sizeof record), 1, 1, 0, sizeof record - 8);
    ccws[0] = CCW(SEEK, CCW_CC, sizeof seek, seek);
    ccws[1] = CCW(SEARCH_ID_EQUAL, CCW_CC, sizeof id, id);
    ccws[2] = CCW(CMD_TIC, 0, 0, &ccws[1]);
    ccws[3] = CCW(WRITE_CKD, CCW_CD, 4, record);
    ccws[4] = CCW(0, CCW_CC, sizeof record - 4, record + 4);
    ccws[5] = CCW(UNKNOWN, CCW_SLI, sizeof record - 8, record + 8);
    refuse(ECKD, ccws, "an unknown command after a write");
    refuse(ECKD_ON_HOSTS_CHANNEL, ccws, "the same on Hercules' channel");
    ccws[1] = CCW(CMD_TIC, 0, 0, &ccws[2]);
    refuse(ECKD, ccws, "a TIC to a TIC");

    ccws[0] = CCW(SUBSYSTEM_FUNCTION, CCW_SLI, sizeof order, order);
    refuse(ECKD, ccws, "an unknown subsystem order");
    ccws[0] = CCW(DEFINE_EXTENT, CCW_SLI, sizeof extent, extent);
    refuse(FBA, ccws, "a bad file mask");
    refuse_in_transport_mode();
}
