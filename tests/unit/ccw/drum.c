#include "tests/unit/ccw/drum.h"

#include "ccw/css/paths.h"
#include "ccw/css/record.h"

struct fake_css *drum;
enum zg_row drum_host;
uint8_t record[RECORD];
_Atomic pthread_t last_thread;
atomic_int waiting;

static atomic_bool gate_open;
static uint32_t next_ccw = PROGRAM;

static void *create(struct zg_device *device, struct zg_words *options, struct zg_error *error)
{
    const char *chpids = zg_words_take(options);

    for (size_t i = 0; i < RECORD; i++)
        record[i] = i % 251;
    return !chpids || zg_paths_parse(chpids, &device->paths, error) ? record : NULL;
}

static void destroy(void *state)
{
    (void)state;
}

static unsigned execute(struct zg_device *device, struct zg_command *command)
{
    static const struct zg_event reject = {"drum-reject", ZG_TRACE_REJECT};
    uint8_t byte;

    last_thread = pthread_self();
    switch (command->code) {
    case WRITE:
        zg_command_receive(command, record, RECORD);
        return ZG_DONE;
    case READ:
        zg_command_send(command, record, RECORD);
        return ZG_DONE;
    case MATCH:
        zg_command_receive(command, &byte, 1);
        return ZG_DONE | ZG_STATUS_MODIFIER;
    case SPOIL:
        zg_command_receive(command, &byte, 1);
        /* fall through */
    case BREAK:
        device->sense[0] = ZG_SENSE_EQUIPMENT_CHECK;
        return ZG_DONE | ZG_UNIT_CHECK;
    case REFUSE:
        device->sense[0] = ZG_SENSE_COMMAND_REJECT;
        ZG_TRACE(device->target, &reject, ZG_PROGRAM_FIELD(device));
        return ZG_DONE | ZG_UNIT_CHECK;
    case WAIT:
        if (!command->may_block)
            return ZG_WOULD_BLOCK;
        waiting++;
        while (!gate_open && zg_device_wait(device, ZG_FOREVER))
            continue;
        waiting--;
        return ZG_DONE;
    default:
        return ZG_DONE;
    }
}

static bool streams(uint8_t code)
{
    return code == READ || code == WRITE;
}

static size_t control_bytes(uint8_t code)
{
    return code == REFUSE ? 4 : 0;
}

void attach_drum(const char *chpids)
{
    static const struct zg_device_type type = {.name = "ECKD",
                                               .class = "DASD",
                                               .members = 1,
                                               .synchronous = true,
                                               .create = create,
                                               .destroy = destroy,
                                               .execute = execute,
                                               .streams = streams,
                                               .control_bytes = control_bytes};
    struct zg_error error;
    struct fake_device *fake =
        fake_attach_from((struct zg_origin){.host = drum_host}, &type, 0x120, chpids, &error);

    ck_assert_msg(fake, "%s", error.text);
    drum = fake_css_attach(fake);
}

void set_gate(bool open)
{
    gate_open = open;
    zg_device_wake(drum->fake->device);
}

uint32_t put(uint8_t code, uint8_t flags, uint16_t count, uint32_t data)
{
    zg_store_be32(fake_storage + next_ccw, (uint32_t)code << 24 | flags << 16 | count);
    zg_store_be32(fake_storage + next_ccw + 4, data);
    return (next_ccw += 8) - 8;
}

int start(uint8_t key, uint8_t flags)
{
    struct zg_orb orb = fake_orb(PROGRAM, key, flags);

    orb.controls = ZG_ORB_MIDAW;
    next_ccw = PROGRAM;
    return zg_css_ssch(drum->css, &orb, FAKE_CPU);
}

struct zg_irb next_status(void)
{
    struct zg_irb irb;

    ck_assert_msg(fake_css_await(drum, &irb, PATIENCE_MS), "no status came");
    return irb;
}
