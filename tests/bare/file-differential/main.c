/* Runs the script that script.py has put in storage, and leaves each step's outcome in its place.
 */
#include "io.h"
#include "tests/disk/parameters.h"

/* As in script.py. */
enum {
    POOL_AT = 0x800000,
    SCRIPT_AT = 0x900000,
    CHUNK = 7680,
    RECORD_STRIDE = 64,
};

enum action {
    END,
    PAUSE,
    SET_OFFLINE,
    READ_RECORDS,
    FORMAT_RECORDS,
    UPDATE_RECORD,
    READ_BLOCKS,
    WRITE_BLOCKS,
};

struct step {
    uint16_t action;
    uint16_t devnum;
    uint32_t address; /* cylinder and head, or block */
    uint16_t count;   /* of records or blocks; for an update, the record's number */
    uint16_t key_length;
    uint32_t length;
    uint32_t source; /* in the pool, which starts with zeros */
    uint32_t status;
    uint32_t digest;
};

enum {
    DEVICES = 0x1000,
    BLOCK = 512,
    COUNT_SIZE = 8,
    R0_SIZE = 16,
    MOST_RECORDS = 64,
};

static const uint8_t *const pool = (const uint8_t *)POOL_AT;
static uint8_t buffer[R0_SIZE + UINT16_MAX];
static uint32_t subchannels[DEVICES];
static struct ccw program[MOST_RECORDS + 8], *next;

static void add(uint8_t command, uint32_t count, const void *data)
{
    *next++ = CCW(command, CCW_CC | CCW_SLI, count, data);
}

/* Returns the residual count. */
static uint32_t run(struct step *step)
{
    uint32_t *sid = &subchannels[step->devnum % DEVICES];
    uint8_t sense[32] = {0};
    struct irb irb;

    if (!*sid)
        *sid = open_device(step->devnum);
    next[-1].flags = CCW_SLI;
    step->status = run_ccws(*sid, program, &irb);
    if (step->status & DEV_CHECK) {
        run_command(*sid, CMD_SENSE, sense, sizeof sense);
        step->status |= (uint32_t)zg_load_be16(sense) << 16;
    }
    return irb.scsw.residual;
}

static uint32_t checksum(const uint8_t *data, uint32_t length)
{
    register const uint8_t *address __asm__("2") = data;
    register unsigned long left __asm__("3") = length;
    uint32_t sum = 0;

    __asm__("0: cksm %0,%1\n jo 0b" : "+d"(sum), "+a"(address), "+d"(left) : : "cc", "memory");
    return sum;
}

static uint32_t digest(uint32_t length)
{
    uint32_t sum = length;

    for (uint32_t at = 0; at < length; at += CHUNK)
        sum = 31 * sum + checksum(buffer + at, ZG_MIN(CHUNK, length - at));
    return sum;
}

static void add_seek(const struct step *step)
{
    static uint8_t address[6];

    zg_store_be32(address + 2, step->address);
    add(SEEK, sizeof address, address);
}

static void add_search(const struct step *step, uint8_t record)
{
    static uint8_t id[5];

    put_id(id, step->address, record);
    add_seek(step);
    add(SEARCH_ID_EQUAL, sizeof id, id);
    *next = CCW(CMD_TIC, 0, 0, next - 1);
    next++;
}

static void read_records(struct step *step)
{
    add_seek(step);
    add(READ_R0, R0_SIZE, buffer);
    add(READ_MULTIPLE, UINT16_MAX, buffer + R0_SIZE);
    step->digest = digest(sizeof buffer - run(step));
}

static void format_records(struct step *step)
{
    const uint32_t size = step->key_length + step->length;
    uint8_t *at = buffer;

    add_search(step, 0);
    if (step->count == 0) {
        put_count(at, step->address, 1, 0, 0);
        add(ERASE, COUNT_SIZE, at);
    }
    for (unsigned i = 0; i < step->count; i++, at += COUNT_SIZE + size) {
        put_count(at, step->address, i + 1, step->key_length, step->length);
        memcpy(at + COUNT_SIZE, pool + step->source + i * RECORD_STRIDE, size);
        add(WRITE_CKD, COUNT_SIZE + size, at);
    }
    run(step);
}

static void update_record(struct step *step)
{
    add_search(step, step->count);
    add(WRITE_DATA, step->length, pool + step->source);
    run(step);
}

static void move_blocks(struct step *step, bool write)
{
    static uint8_t extent[16], locate[8];

    put_fba_extent(extent, 0, step->address, step->count);
    put_fba_locate(locate, write ? DO_WRITE : DO_READ_DATA, 0, step->count);
    add(DEFINE_EXTENT, sizeof extent, extent);
    add(FBA_LOCATE, sizeof locate, locate);
    add(write ? FBA_WRITE : FBA_READ, step->count * BLOCK, write ? pool + step->source : buffer);
    run(step);
    if (!write)
        step->digest = digest(step->count * BLOCK);
}

static void set_offline(const struct step *step)
{
    uint32_t *sid = &subchannels[step->devnum % DEVICES];
    struct schib schib;

    if (*sid && stsch(*sid, &schib) == 0) {
        schib.flags &= ~SCHIB_ENABLED;
        msch(*sid, &schib);
    }
    *sid = 0;
}

int main(void)
{
    for (struct step *step = (struct step *)SCRIPT_AT; step->action != END; step++) {
        next = program;
        if (step->action == PAUSE)
            hook("pause");
        else if (step->action == SET_OFFLINE)
            set_offline(step);
        else if (step->action == READ_RECORDS)
            read_records(step);
        else if (step->action == FORMAT_RECORDS)
            format_records(step);
        else if (step->action == UPDATE_RECORD)
            update_record(step);
        else
            move_blocks(step, step->action == WRITE_BLOCKS);
    }
    return 0;
}
