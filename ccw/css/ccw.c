/* Command mode: fetching CCWs, chaining, and the status that a command ends with. */
#include "ccw/css/ccw.h"

#include "base/rules/channel.h"
#include "ccw/css/program.h"

enum {
    NO_OPERATION = 0x03,
    TRANSFER_IN_CHANNEL = 0x08,
    COMMAND_MODIFIERS = 0xF0,
    COMMAND_KIND = 0x03,
    KIND_WRITE = 0x01,
    KIND_READ = 0x02,
    MAX_IDLE_LOOPS = 256,
    CHAINS = ZG_CCW_CHAIN_DATA | ZG_CCW_CHAIN_COMMAND
};

static const struct zg_channel_rules *rules(const struct zg_program *program)
{
    return &zg_channel_rules[program->device->origin.host];
}

static bool is_format_1(const struct zg_program *program)
{
    return program->run.orb.flags & ZG_ORB_FORMAT_1;
}

uint8_t zg_ccw_fetch(const struct zg_reach *reach, uint8_t orb_flags, uint32_t address,
                     struct zg_ccw *ccw)
{
    uint8_t bytes[ZG_CCW_SIZE];
    uint8_t check = address % ZG_CCW_SIZE || address > INT32_MAX
                        ? ZG_PROGRAM_CHECK
                        : zg_reach_fetch(reach, address, bytes, sizeof bytes);

    if (check)
        *ccw = (struct zg_ccw){.address = address};
    else if (orb_flags & ZG_ORB_FORMAT_1)
        *ccw = (struct zg_ccw){address, bytes[0], bytes[1], zg_load_be16(bytes + 2),
                               zg_load_be32(bytes + 4)};
    else
        *ccw = (struct zg_ccw){address, bytes[0], bytes[4], zg_load_be16(bytes + 6),
                               zg_load_be32(bytes) & 0xFFFFFF};
    return check;
}

bool zg_ccw_is_tic(const struct zg_ccw *ccw, uint8_t orb_flags)
{
    return (orb_flags & ZG_ORB_FORMAT_1 ? ccw->code : ccw->code & ~COMMAND_MODIFIERS) ==
           TRANSFER_IN_CHANNEL;
}

/* The CCW at `address`, or the one that a TIC there leads to. After a check, the one to blame. */
static uint8_t fetch_through_tic(struct zg_program *program, uint32_t address, struct zg_ccw *ccw)
{
    struct zg_run *run = &program->run;
    uint8_t check = zg_ccw_fetch(&run->reach, run->orb.flags, address, ccw);

    if (check || !zg_ccw_is_tic(ccw, run->orb.flags))
        return check;
    if (is_format_1(program) && (ccw->flags || ccw->count))
        return ZG_PROGRAM_CHECK;
    if (run->idle_loops == MAX_IDLE_LOOPS && rules(program)->ends_idle_loops)
        return ZG_PROGRAM_CHECK;
    run->idle_loops = ccw->data <= address ? run->idle_loops + 1 : 0;
    check = zg_ccw_fetch(&run->reach, run->orb.flags, ccw->data, ccw);
    if (check == ZG_PROGRAM_CHECK)
        ccw->address = address;
    return !check && zg_ccw_is_tic(ccw, run->orb.flags) ? ZG_PROGRAM_CHECK : check;
}

static bool is_immediate(const struct zg_program *program, uint8_t code)
{
    const uint8_t *table = program->device->type->immediate;

    return code == NO_OPERATION || (table && table[code]);
}

static bool has_valid_flags(const struct zg_program *program, const struct zg_ccw *ccw,
                            bool chained)
{
    const struct zg_orb *orb = &program->run.orb;
    uint8_t low_bits = ccw->code & ~COMMAND_MODIFIERS;

    if (!chained && (low_bits == 0 || low_bits == TRANSFER_IN_CHANNEL))
        return false;
    if (ccw->flags & ZG_CCW_MIDA &&
        (!(orb->controls & ZG_ORB_MIDAW) || ccw->flags & (ZG_CCW_SKIP | ZG_CCW_IDA)))
        return false;
    return !(ccw->flags & ZG_CCW_SUSPEND) ||
           (orb->key & ZG_ORB_SUSPENDABLE && !chained && !(ccw->flags & ZG_CCW_CHAIN_DATA));
}

static bool has_valid_count(const struct zg_program *program, const struct zg_ccw *ccw,
                            bool chained)
{
    if (ccw->count > 0)
        return true;
    return is_format_1(program) ? !chained && !(ccw->flags & ZG_CCW_CHAIN_DATA)
                                : rules(program)->format_0_count_may_be_0;
}

static bool has_valid_address(const struct zg_program *program, const struct zg_ccw *ccw)
{
    size_t alignment = ccw->flags & ZG_CCW_MIDA ? 16 : ccw->flags & ZG_CCW_IDA ? 4 : 1;
    size_t length = alignment > 1 ? 1 : ccw->count;
    uint64_t end = UINT64_C(1) << (is_format_1(program) ? 31 : 24);

    if (ccw->count == 0 || ccw->flags & ZG_CCW_SKIP)
        return true;
    if (!rules(program)->checks_area_first)
        return ccw->data < end;
    return ccw->data % alignment == 0 && ccw->data + length <= end &&
           zg_reach_covers(&program->run.reach, ccw->data, length) &&
           zg_storage_map(ccw->data + length, 0, 0, ZG_STORAGE_CHECK_FETCH);
}

void zg_ccw_add_areas(struct zg_data *data, const struct zg_reach *reach, uint8_t orb_flags,
                      const struct zg_ccw *ccw, bool store)
{
    if (ccw->count == 0 || (store && ccw->flags & ZG_CCW_SKIP))
        zg_data_add_skipped(data, ccw->count);
    else if (ccw->flags & ZG_CCW_MIDA)
        zg_data_add_midaws(data, reach, ccw->data, ccw->count, store);
    else if (ccw->flags & ZG_CCW_IDA)
        zg_data_add_idaws(data, reach, ccw->data, ccw->count, store, orb_flags);
    else
        zg_data_add(data, reach, ccw->data, ccw->count, store);
}

/* False if the program has to go to a worker first. */
static bool heed_pci(struct zg_program *program, const struct zg_ccw *ccw)
{
    if (!(ccw->flags & ZG_CCW_PCI))
        return true;
    if (program->may_block)
        program->interrupt(program, true, ccw->address + ZG_CCW_SIZE);
    return program->may_block;
}

static bool has_wrong_length(const struct zg_program *program, const struct zg_ccw *ccw,
                             const struct zg_transfer *transfer, bool immediate)
{
    const struct zg_orb *orb = &program->run.orb;
    bool chains_data = ccw->flags & ZG_CCW_CHAIN_DATA;

    if ((program->run.count == 0 && (!transfer->more || chains_data)) ||
        (ccw->flags & ZG_CCW_ANY_LENGTH && !chains_data))
        return false;
    if (rules(program)->quiet_suspension_hides_length && is_format_1(program) &&
        orb->flags & ZG_ORB_QUIET_SUSPENSION)
        return false;
    return !immediate ||
           (rules(program)->immediate_has_length && !(ccw->flags & ZG_CCW_CHAIN_COMMAND) &&
            is_format_1(program) && !(orb->controls & ZG_ORB_ANY_IMMEDIATE_LENGTH));
}

/* ZG_GOES_ON: the device has ended the command, and the channel is to judge how. */
static enum zg_outcome execute(struct zg_program *program, struct zg_transfer *transfer)
{
    struct zg_run *run = &program->run;

    transfer->residual = transfer->count;

    enum zg_outcome outcome = zg_program_command(program, transfer, 0);

    run->count = (uint16_t)transfer->residual;

    if (outcome == ZG_GOES_ON && run->device_status & ZG_UNIT_CHECK &&
        transfer->residual == transfer->count &&
        program->device->sense[0] & ZG_SENSE_COMMAND_REJECT &&
        rules(program)->reject_leaves_no_count) {
        run->count = 0;
        return ZG_ENDS;
    }
    return outcome;
}

/* The command has ended in `ccw`, and `run` has its residual count and any check. */
static enum zg_outcome chain(struct zg_program *program, const struct zg_ccw *ccw,
                             const struct zg_transfer *transfer, bool immediate)
{
    struct zg_run *run = &program->run;

    if (!run->subchannel_status && has_wrong_length(program, ccw, transfer, immediate))
        run->subchannel_status = ZG_INCORRECT_LENGTH;

    bool clean = !run->subchannel_status && (run->device_status & ~ZG_STATUS_MODIFIER) == ZG_DONE;
    bool skips =
        run->device_status & ZG_STATUS_MODIFIER && (clean || rules(program)->modifier_always_skips);

    run->next = run->address = ccw->address + (skips ? 2 * ZG_CCW_SIZE : ZG_CCW_SIZE);
    run->chaining_data = ccw->flags & ZG_CCW_CHAIN_DATA && !immediate;
    return clean && (run->chaining_data || ccw->flags & ZG_CCW_CHAIN_COMMAND) ? ZG_GOES_ON
                                                                              : ZG_ENDS;
}

/* A read, a sense or an immediate command: one CCW at a time, since a read may change the next. */
static enum zg_outcome run_single(struct zg_program *program, const struct zg_ccw *ccw,
                                  bool immediate)
{
    struct zg_run *run = &program->run;
    struct zg_data *data = &program->data;
    struct zg_transfer transfer = {
        .code = run->code,
        .chains_command = ccw->flags & ZG_CCW_CHAIN_COMMAND,
        .chains_data = ccw->flags & ZG_CCW_CHAIN_DATA && !immediate,
        .continues_data = run->chaining_data,
        .count = ccw->count,
    };

    zg_data_clear(data);
    if (!immediate)
        zg_ccw_add_areas(data, &run->reach, run->orb.flags, ccw, true);

    enum zg_outcome outcome = execute(program, &transfer);

    if (outcome != ZG_GOES_ON)
        return outcome;
    if (data->check && transfer.count - transfer.residual > data->valid) {
        run->subchannel_status = data->check;
        run->count = (uint16_t)(transfer.count - data->valid);
    }
    return chain(program, ccw, &transfer, immediate);
}

/*
 * Lists the data of a whole data chain, up to the first fault in it. `last` is the CCW to start
 * from, and then the last of them.
 */
static enum zg_outcome gather(struct zg_program *program, struct zg_ccw *last)
{
    struct zg_data *data = &program->data;
    uint8_t check = 0;

    zg_data_clear(data);
    for (;;) {
        size_t first = data->count;

        if (check)
            zg_data_add_failed(data, last->count, check);
        else
            zg_ccw_add_areas(data, &program->run.reach, program->run.orb.flags, last, false);
        for (size_t i = first; i < data->count; i++) {
            data->areas[i].ccw = last->address;
            data->areas[i].flags = last->flags;
        }
        if (data->check || !(last->flags & ZG_CCW_CHAIN_DATA))
            return ZG_GOES_ON;

        check = fetch_through_tic(program, last->address + ZG_CCW_SIZE, last);
        if (!check && has_valid_count(program, last, true) && !heed_pci(program, last))
            return ZG_NEEDS_WORKER;
        if (!check && !(has_valid_flags(program, last, true) &&
                        has_valid_count(program, last, true) && has_valid_address(program, last)))
            check = ZG_PROGRAM_CHECK;
    }
}

/*
 * Ends a write in the area where the device stopped taking data, and counts all of that area as
 * moved. Returns the residual count, and changes `ccw` to the one that has the area.
 */
static size_t locate_ending(const struct zg_data *data, size_t moved, struct zg_ccw *ccw)
{
    size_t at = 0, last;

    while (at + 1 < data->count && data->areas[at].end <= moved)
        at++;
    for (last = at; last + 1 < data->count && data->areas[last + 1].ccw == data->areas[at].ccw;)
        last++;
    ccw->address = data->areas[at].ccw;
    ccw->flags = data->areas[at].flags;
    return data->areas[last].end - (ccw->flags & ZG_CCW_CHAIN_DATA ? moved : data->areas[at].end);
}

/* A write or a control command. The device gets a data chain as one transfer. */
static enum zg_outcome run_write(struct zg_program *program, struct zg_ccw *ccw)
{
    struct zg_run *run = &program->run;
    const struct zg_data *data = &program->data;
    enum zg_outcome outcome = gather(program, ccw);

    if (outcome != ZG_GOES_ON)
        return outcome;

    if (data->check && (!rules(program)->writes_zeros_after_check || data->count == 0 ||
                        data->count == ZG_MAX_AREAS)) {
        run->address = ccw->address + ZG_CCW_SIZE;
        return zg_program_fail(program, data->check);
    }

    struct zg_transfer transfer = {
        .code = run->code,
        .chains_command = ccw->flags & CHAINS,
        .count = data->length,
    };

    outcome = execute(program, &transfer);
    if (outcome != ZG_GOES_ON)
        return outcome;

    size_t moved = transfer.count - transfer.residual;

    if (rules(program)->write_ends_with_its_area)
        run->count = (uint16_t)locate_ending(data, moved, ccw);
    if (rules(program)->broken_chain_has_no_length && ccw->flags & ZG_CCW_CHAIN_DATA &&
        !data->check && run->device_status & (ZG_UNIT_CHECK | ZG_UNIT_EXCEPTION)) {
        run->count = 0;
        run->address = ccw->address + ZG_CCW_SIZE;
        return ZG_ENDS;
    }
    if (data->check && moved >= data->valid)
        run->subchannel_status = data->check;
    else if (ccw->flags & ZG_CCW_CHAIN_DATA)
        run->subchannel_status = ZG_INCORRECT_LENGTH;
    return chain(program, ccw, &transfer, false);
}

static enum zg_outcome suspend(struct zg_program *program, const struct zg_ccw *ccw)
{
    program->run.count = ccw->count;
    program->run.device_status = 0;
    program->run.subchannel_status = ccw->flags & ZG_CCW_PCI ? ZG_PCI : 0;
    return ZG_SUSPENDS;
}

static bool heed_initial_status(struct zg_program *program, bool immediate)
{
    struct zg_run *run = &program->run;

    if (!(run->orb.flags & ZG_ORB_INITIAL_STATUS) || run->initial_status_given ||
        (immediate && rules(program)->immediate_has_no_initial_status))
        return true;
    if (program->may_block)
        program->interrupt(program, false, run->address);
    run->initial_status_given = program->may_block;
    return program->may_block;
}

static enum zg_outcome step(struct zg_program *program)
{
    struct zg_run *run = &program->run;
    struct zg_ccw ccw;
    uint8_t check = fetch_through_tic(program, run->next, &ccw);

    run->next = ccw.address;
    run->address = ccw.address + ZG_CCW_SIZE;
    if (check)
        return zg_program_fail(program, check);

    bool valid = has_valid_flags(program, &ccw, run->chaining_data);

    if ((ccw.code & COMMAND_KIND) == KIND_WRITE || (ccw.code & COMMAND_KIND) == KIND_READ)
        run->idle_loops = 0;
    if (valid && ccw.flags & ZG_CCW_SUSPEND)
        return suspend(program, &ccw);
    if (run->chaining_data && !has_valid_count(program, &ccw, true))
        return zg_program_fail(program, ZG_PROGRAM_CHECK);
    if (!heed_pci(program, &ccw))
        return ZG_NEEDS_WORKER;
    if (!run->chaining_data)
        run->code = ccw.code;

    bool immediate = is_immediate(program, run->code);

    if (!valid || !has_valid_count(program, &ccw, run->chaining_data) ||
        (!immediate && !has_valid_address(program, &ccw)))
        return zg_program_fail(program, ZG_PROGRAM_CHECK);
    if (!heed_initial_status(program, immediate))
        return ZG_NEEDS_WORKER;
    if (immediate || zg_command_reads(run->code))
        return run_single(program, &ccw, immediate);
    return run_write(program, &ccw);
}

enum zg_outcome zg_ccw_run(struct zg_program *program)
{
    enum zg_outcome outcome;

    do {
        outcome = zg_program_proceed(program);
        if (outcome == ZG_GOES_ON)
            outcome = step(program);
    } while (outcome == ZG_GOES_ON);
    return outcome;
}
