/* The FBA command set. */
#include "base/cursor.h"
#include "control/fault.h"
#include "control/trace.h"
#include "dasd/fba/fba.h"

#include <string.h>

enum {
    READ_IPL = 0x02,
    LOCATE = 0x43,

    EXTENT_SIZE = 16,
    LOCATE_SIZE = 8,
    CHUNK_SIZE = 16384
};

/* The mask of Define Extent. */
enum {
    MASK_WRITES = 0xC0,
    MASK_NO_FORMAT = 0x00,
    MASK_NO_WRITES = 0x40,
    MASK_RESERVED = 0x20
};

/* The operation byte of Locate. */
enum {
    OPERATION_RESERVED = 0xE0,
    OPERATION_CODE = 0x0F,
    OPERATION_WRITE = 0x01,
    OPERATION_READ_REPLICATED = 0x02,
    OPERATION_FORMAT_DEFECTIVE = 0x04,
    OPERATION_WRITE_AND_VERIFY = 0x05,
    OPERATION_READ = 0x06
};

static const struct zg_event extent_event = {"define-extent", ZG_TRACE_COMMAND};
static const struct zg_event locate_event = {"locate", ZG_TRACE_COMMAND};

static enum zg_result reject(struct fba *fba, enum zg_result result, const char *reason)
{
    return zg_disk_fail(&fba->disk, result, reason);
}

static enum zg_result bad_parameter(struct fba *fba, struct zg_mistake mistake)
{
    return zg_disk_refuse(&fba->disk, ZG_INVALID_PARAMETER, mistake);
}

static enum zg_result take_parameters(struct fba *fba, size_t size, struct zg_reader *reader)
{
    struct zg_command *command = fba->disk.command;
    size_t got;
    const uint8_t *bytes = zg_command_take(command, ZG_MIN(size, command->count), &got);

    *reader = zg_reader(bytes, got);
    return got == size ? ZG_OK : reject(fba, ZG_SHORT_COUNT, "the parameters are too short");
}

/* Everything that may have to wait, or fail by rule, before `length` bytes move. */
static enum zg_result prepare_transfer(struct fba *fba, enum zg_disk_direction direction,
                                       size_t length)
{
    const struct fba_chain *chain = &fba->chain;
    struct zg_disk *disk = &fba->disk;
    struct zg_share_extent extent = {chain->origin, chain->origin + (chain->last - chain->first),
                                     (chain->mask & MASK_WRITES) != MASK_NO_WRITES};

    ZG_TRY(zg_disk_lock(disk, extent));
    if (!disk->command->may_block &&
        !zg_blocks_ready(disk->access, (uint64_t)chain->block * ZG_FBA_BLOCK_SIZE, length,
                         direction == ZG_WRITE))
        return ZG_MUST_WAIT;
    if (zg_faults_armed_for(disk->device->target))
        ZG_TRY(zg_disk_fault_at_transfer(disk, direction, chain->block,
                                         chain->block + chain->blocks - 1,
                                         ZG_MIN(length, disk->command->count)));
    disk->counters.transfers[direction]++;
    disk->counters.bytes[direction] += length;
    ZG_DISK_NARRATE(disk, "%s %zu bytes at block %u", direction == ZG_READ ? "read" : "write",
                    length, chain->block);
    return ZG_OK;
}

static enum zg_result read_bytes(struct fba *fba, uint64_t offset, void *into, size_t length)
{
    struct zg_error error;
    enum zg_image_status status = zg_blocks_read(fba->disk.access, offset, into, length, &error);

    return status == ZG_IMAGE_OK ? ZG_OK : zg_disk_host_error(&fba->disk, status, &error);
}

static enum zg_result write_bytes(struct fba *fba, uint64_t offset, const void *data, size_t length)
{
    struct zg_error error;
    enum zg_image_status status = zg_blocks_write(fba->disk.access, offset, data, length, &error);

    fba->disk.uncommitted = true;
    return status == ZG_IMAGE_OK ? ZG_OK : zg_disk_host_error(&fba->disk, status, &error);
}

static enum zg_result send_blocks(struct fba *fba)
{
    struct zg_command *command = fba->disk.command;
    uint64_t offset = (uint64_t)fba->chain.block * ZG_FBA_BLOCK_SIZE;
    size_t length = (size_t)fba->chain.blocks * ZG_FBA_BLOCK_SIZE;
    size_t direct = ZG_MIN(length, command->count);

    ZG_TRY(prepare_transfer(fba, ZG_READ, command->spill ? length : direct));
    fba->chain.blocks = 0;
    ZG_TRY(read_bytes(fba, offset, command->data, direct));
    command->moved = direct;
    command->more = direct < length;

    /* The rest is for the CCWs that are data-chained to this one. */
    for (size_t done = direct; command->spill && done < length; done += CHUNK_SIZE) {
        uint8_t chunk[CHUNK_SIZE];
        size_t size = ZG_MIN(sizeof chunk, length - done);

        ZG_TRY(read_bytes(fba, offset + done, chunk, size));
        zg_command_send(command, chunk, size);
    }
    return ZG_OK;
}

static enum zg_result read_ipl(struct fba *fba)
{
    const struct zg_command *command = fba->disk.command;

    if (command->sequence > 0 && command->previous != READ_IPL)
        return reject(fba, ZG_INVALID_SEQUENCE, "Read IPL must start the channel program");
    fba->chain = (struct fba_chain){
        .extent_defined = true,
        .last = fba->disk.volume->info->blocks - 1,
        .operation = OPERATION_READ,
        .blocks = 1,
    };
    return send_blocks(fba);
}

static enum zg_result read_blocks(struct fba *fba)
{
    uint8_t previous = fba->disk.command->previous;
    uint8_t operation = fba->chain.operation;

    if (previous != LOCATE && previous != READ_IPL)
        return reject(fba, ZG_INVALID_SEQUENCE, "Read must follow Locate or Read IPL");
    if (operation != OPERATION_READ && operation != OPERATION_READ_REPLICATED)
        return zg_disk_refuse(&fba->disk, ZG_INVALID_SEQUENCE,
                              ZG_MISTAKE("Locate did not ask for a read", "operation", operation));
    return fba->chain.blocks > 0 ? send_blocks(fba) : ZG_OK;
}

/* What the count does not cover is written as zeros, which is how Linux discards blocks. */
static enum zg_result write_blocks(struct fba *fba)
{
    static const uint8_t zeros[CHUNK_SIZE];
    uint64_t offset = (uint64_t)fba->chain.block * ZG_FBA_BLOCK_SIZE;
    size_t length = (size_t)fba->chain.blocks * ZG_FBA_BLOCK_SIZE;
    uint8_t operation = fba->chain.operation;
    size_t done;

    if (fba->disk.command->previous != LOCATE)
        return reject(fba, ZG_INVALID_SEQUENCE, "Write must follow Locate");
    if (operation != OPERATION_WRITE && operation != OPERATION_WRITE_AND_VERIFY)
        return zg_disk_refuse(&fba->disk, ZG_INVALID_SEQUENCE,
                              ZG_MISTAKE("Locate did not ask for a write", "operation", operation));
    if (fba->disk.volume->info->read_only)
        return reject(fba, ZG_WRITE_INHIBITED, "the volume is read-only");
    ZG_TRY(prepare_transfer(fba, ZG_WRITE, length));

    const uint8_t *data = zg_command_take(fba->disk.command, length, &done);

    if (done > 0)
        ZG_TRY(write_bytes(fba, offset, data, done));
    for (; done < length && !fba->disk.torn; done += sizeof zeros)
        ZG_TRY(write_bytes(fba, offset + done, zeros, ZG_MIN(sizeof zeros, length - done)));

    /* A paging chain may suspend next, and by then a failure could not be reported. */
    return zg_disk_commit(&fba->disk);
}

static enum zg_result define_extent(struct fba *fba)
{
    uint32_t size = fba->disk.volume->info->blocks;
    struct fba_chain chain = {.extent_defined = true};
    struct zg_reader parameters;

    ZG_TRY(take_parameters(fba, EXTENT_SIZE, &parameters));
    chain.mask = zg_get8(&parameters);
    zg_skip(&parameters, 3); /* VM puts the block size here, and others zeros */
    chain.origin = zg_get32(&parameters);
    chain.first = zg_get32(&parameters);
    chain.last = zg_get32(&parameters);
    ZG_TRACE(fba->disk.device->target, &extent_event, ZG_HEX("mask", chain.mask),
             ZG_NUMBER("origin", chain.origin), ZG_NUMBER("first", chain.first),
             ZG_NUMBER("last", chain.last));

    if (fba->chain.extent_defined)
        return reject(fba, ZG_INVALID_SEQUENCE, "the extent is already defined");
    if (chain.mask & MASK_RESERVED)
        return bad_parameter(fba, ZG_MISTAKE("a reserved mask bit is set", "mask", chain.mask));
    if (chain.last < chain.first)
        return bad_parameter(
            fba, ZG_MISTAKE_AT("the extent ends before it begins", "last block", chain.last));
    if ((uint64_t)chain.origin + (chain.last - chain.first) >= size)
        return bad_parameter(fba,
                             ZG_MISTAKE_AT("the extent passes the end of the volume", "end",
                                           (uint64_t)chain.origin + (chain.last - chain.first)));
    fba->chain = chain;
    return ZG_OK;
}

static const char *check_operation(uint8_t operation, uint8_t mask, unsigned copies,
                                   uint32_t blocks)
{
    if (operation & OPERATION_RESERVED)
        return "reserved operation bits are set";
    switch (operation & OPERATION_CODE) {
    case OPERATION_READ:
        return NULL;
    case OPERATION_READ_REPLICATED:
        return copies > 0 && copies % blocks == 0 ? NULL : "the replication count is invalid";
    case OPERATION_WRITE:
    case OPERATION_WRITE_AND_VERIFY:
        return (mask & MASK_WRITES) == MASK_NO_WRITES ? "the mask inhibits writes" : NULL;
    case OPERATION_FORMAT_DEFECTIVE:
        return (mask & MASK_WRITES) == MASK_NO_FORMAT ? "the mask inhibits formatting" : NULL;
    default:
        return "the operation is undefined";
    }
}

static enum zg_result locate(struct fba *fba)
{
    struct fba_chain *chain = &fba->chain;
    struct zg_reader parameters;

    ZG_TRY(take_parameters(fba, LOCATE_SIZE, &parameters));

    uint8_t operation = zg_get8(&parameters);
    uint8_t copies = zg_get8(&parameters);
    uint32_t blocks = zg_get16(&parameters);
    uint32_t block = zg_get32(&parameters);

    ZG_TRACE(fba->disk.device->target, &locate_event, ZG_HEX("operation", operation),
             ZG_NUMBER("block", block), ZG_NUMBER("count", blocks));
    if (!chain->extent_defined)
        return reject(fba, ZG_INVALID_SEQUENCE, "no extent is defined");
    if (blocks == 0)
        return bad_parameter(fba, ZG_MISTAKE("the block count is zero", "block count", blocks));
    if (block < chain->first || (uint64_t)block + blocks - 1 > chain->last)
        return bad_parameter(fba,
                             ZG_MISTAKE_AT("the blocks are outside the extent", "block", block));

    const char *refusal = check_operation(operation, chain->mask, copies, blocks);

    if (refusal)
        return bad_parameter(
            fba, ZG_MISTAKE(refusal, "operation and replication count", operation << 8 | copies));
    chain->operation = operation & OPERATION_CODE;
    chain->block = chain->origin + (block - chain->first);
    chain->blocks = blocks;
    return ZG_OK;
}

static enum zg_result no_operation(struct fba *fba)
{
    (void)fba;
    return ZG_OK;
}

static enum zg_result sense(struct fba *fba)
{
    zg_disk_send_sense(&fba->disk, SENSE_SIZE);
    return ZG_OK;
}

static enum zg_result sense_id(struct fba *fba)
{
    struct zg_disk_identity identity = {0};

    zg_fba_identify(fba->disk.device, &identity);
    zg_command_send(fba->disk.command, identity.sense_id, identity.sense_id_length);
    return ZG_OK;
}

static enum zg_result read_device_characteristics(struct fba *fba)
{
    struct zg_disk_identity identity = {0};

    zg_fba_identify(fba->disk.device, &identity);
    zg_command_send(fba->disk.command, identity.characteristics, identity.characteristics_length);
    return ZG_OK;
}

/* The log counts seeks and corrected errors, and an image has neither. */
static enum zg_result read_buffered_log(struct fba *fba)
{
    static const uint8_t log[SENSE_SIZE];

    zg_command_send(fba->disk.command, log, sizeof log);
    return ZG_OK;
}

static enum zg_result device_reserve(struct fba *fba)
{
    if (fba->chain.extent_defined)
        return reject(fba, ZG_INVALID_SEQUENCE, "an extent is already defined");
    ZG_TRY(zg_disk_reserve(&fba->disk, false));
    return sense(fba);
}

static enum zg_result unconditional_reserve(struct fba *fba)
{
    if (fba->disk.command->sequence > 0)
        return reject(fba, ZG_INVALID_SEQUENCE, "it must start the channel program");
    ZG_TRY(zg_disk_reserve(&fba->disk, true));
    return sense(fba);
}

static enum zg_result device_release(struct fba *fba)
{
    if (fba->chain.extent_defined)
        return reject(fba, ZG_INVALID_SEQUENCE, "an extent is already defined");
    ZG_TRY(zg_disk_release(&fba->disk));
    return sense(fba);
}

/* A stock FBA disk has no path groups, and a guest finds that out by trying. */
static enum zg_result check_has_paths(struct fba *fba)
{
    if (fba->disk.shows->fba_lacks_path_groups && !fba->disk.volume->info->shared &&
        fba->disk.device->paths.count == 0)
        return reject(fba, ZG_INVALID_COMMAND, "an adopted FBA disk has no path groups");
    return ZG_OK;
}

static enum zg_result set_path_group_id(struct fba *fba)
{
    ZG_TRY(check_has_paths(fba));
    return zg_disk_set_path_group(&fba->disk);
}

static enum zg_result sense_path_group_id(struct fba *fba)
{
    ZG_TRY(check_has_paths(fba));
    return zg_disk_sense_path_group(&fba->disk);
}

static const struct command {
    const char *name;
    enum zg_result (*run)(struct fba *fba);
    enum zg_admission admission;
} commands[256] = {
    [0x02] = {"Read IPL", read_ipl, ZG_ADMIT_WHEN_FREE},
    [0x03] = {"No-Operation", no_operation, ZG_ADMIT_WHEN_FREE},
    [0x04] = {"Sense", sense, ZG_ADMIT_ALWAYS},
    [0x14] = {"Unconditional Reserve", unconditional_reserve, ZG_ADMIT_ALWAYS},
    [0x34] = {"Sense Path Group ID", sense_path_group_id, ZG_ADMIT_ALWAYS},
    [0x41] = {"Write", write_blocks, ZG_ADMIT_WHEN_FREE},
    [0x42] = {"Read", read_blocks, ZG_ADMIT_WHEN_FREE},
    [0x43] = {"Locate", locate, ZG_ADMIT_WHEN_FREE},
    [0x63] = {"Define Extent", define_extent, ZG_ADMIT_WITH_EXTENT},
    [0x64] = {"Read Device Characteristics", read_device_characteristics, ZG_ADMIT_ALWAYS},
    [0x94] = {"Device Release", device_release, ZG_ADMIT_WHEN_FREE},
    [0xA4] = {"Read and Reset Buffered Log", read_buffered_log, ZG_ADMIT_WHEN_FREE},
    [0xAF] = {"Set Path Group ID", set_path_group_id, ZG_ADMIT_ALWAYS},
    [0xB4] = {"Device Reserve", device_reserve, ZG_ADMIT_WHEN_FREE},
    [0xE4] = {"Sense ID", sense_id, ZG_ADMIT_ALWAYS},
};

/* A read goes straight from the image into a buffer, or into guest storage that is in one piece. */
bool zg_fba_streams(uint8_t code)
{
    return commands[code].run == write_blocks;
}

size_t zg_fba_control_bytes(uint8_t code)
{
    return commands[code].run && commands[code].run != write_blocks &&
                   commands[code].run != no_operation
               ? EXTENT_SIZE
               : 0;
}

unsigned zg_fba_execute(struct zg_device *device, struct zg_command *command)
{
    struct fba *fba = device->state;
    const struct command *entry = &commands[command->code];
    const char *name = entry->run ? entry->name : "undefined";
    enum zg_result result = zg_disk_begin(&fba->disk, command, entry->admission);

    if (result == ZG_OK)
        result = entry->run ? entry->run(fba) : reject(fba, ZG_INVALID_COMMAND, "no such command");
    result = zg_disk_finish(&fba->disk, name, result);
    if (zg_result_is_unit_check(result) && result != ZG_GIVEN_SENSE) {
        memset(device->sense, 0, ZG_SENSE_SIZE);
        device->sense[0] = zg_endings[result].sense0;
        device->sense[1] = zg_endings[result].sense1;
    }
    if (zg_result_is_unit_check(result))
        zg_disk_note_unit_check(&fba->disk, name, result);
    return zg_endings[result].status;
}
