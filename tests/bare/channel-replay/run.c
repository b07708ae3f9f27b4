/* Lays a recorded program out in this guest's storage, and runs it. */
#include "replay.h"

#include "base/bytes.h"

enum {
    PATIENCE_US = 20000000,
    ROOM = 8 << 20, /* format 0 reaches all of it */
    CCW_SIZE = 8,
    KEPT_ORB_FLAGS = ORB_FORMAT_1 | ORB_PREFETCH | ORB_TRANSPORT | 0x80,
    BEYOND_STORAGE = 0x7F000000,

    TCW_SIZE = 64,
    HEADER_SIZE = 16,
    STATUS_SENSE = 32
};

static uint8_t *room, *status_block;
static size_t used;

/* Zeroed, and aligned for a TCW. */
static uint8_t *take(size_t size)
{
    size_t rounded = (size + TCW_SIZE - 1) / TCW_SIZE * TCW_SIZE;

    if (rounded > ROOM - used)
        bail("a program has more than %d bytes of data", ROOM);
    used += rounded;
    return memset(room + used - rounded, 0, rounded);
}

/* Neighbours stay neighbours. Between the others lies an invalid CCW. */
static uint32_t place_of(const struct program *program, uint32_t address)
{
    uint32_t offset = 0;

    for (const struct word *word = program->words; word < program->words + program->count; word++) {
        if (word->address == address)
            return address_of(room) + offset;
        offset += word + 1 < program->words + program->count &&
                          word[1].address == word->address + CCW_SIZE
                      ? CCW_SIZE
                      : 2 * CCW_SIZE;
    }
    return BEYOND_STORAGE;
}

static uint32_t put_ccws(const struct program *program)
{
    take(2 * CCW_SIZE * program->count);
    for (const struct word *word = program->words; word < program->words + program->count; word++) {
        uint8_t *at = room + (place_of(program, word->address) - address_of(room));
        uint8_t flags = word->flags & ~(CCW_IDA | CCW_MIDA | CCW_PCI | CCW_SUSPEND);
        bool tic = (word->code & 0x0F) == CMD_TIC;
        uint32_t data = tic ? place_of(program, word->data)
                            : address_of(memcpy(take(word->count + word->parameter_size),
                                                word->parameters, word->parameter_size));
        uint32_t code = (uint32_t)word->code << 24;

        if (word->flags & CCW_SUSPEND) { /* the program goes no further */
            code = CMD_NOP << 24;
            flags = CCW_SLI;
        }
        if (program->flags & ORB_FORMAT_1) {
            zg_store_be32(at, code | flags << 16 | word->count);
            zg_store_be32(at + 4, data);
        } else {
            zg_store_be32(at, code | ZG_MIN(data, 0xFFFFFFU));
            zg_store_be32(at + 4, (uint32_t)flags << 24 | word->count);
        }
    }
    return place_of(program, program->first);
}

/* The layout is that of Linux's fcx.h. */
static uint32_t put_tcw(const struct program *program)
{
    uint8_t *tcw = take(TCW_SIZE), *block = take(2 * MAX_BYTES), *dcw = block + HEADER_SIZE;
    uint32_t total = 0;
    bool reads = true;

    for (const struct word *word = program->words; word < program->words + program->count; word++)
        total += word->count;

    uint8_t *data = take(total + MAX_BYTES), *next = data;

    for (const struct word *word = program->words; word < program->words + program->count; word++) {
        if (dcw - block > MAX_BYTES - HEADER_SIZE)
            bail("a program has too many DCWs");
        dcw[0] = word->code;
        dcw[1] = word->flags;
        dcw[3] = (uint8_t)word->control_size;
        zg_store_be32(dcw + 4, word->count);
        memcpy(dcw + 8, word->control, word->control_size);
        dcw += 8 + (word->control_size + 3) / 4 * 4;
        memcpy(next, word->parameters, word->parameter_size);
        next += word->count;
        reads &= word->count == 0 || word->code % 2 == 0;
    }

    size_t size = (size_t)(dcw - block) - HEADER_SIZE;

    block[0] = 0x7F;
    block[7] = (uint8_t)(size + 12);
    zg_store_be16(block + 8, 0x1FFE);
    status_block = take(TCW_SIZE);
    tcw[5] = (uint8_t)(size + 4) | (reads ? 0x02 : 0x01);
    zg_store_be64(tcw + (reads ? 16 : 8), address_of(data));
    zg_store_be64(tcw + 24, address_of(status_block));
    zg_store_be64(tcw + 32, address_of(block));
    zg_store_be32(tcw + (reads ? 44 : 40), total);
    return address_of(tcw);
}

struct ending run_program(uint16_t device, const struct program *program)
{
    bool transport = program->flags & ORB_TRANSPORT;
    uint32_t sid = open_device(device);
    struct orb orb = {.flags = (program->flags & KEPT_ORB_FLAGS) | ORB_ALL_PATHS};
    struct irb irb;

    room = room ? room : alloc(ROOM, PAGE_SIZE);
    used = 0;
    orb.program = transport ? put_tcw(program) : put_ccws(program);
    if (ssch(sid, &orb) != 0 || !wait_status(sid, PATIENCE_US, &irb))
        bail("a program does not end on %04X", device);

    struct ending ending = {.device = irb.scsw.device, .channel = irb.scsw.channel};

    if (ending.device & DEV_CHECK && transport)
        memcpy(ending.sense, status_block + STATUS_SENSE, SENSE_SIZE);
    else if (ending.device & DEV_CHECK)
        run_command(sid, CMD_SENSE, ending.sense, SENSE_SIZE);
    return ending;
}
