/* Makes each disk one that a System/370 can IPL from. */
#include "io.h"
#include "tests/disk/parameters.h"

/* Offsets in the loader, which IPL reads to ORIGIN. */
enum {
    ORIGIN = 0x1000,
    ENTRY = 0x20,
    PARAMETERS = 0xA0,
    PROGRAM = 0x100,
    GOT = 0x180,
    RECORD = 0x1B4, /* a count, a key of 4 bytes, and the text */
    TEXT = 0x1C0,
    TEXT_SIZE = 16,
    LOADER_SIZE = 0x200,
    IPL_RECORD_SIZE = 24
};

extern uint8_t loader[LOADER_SIZE];
static unsigned next;

/* Appends a format-0 CCW. */
static void add(uint8_t command, unsigned offset, uint8_t flags, uint16_t count)
{
    zg_store_be32(loader + next, (uint32_t)command << 24 | (ORIGIN + offset));
    zg_store_be32(loader + next + 4, (uint32_t)flags << 24 | count);
    next += 8;
}

static void put_ipl_record(uint8_t command)
{
    zg_store_be64(loader, ORIGIN + ENTRY);
    next = 8;
    add(command, 0, 0, LOADER_SIZE);
    memcpy(loader + TEXT, "read back, or no", TEXT_SIZE);
    next = PROGRAM;
}

static void prepare_ckd(uint16_t number)
{
    static uint8_t zeros[6], first[8 + IPL_RECORD_SIZE], second[8 + LOADER_SIZE];
    const struct ccw program[] = {
        CCW(SEEK, CCW_CC, 6, zeros),
        CCW(SEARCH_ID_EQUAL, CCW_CC, 5, zeros),
        CCW(CMD_TIC, 0, 0, &program[1]),
        CCW(WRITE_CKD, CCW_CC, sizeof first, first),
        CCW(WRITE_CKD, 0, sizeof second, second),
    };

    /* It formats a keyed record on head 3, and finds it from head 1 by a multitrack search. */
    put_ipl_record(READ_DATA);
    put_seek(loader + PARAMETERS, cchh(1, 3));
    loader[PARAMETERS + 6] = 0;
    put_seek(loader + PARAMETERS + 8, cchh(1, 1));
    put_count(loader + RECORD, cchh(1, 3), 1, 4, TEXT_SIZE);
    memcpy(loader + RECORD + 8, "key!", 4);
    add(SEEK, PARAMETERS, CCW_CC, 6);
    add(SEARCH_ID_EQUAL, PARAMETERS + 2, CCW_CC, 5);
    add(CMD_TIC, next - 8, 0, 1);
    add(WRITE_CKD, RECORD, CCW_CC, 8 + 4 + TEXT_SIZE);
    add(SEEK_HEAD, PARAMETERS + 8, CCW_CC, 6);
    add(SEARCH_KEY_EQUAL | MULTITRACK, RECORD + 8, CCW_CC, 4);
    add(CMD_TIC, next - 8, 0, 1);
    add(READ_DATA, GOT, 0, TEXT_SIZE);

    put_count(first, 0, 1, 0, IPL_RECORD_SIZE);
    memcpy(first + 8, loader, IPL_RECORD_SIZE);
    put_count(second, 0, 2, 0, LOADER_SIZE);
    memcpy(second + 8, loader, LOADER_SIZE);
    is(run_ccws(open_device(number), program, NULL), DEV_DONE, "%04X has IPL records", number);
}

static void prepare_fba(uint16_t number)
{
    static uint8_t extent[16], locate[8];
    const struct ccw program[] = {
        CCW(DEFINE_EXTENT, CCW_CC, sizeof extent, extent),
        CCW(FBA_LOCATE, CCW_CC, sizeof locate, locate),
        CCW(FBA_WRITE, 0, LOADER_SIZE, loader),
    };

    put_ipl_record(READ_IPL);
    put_fba_extent(loader + PARAMETERS, ALLOW_FORMAT, 9, 1);
    put_fba_locate(loader + PARAMETERS + 16, DO_WRITE, 0, 1);
    put_fba_locate(loader + PARAMETERS + 24, DO_READ_DATA, 0, 1);
    add(DEFINE_EXTENT, PARAMETERS, CCW_CC, 16);
    add(FBA_LOCATE, PARAMETERS + 16, CCW_CC, 8);
    add(FBA_WRITE, TEXT, CCW_CC | CCW_SLI, TEXT_SIZE);
    add(FBA_LOCATE, PARAMETERS + 24, CCW_CC, 8);
    add(FBA_READ, GOT, CCW_SLI, TEXT_SIZE);

    put_fba_extent(extent, ALLOW_FORMAT, 0, 1);
    put_fba_locate(locate, DO_WRITE, 0, 1);
    is(run_ccws(open_device(number), program, NULL), DEV_DONE, "%04X has an IPL block", number);
}

int main(void)
{
    for (uint16_t number = 0x120; find_device(number); number++)
        prepare_ckd(number);
    for (uint16_t number = 0x130; find_device(number); number++)
        prepare_fba(number);
    return 0;
}
