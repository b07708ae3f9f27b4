#include "tests/bare/share/disk.h"

#include "base/bytes.h"

enum {
    CMD_WRITE_DATA = 0x05,
    CMD_READ_DATA = 0x06,
    CMD_SEEK = 0x07,
    CMD_WRITE_COUNT_KEY_DATA = 0x1D,
    CMD_SEARCH_ID_EQUAL = 0x31,
    CMD_LOCATE_RECORD = 0x47,
    CMD_DEFINE_EXTENT = 0x63,
    CMD_WRITE_UPDATE_DATA = 0x85,
};

enum {
    MASK_INHIBIT_WRITES = 0x40,
    MASK_UPDATE_WRITES = 0x80,
    MODE_ECKD = 0xC0,
    LOCATE_WRITE_DATA = 0x01,
    LOCATE_READ_DATA = 0x06,
    LOCATE_LENGTH_VALID = 0x80,
};

static void add(struct program *program, uint8_t command, const void *data, uint16_t count)
{
    program->ccw[program->length++] = CCW(command, CCW_CC, count, data);
}

static uint8_t *add_operand(struct program *program, uint8_t command, uint16_t count)
{
    uint8_t *operand = memset(program->operand[program->used++], 0, count);

    add(program, command, operand, count);
    return operand;
}

static void put_track(const struct program *program, uint8_t *field)
{
    zg_store_be16(field, program->cylinder);
    zg_store_be16(field + 2, program->head);
}

void begin_program(struct program *program, bool eckd, uint16_t cylinder, uint16_t head,
                   bool writes)
{
    program->eckd = eckd;
    program->cylinder = cylinder;
    program->head = head;
    program->length = program->used = 0;
    if (!eckd) {
        put_track(program, add_operand(program, CMD_SEEK, 6) + 2);
        return;
    }

    uint8_t *extent = add_operand(program, CMD_DEFINE_EXTENT, 16);
    extent[0] = writes ? MASK_UPDATE_WRITES : MASK_INHIBIT_WRITES;
    extent[1] = MODE_ECKD;
    put_track(program, extent + 8);
    put_track(program, extent + 12);
}

static void orient(struct program *program, uint8_t operation, uint8_t record, uint8_t count,
                   uint16_t size)
{
    if (!program->eckd) {
        uint8_t *id = add_operand(program, CMD_SEARCH_ID_EQUAL, 5);

        put_track(program, id);
        id[4] = record;
        program->ccw[program->length] = CCW(CMD_TIC, 0, 0, &program->ccw[program->length - 1]);
        program->length++;
        return;
    }

    uint8_t *locate = add_operand(program, CMD_LOCATE_RECORD, 16);
    locate[0] = operation;
    locate[1] = LOCATE_LENGTH_VALID;
    locate[3] = count;
    put_track(program, locate + 4);
    put_track(program, locate + 8);
    locate[12] = record;
    zg_store_be16(locate + 14, size);
}

void add_reads(struct program *program, uint8_t first, uint8_t count, void *data, uint16_t size)
{
    orient(program, LOCATE_READ_DATA, first, count, size);
    for (unsigned i = 0; i < count; i++)
        add(program, CMD_READ_DATA, (uint8_t *)data + i * size, size);
}

void add_write(struct program *program, uint8_t record, const void *data, uint16_t size)
{
    orient(program, LOCATE_WRITE_DATA, record, 1, size);
    add(program, program->eckd ? CMD_WRITE_UPDATE_DATA : CMD_WRITE_DATA, data, size);
}

const struct ccw *ccws_of(struct program *program)
{
    program->ccw[program->length - 1].flags &= ~CCW_CC;
    return program->ccw;
}

void run_program(uint32_t device, struct program *program)
{
    struct irb irb;
    unsigned status = run_ccws(device, ccws_of(program), &irb);
    uint8_t sense[32] = {0};

    if (status == DEV_DONE)
        return;
    run_command(device, CMD_SENSE, sense, sizeof sense);
    bail("status %04X after CCW %u on cylinder %u track %u, sense %02X%02X..%02X", status,
         (irb.scsw.ccw - address_of(program->ccw)) / (unsigned)sizeof(struct ccw),
         program->cylinder, program->head, sense[0], sense[1], sense[7]);
}

void format_track(uint32_t device, uint16_t cylinder, uint16_t head, uint8_t records, uint16_t size)
{
    static struct program program;
    static uint8_t count[MAX_SYSTEMS + 1][8];

    begin_program(&program, false, cylinder, head, true);
    orient(&program, 0, 0, 0, 0);
    for (unsigned i = 0; i < records; i++) {
        put_track(&program, count[i]);
        count[i][4] = i + 1;
        zg_store_be16(count[i] + 6, size);
        /* The control unit fills the rest of the record with zeros. */
        program.ccw[program.length++] =
            CCW(CMD_WRITE_COUNT_KEY_DATA, CCW_CC | CCW_SLI, sizeof count[i], count[i]);
    }
    run_program(device, &program);
}

void meet(const char *place)
{
    if (hook("meet %s", place) != 0)
        bail("another system never came to '%s'", place);
}
