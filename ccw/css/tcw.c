/*
 * Transport mode. A TCW names a block of device-command words (DCWs), the storage for all their
 * data, and a status block. A program reads or writes, but not both.
 */
#include "ccw/css/paths.h"
#include "ccw/css/program.h"

#include <string.h>

enum {
    TCW_SIZE = 64,
    TCW_INPUT_LIST = 0x04, /* in byte 1; the rest of the first word is zero */
    TCW_COMMAND_LIST = 0x02,
    TCW_OUTPUT_LIST = 0x01,
    TCW_READS = 0x02, /* in byte 5, below the length of the command block */
    TCW_WRITES = 0x01,

    HEADER_SIZE = 16, /* of the command block */
    TRAILER_SIZE = 8,
    UNCOUNTED_SIZE = 20,      /* what the TCW's length of the block leaves out */
    UNCOUNTED_IN_HEADER = 12, /* and what the header's own length adds to that of the DCWs */
    COMMAND_BLOCK_FORMAT = 0x7F,
    ACTION_DEVICE_IO = 0x1FFE,
    ACTION_INTERROGATE = 0x1FFF,

    DCW_SIZE = 8,
    DCW_ANY_LENGTH = 0x20,
    DCW_INTERROGATE = 0x40,
    MAX_STEP = 65535, /* no track holds more */

    STATUS_SIZE = 64,
    STATUS_OFFSET_VALID = 0x80,
    STATUS_COUNT_VALID = 0x40,
    STATUS_OF_IO = 1,
    STATUS_OF_INTERROGATE = 3,
    STATUS_SENSE_OFFSET = 32,
    STATUS_STORED = 0x0100, /* where a command-mode SCSW has its count */

    STATES_VALID = 0xE0, /* of the control unit, the device and the operation */
    OPERATION_PRESENT = 0x01
};

struct tcw {
    uint8_t flags;
    size_t block_size;
    bool reads, writes;
    uint64_t data, status_block, command_block;
    uint32_t count;
    uint32_t interrogate;
};

static uint8_t fetch_tcw(const struct zg_reach *reach, uint32_t address, struct tcw *tcw)
{
    uint8_t bytes[TCW_SIZE];
    uint8_t check =
        address % TCW_SIZE ? ZG_PROGRAM_CHECK : zg_reach_fetch(reach, address, bytes, sizeof bytes);

    if (check)
        return check;

    bool reads = bytes[5] & TCW_READS;

    *tcw = (struct tcw){
        .flags = bytes[1],
        .block_size = (bytes[5] >> 2) * sizeof(uint32_t) + UNCOUNTED_SIZE,
        .reads = reads,
        .writes = bytes[5] & TCW_WRITES,
        .data = zg_load_be64(bytes + (reads ? 16 : 8)),
        .status_block = zg_load_be64(bytes + 24),
        .command_block = zg_load_be64(bytes + 32),
        .count = zg_load_be32(bytes + (reads ? 44 : 40)),
        .interrogate = zg_load_be32(bytes + 60),
    };
    if (bytes[0] || bytes[2] || bytes[3] ||
        tcw->flags & ~(TCW_INPUT_LIST | TCW_COMMAND_LIST | TCW_OUTPUT_LIST) ||
        (tcw->reads && tcw->writes) || tcw->count > ZG_MAX_TRANSPORT ||
        tcw->block_size < HEADER_SIZE + DCW_SIZE + TRAILER_SIZE ||
        tcw->block_size > HEADER_SIZE + ZG_MAX_TCA_SIZE + TRAILER_SIZE || tcw->status_block % 8)
        return ZG_PROGRAM_CHECK;
    return 0;
}

/* Returns the size of the DCWs, if the header is good for `action`, or else 0. */
static size_t size_of_commands(const uint8_t *block, size_t size, uint16_t action)
{
    size_t commands = size - HEADER_SIZE - TRAILER_SIZE;

    return block[0] == COMMAND_BLOCK_FORMAT && block[7] == commands + UNCOUNTED_IN_HEADER &&
                   zg_load_be16(block + 8) == action
               ? commands
               : 0;
}

size_t zg_tcw_dcw(const struct zg_tcw *tcw, size_t offset, struct zg_dcw *dcw, uint8_t *flags)
{
    struct zg_reader in = zg_reader(tcw->commands + offset, tcw->size - offset);

    dcw->code = zg_get8(&in);
    *flags = zg_get8(&in);
    zg_skip(&in, 1);
    dcw->control_size = zg_get8(&in);
    dcw->count = zg_get32(&in);
    dcw->control = zg_get_span(&in, (dcw->control_size + 3) & ~3U);
    return in.failed ? 0 : offset + in.offset;
}

/* The data count of all the DCWs, or SIZE_MAX if one is malformed or goes the wrong way. */
static size_t count_data(const struct zg_tcw *state, const struct tcw *tcw)
{
    uint64_t total = 0;
    uint8_t flags = ZG_DCW_CHAINS;
    struct zg_dcw dcw;

    for (size_t offset = 0; flags & ZG_DCW_CHAINS; total += dcw.count) {
        offset = zg_tcw_dcw(state, offset, &dcw, &flags);
        if (offset == 0 ||
            (dcw.count > 0 && !(zg_command_reads(dcw.code) ? tcw->reads : tcw->writes)))
            return SIZE_MAX;
    }
    return total > ZG_MAX_TRANSPORT ? SIZE_MAX : (size_t)total;
}

/* Returns the checking bytes that the list inserts. */
static size_t list_areas(struct zg_program *program, uint64_t address, size_t length, bool indirect,
                         bool store)
{
    zg_data_clear(&program->data);
    if (indirect)
        return zg_data_add_tidaws(&program->data, &program->run.reach, address, length, store);
    if (length > 0)
        zg_data_add(&program->data, &program->run.reach, address, length, store);
    return 0;
}

/* Checks everything before the device sees anything. Returns 0, or subchannel status. */
static uint8_t decode(struct zg_program *program)
{
    struct zg_tcw *state = &program->tcw;
    struct zg_data *data = &program->data;
    uint8_t block[HEADER_SIZE + ZG_MAX_TCA_SIZE + TRAILER_SIZE];
    struct tcw tcw;
    uint8_t check = fetch_tcw(&program->run.reach, program->run.next, &tcw);

    if (check)
        return check;
    list_areas(program, tcw.status_block, STATUS_SIZE, false, true);
    if (!data->check)
        list_areas(program, tcw.command_block, tcw.block_size, tcw.flags & TCW_COMMAND_LIST, false);
    if (data->check)
        return data->check;
    zg_scatter_fetch(&(struct zg_scatter){.areas = data->areas, .count = data->count}, 0, block,
                     tcw.block_size);
    zg_data_mark(data, 0, tcw.block_size, false);

    *state = (struct zg_tcw){.status_block = tcw.status_block};
    state->size = size_of_commands(block, tcw.block_size, ACTION_DEVICE_IO);
    memcpy(state->commands, block + HEADER_SIZE, state->size);

    size_t length = count_data(state, &tcw);

    if (length == SIZE_MAX)
        return ZG_PROGRAM_CHECK;

    size_t inserted =
        list_areas(program, tcw.data, length,
                   tcw.flags & (tcw.reads ? TCW_INPUT_LIST : TCW_OUTPUT_LIST), tcw.reads);

    if (data->check)
        return data->check;
    return (tcw.reads || tcw.writes) && tcw.count != length + inserted ? ZG_PROGRAM_CHECK : 0;
}

/* A status block is stored only when there is something to tell. The sense goes with it. */
static enum zg_outcome end(struct zg_program *program, size_t residual)
{
    struct zg_run *run = &program->run;
    uint8_t block[STATUS_SIZE] = {STATUS_SIZE,
                                  STATUS_OFFSET_VALID | STATUS_COUNT_VALID | STATUS_OF_IO};

    if (run->device_status == ZG_DONE && !run->subchannel_status && residual == 0)
        return ZG_ENDS;
    zg_store_be16(block + 2, (uint16_t)program->tcw.offset);
    zg_store_be32(block + 4, (uint32_t)residual);
    if (run->device_status & ZG_UNIT_CHECK) {
        memcpy(block + STATUS_SENSE_OFFSET, program->device->sense, ZG_SENSE_SIZE);
        memset(program->device->sense, 0, ZG_SENSE_SIZE);
    }

    uint8_t check = zg_reach_store(&run->reach, program->tcw.status_block, block, sizeof block);

    run->subchannel_status |= check;
    run->count = check ? 0 : STATUS_STORED;
    return ZG_ENDS;
}

/* One of the commands that the device makes of the current DCW. */
static enum zg_outcome step(struct zg_program *program)
{
    struct zg_tcw *state = &program->tcw;
    struct zg_run *run = &program->run;
    struct zg_dcw dcw;
    uint8_t flags;
    size_t next = zg_tcw_dcw(state, state->offset, &dcw, &flags);
    size_t left = state->start + dcw.count - state->moved;
    struct zg_dcw_step command;

    if (!zg_subchannel_unfold(program->subchannel, &dcw, state->step, left, &command))
        return zg_program_fail(program, ZG_PROGRAM_CHECK);

    bool on_control_data = command.control_size > 0;
    struct zg_transfer transfer = {
        .code = command.code,
        .transport = true,
        .chains_command = !command.last || flags & ZG_DCW_CHAINS,
        .data = on_control_data ? command.control : NULL,
        .count = on_control_data ? command.control_size : ZG_MIN(left, MAX_STEP),
    };
    enum zg_outcome outcome = zg_program_command(program, &transfer, state->moved);

    if (outcome != ZG_GOES_ON)
        return outcome;

    size_t moved = on_control_data ? 0 : transfer.count - transfer.residual;

    state->step++;
    state->moved += moved;
    left -= moved;
    if (run->device_status != ZG_DONE)
        return end(program, left);
    if (!command.last && (on_control_data || moved > 0))
        return ZG_GOES_ON;

    /* The data of the next DCW would be out of place, so only the last may be of any length. */
    if ((left > 0 || transfer.more) && (flags & ZG_DCW_CHAINS || !(flags & DCW_ANY_LENGTH)))
        run->subchannel_status = ZG_INCORRECT_LENGTH;
    if (run->subchannel_status || !(flags & ZG_DCW_CHAINS))
        return end(program, left);
    state->offset = next;
    state->step = 0;
    state->start = state->moved;
    return ZG_GOES_ON;
}

enum zg_outcome zg_tcw_run(struct zg_program *program)
{
    enum zg_outcome outcome;

    if (!program->tcw.decoded) {
        uint8_t check = decode(program);

        if (check)
            return zg_program_fail(program, check);
        program->tcw.decoded = true;
    }
    do {
        outcome = zg_program_proceed(program);
        if (outcome == ZG_GOES_ON)
            outcome = step(program);
    } while (outcome == ZG_GOES_ON);
    return outcome;
}

bool zg_tcw_interrogate(const struct zg_reach *reach, uint32_t tcw_address)
{
    static const uint8_t status[STATUS_SIZE] = {
        STATUS_SIZE, STATUS_OF_INTERROGATE, [13] = STATES_VALID, [16] = OPERATION_PRESENT};
    uint8_t block[HEADER_SIZE + DCW_SIZE];
    struct tcw tcw;

    if (fetch_tcw(reach, tcw_address, &tcw) || tcw.interrogate == 0 ||
        fetch_tcw(reach, tcw.interrogate, &tcw) || tcw.flags & TCW_COMMAND_LIST ||
        zg_reach_fetch(reach, tcw.command_block, block, sizeof block))
        return false;
    return size_of_commands(block, tcw.block_size, ACTION_INTERROGATE) > 0 &&
           block[HEADER_SIZE] == DCW_INTERROGATE &&
           zg_reach_store(reach, tcw.status_block, status, sizeof status) == 0;
}
