/*
 * Control messages, to an adapter with a neighbour on its port. The input is a list of records:
 * a kind, a length and the bytes. Most kinds are wrapped in valid headers, to get past them.
 */
#include "tests/unit/osa/rig.h"
#include "tests/unit/support/fake_host.h"

#include <stdlib.h>

enum {
    RAW,
    FUNCTION,
    COMMAND,
    COMMAND_OF_NEIGHBOUR,
    KINDS,
    LISTS = 0x40, /* added to a kind: the bytes are a CHSC request for the list of addresses */
    LAYER_OFFSET = 0x18,
    DATA_LENGTH_OFFSET = 0x3A,
    DATA_OFFSET = 0x40
};

static struct nic *nics[2];

static void drain(struct nic *nic)
{
    while (rig_unread_replies(nic) > 0)
        if (!nic_read(nic) && nic->message[1] == 0xE0)
            abort(); /* a transport header that misstates its length */
}

static void list_addresses(struct nic *nic, const uint8_t *bytes, size_t length)
{
    uint8_t request[ZG_PNSO_REQUEST_SIZE] = {0}, response[ZG_PNSO_RESPONSE_SIZE];

    memcpy(request, bytes, ZG_MIN(length, sizeof request));
    if (zg_osa_list_addresses(rig_of(nic)->device[nic->data]->device, request, response) !=
        zg_load_be16(response))
        abort();
}

static void deliver(uint8_t kind, const uint8_t *bytes, size_t length)
{
    struct nic *nic = nics[kind % KINDS == COMMAND_OF_NEIGHBOUR];
    uint8_t message[NIC_MESSAGE];
    size_t offset = kind % KINDS == RAW ? 0 : DATA_OFFSET;

    nic_build_ipa(nic, message, 0, 0, "", 0);
    zg_store_be16(message + DATA_LENGTH_OFFSET, (uint16_t)length);
    if (kind % KINDS == FUNCTION)
        message[LAYER_OFFSET] = kind & 0x80 ? 0x81 : 0x41;
    memcpy(message + offset, bytes, length);
    if (kind & LISTS)
        list_addresses(nic, bytes, length);
    else
        nic_command(nic, nic->write, ZG_OSA_WRITE, message, offset + length);
    rig_settle(nic);
    drain(nics[0]);
    drain(nics[1]);
}

/* Each bit of `wanted` adds a rule. */
static void add_rules(unsigned wanted)
{
    static const char *const rules[] = {"connection-error code=19", "control-error",
                                        "unit-check on=write sense=80"};

    for (size_t i = 0; i < ZG_COUNT(rules); i++)
        if (wanted >> i & 1 && !fake_console("FAULT ADD 0A00 %s probability=30%%", rules[i]))
            abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct zg_reader input = zg_reader(data, size);
    uint8_t layers = zg_get8(&input);

    if (!nics[0]) {
        fake_host_install();
        nics[0] = rig_start(2, "net=none hwaddr 02:00:00:00:00:01");
        nics[1] = rig_start(2, "net=none hwaddr 02:00:00:00:00:02");
    }
    /* Whatever came before, a new session must work. */
    for (int i = 0; i < 2; i++) {
        nics[i]->layer = 2 + (layers >> i & 1);
        if (!nic_exchange_ids(nics[i]) || !nic_connect(nics[i]) ||
            nic_ipa(nics[i], IPA_STARTLAN, 0, "", 0) != 0)
            abort();
    }
    add_rules(layers >> 2);
    while (zg_reader_left(&input) > 2) {
        uint8_t kind = zg_get8(&input);
        size_t wanted = zg_get8(&input);
        size_t length = ZG_MIN(wanted, zg_reader_left(&input));

        deliver(kind, zg_get_span(&input, length), length);
    }
    fake_console("FAULT CLEAR");
    fake_log();
    for (int i = 0; i < 2; i++) {
        zg_port_lock(rig_of(nics[i])->osa->station.port);
        zg_control_reset(&rig_of(nics[i])->osa->control);
        zg_port_unlock(rig_of(nics[i])->osa->station.port);
    }
    return 0;
}
