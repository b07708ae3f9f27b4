#include "tests/unit/support/fake_channel.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MAX_DEVICES = 256,
    MAX_COMMANDS = 100000,
    COMMAND_NOP = 0x03
};

/* A subchannel is kept for good, so its owner must be too. */
static struct fake_device fakes[MAX_DEVICES];
static atomic_bool in_use[MAX_DEVICES];

static bool present_status(struct zg_device *device, uint8_t status)
{
    struct fake_device *fake = device->host;

    if (fake->refuses_status)
        return false;
    fake->unsolicited |= status;
    return true;
}

static bool is_online(struct zg_device *device)
{
    const struct fake_device *fake = device->host;

    return fake->online;
}

static const struct zg_channel channel = {.signal = present_status, .online = is_online};

struct fake_device *fake_attach(const struct zg_device_type *type, uint16_t number,
                                const char *options, struct zg_error *error)
{
    return fake_attach_from((struct zg_origin){0}, type, number, options, error);
}

struct fake_device *fake_attach_from(struct zg_origin origin, const struct zg_device_type *type,
                                     uint16_t number, const char *options, struct zg_error *error)
{
    struct zg_words words;
    size_t i = 0;

    while (atomic_exchange(&in_use[i], true))
        if (++i == MAX_DEVICES)
            abort();

    struct fake_device *fake = &fakes[i];
    struct zg_definition definition = {type, &channel, ZG_DEVICE_TARGET(0, number), fake->sense,
                                       origin};

    fake->subchannel = zg_subchannel_for(fake);
    fake->device = zg_subchannel_device(fake->subchannel);
    memset(fake->sense, 0, sizeof fake->sense);
    fake->synchronous = fake->s370 = fake->online = false;
    fake->refuses_status = false;
    fake->would_block = 0;
    fake->unsolicited = 0;
    if (zg_words_from_line(&words, options, error) &&
        zg_subchannel_attach(fake->subchannel, &definition, &words, error))
        return fake;
    in_use[i] = false;
    return NULL;
}

void fake_detach(struct fake_device *fake)
{
    zg_subchannel_detach(fake->subchannel);
    in_use[fake - fakes] = false;
}

uint8_t fake_take_status(struct fake_device *fake, unsigned timeout_ms)
{
    for (unsigned waited = 0; !fake->unsolicited && waited < timeout_ms; waited++)
        usleep(1000);
    return (uint8_t)atomic_exchange(&fake->unsolicited, 0);
}

/* Gathers a write's data chain, as both hosts do. Leaves `*index` at its last CCW. */
static uint8_t *gather(const struct fake_ccw program[], size_t count, size_t *index, size_t *length)
{
    size_t first = *index;

    *length = program[first].count;
    while (program[*index].flags & CCW_CD && *index + 1 < count)
        *length += program[++*index].count;

    /* Exactly sized, so that ASan sees a device that reaches beyond the count. */
    uint8_t *buffer = calloc(1, ZG_MAX(*length, 1));

    for (size_t i = first, at = 0; buffer && i <= *index; at += program[i++].count)
        if (program[i].data)
            memcpy(buffer + at, program[i].data, program[i].count);
    return buffer;
}

static void run_ccw(struct fake_device *fake, const struct fake_ccw program[], size_t count,
                    struct zg_transfer *transfer, struct fake_csw *csw)
{
    const uint8_t *immediates = fake->device->type->immediate;
    bool immediate = transfer->code == COMMAND_NOP || (immediates && immediates[transfer->code]);
    bool reads = zg_command_reads(transfer->code);

    transfer->count = program[csw->index].count;
    transfer->data = reads || immediate ? calloc(1, ZG_MAX(transfer->count, 1))
                                        : gather(program, count, &csw->index, &transfer->count);
    if (!transfer->data)
        abort();

    const struct fake_ccw *ccw = &program[csw->index];

    transfer->chains_data = reads && ccw->flags & CCW_CD;
    transfer->chains_command = ccw->flags & CCW_CC;

    unsigned status = zg_subchannel_execute(fake->subchannel, transfer);

    if (status == ZG_WOULD_BLOCK && !transfer->may_block) {
        fake->would_block++;
        transfer->may_block = true;
        status = zg_subchannel_execute(fake->subchannel, transfer);
    }
    if (reads && ccw->data && !(ccw->flags & CCW_SKIP))
        memcpy(ccw->data, transfer->data, transfer->count - transfer->residual);
    free(transfer->data);

    bool differs = transfer->residual > 0 || (transfer->more && !transfer->chains_data);

    csw->status = (uint8_t)status;
    csw->residual = transfer->residual;
    csw->incorrect_length =
        differs && !immediate && (transfer->chains_data || !(ccw->flags & CCW_SLI));
}

struct fake_csw fake_run(struct fake_device *fake, const struct fake_ccw program[], size_t count)
{
    struct zg_transfer transfer = {.may_block = !fake->synchronous, .s370 = fake->s370};
    struct fake_csw csw = {0};
    size_t next = 0;

    zg_subchannel_start(fake->subchannel);
    for (unsigned commands = 0;; commands++) {
        csw.program_check = next >= count || commands == MAX_COMMANDS;
        if (csw.program_check)
            break;
        if (program[next].code == CCW_TIC) {
            next = program[next].count;
            continue;
        }
        csw.index = next;
        transfer.continues_data = transfer.chains_data;
        if (!transfer.continues_data)
            transfer.code = program[next].code;
        run_ccw(fake, program, count, &transfer, &csw);
        if (csw.incorrect_length || (csw.status & ~ZG_STATUS_MODIFIER) != ZG_DONE ||
            !(transfer.chains_command || transfer.chains_data))
            break;
        next = csw.index + (csw.status & ZG_STATUS_MODIFIER ? 2 : 1);
    }
    zg_subchannel_end(fake->subchannel);
    return csw;
}
