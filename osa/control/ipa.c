#include "osa/control/ipa.h"

#include "control/trace.h"
#include "osa/switch/fault.h"

#include <stdio.h>
#include <string.h>

enum {
    HEADER_INITIATOR = 1,
    HEADER_ADAPTER_TYPE = 6,
    HEADER_VERSION = 8,
    HEADER_PROTOCOL = 10,
    HEADER_SUPPORTED = 12,
    HEADER_ENABLED = 16,
    SHORT_HEADER_SIZE = 16, /* without the enabled assists: z/VM's STARTLAN, and stock's reply */
    SUBHEADER_RETURN_CODE = 16,
    DIAGNOSTIC_HEADER_SIZE = 24,
    INITIATOR_GUEST = 0,
    INITIATOR_ADAPTER = 1,
    STARTLAN = 0x01,
    STOPLAN = 0x02
};

static const struct zg_event command_event = {"ipa", ZG_TRACE_CONTROL};

static enum zg_ipa_code start_lan(struct zg_ipa *ipa)
{
    ipa->station->settings.started = true;
    ipa->header_only = true;
    zg_ipa_switch_assists(ipa, ZG_ASSIST_ADAPTER_PARAMETERS, true);
    return ipa->station->link_down ? ZG_IPA_LAN_OFFLINE : ZG_IPA_OK;
}

static enum zg_ipa_code stop_lan(struct zg_ipa *ipa)
{
    ipa->station->settings.started = false;
    zg_ipa_switch_assists(ipa, ZG_ASSIST_ADAPTER_PARAMETERS, false);
    return ZG_IPA_OK;
}

/* The header of every reply has the answer. */
static enum zg_ipa_code query_assists(struct zg_ipa *ipa)
{
    ipa->header_only = true;
    zg_ipa_switch_assists(ipa, ZG_ASSIST_ADAPTER_PARAMETERS, true);
    return ZG_IPA_OK;
}

static const struct command {
    const char *name;
    zg_ipa_handler *run;
    size_t public_operands; /* bytes behind the header that never hold an address */
} commands[256] = {
    [STARTLAN] = {"startlan", start_lan, 0},
    [STOPLAN] = {"stoplan", stop_lan, 0},
    [0x21] = {"setvmac", zg_ipa_set_mac, 0},
    [0x22] = {"delvmac", zg_ipa_delete_mac, 0},
    [0x23] = {"setgmac", zg_ipa_set_mac, 0},
    [0x24] = {"delgmac", zg_ipa_delete_group, 0},
    [0x25] = {"setvlan", zg_ipa_set_vlan, 2},
    [0x26] = {"delvlan", zg_ipa_delete_vlan, 2},
    [0x2A] = {"vnicc", zg_ipa_characteristics, ZG_IPA_VNICC_SIZE},
    [ZG_IPA_SETBRIDGEPORT] = {"setbridgeport", zg_ipa_set_bridge_port, ZG_IPA_SUBHEADER_SIZE},
    [0xB1] = {"setip", zg_ipa_set_ip, 0},
    [0xB2] = {"qipassist", query_assists, 0},
    [0xB3] = {"setassparms", zg_ipa_set_assist, ZG_IPA_ASSIST_HEADER_SIZE},
    [0xB4] = {"setipm", zg_ipa_set_multicast, 0},
    [0xB5] = {"delipm", zg_ipa_delete_multicast, 0},
    [0xB6] = {"setrtg", zg_ipa_set_routing, 1},
    [0xB7] = {"delip", zg_ipa_delete_ip, 0},
    [0xB8] = {"setadapterparms", zg_ipa_set_adapter, ZG_IPA_SUBHEADER_SIZE},
    [0xB9] = {"setdiagass", zg_ipa_without_effect, DIAGNOSTIC_HEADER_SIZE},
    [0xC3] = {"createaddr", zg_ipa_create_address, 0},
};

static const struct {
    enum zg_ipa_code code;
    const char *text;
} meanings[] = {
    {ZG_IPA_NOT_SUPPORTED, "not supported"},
    {ZG_IPA_UNSUPPORTED_SUBCOMMAND, "the subcommand is not supported"},
    {ZG_IPA_UNSUPPORTED_MODE, "the mode is unknown"},
    {ZG_IPA_UNSUPPORTED_IN_LAYER2, "the characteristic or its subcommand is unknown"},
    {ZG_IPA_OUT_OF_SEQUENCE, "the time-out cannot change while the adapter is learning"},
    {ZG_IPA_INVALID_VALUE, "the value is out of range"},
    {ZG_IPA_INVALID_VLAN, "there is no such VLAN"},
    {ZG_IPA_BRIDGE_OR_CHARACTERISTICS, "a bridge port cannot have VNIC characteristics"},
    {ZG_IPA_INVALID_SCOPE, "the scope of the query is unknown"},
    {ZG_IPA_UNREGISTERED_ADDRESS, "the address is not registered"},
    {ZG_IPA_INVALID_IP_VERSION, "it names neither IPv4 nor IPv6"},
    {ZG_IPA_DUPLICATE_MAC, "the MAC address is already registered on this port"},
    {ZG_IPA_DUPLICATE_LAYER3_MAC, "a layer 3 adapter on this port has the MAC address"},
    {ZG_IPA_MAC_TABLE_FULL, "the table of MAC addresses is full"},
    {ZG_IPA_GROUP_NOT_FOUND, "the group is not registered"},
    {ZG_IPA_MAC_NOT_FOUND, "the MAC address is not registered"},
    {ZG_IPA_ANOTHER_IS_PRIMARY_BRIDGE, "another adapter is the primary bridge port"},
    {ZG_IPA_ALREADY_SECONDARY_BRIDGE, "the adapter is a secondary bridge port"},
    {ZG_IPA_ALREADY_PRIMARY_BRIDGE, "the adapter is the primary bridge port"},
    {ZG_IPA_DUPLICATE_IP, "another adapter on this port has the address"},
    {ZG_IPA_IP_TABLE_FULL, "the table of addresses is full"},
    {ZG_IPA_IP_ALREADY_SET, "the address is already registered"},
    {ZG_IPA_ANOTHER_IS_PRIMARY_ROUTER, "another adapter is the primary router"},
    {ZG_IPA_LAN_OFFLINE, "the link is down"},
    {ZG_IPA_NO_MEMORY, "the host is out of memory"},
};

static const char *meaning_of(enum zg_ipa_code code)
{
    for (size_t i = 0; i < ZG_COUNT(meanings); i++)
        if (meanings[i].code == code)
            return meanings[i].text;
    return "it failed";
}

void zg_ipa_blame(struct zg_ipa *ipa, const char *field, uint64_t value)
{
    ipa->blamed = zg_refuse(NULL, field, value);
}

struct zg_request zg_ipa_evidence(const struct zg_control *control, const char *name,
                                  size_t public_operands)
{
    const struct zg_envelope *envelope = &control->envelope;

    return (struct zg_request){name, envelope->bytes, envelope->data + envelope->length,
                               envelope->data + ZG_IPA_HEADER_SIZE + public_operands, NULL};
}

static struct zg_refusal refusal_of(const struct zg_ipa *ipa, enum zg_ipa_code code)
{
    return (struct zg_refusal){meaning_of(code), ipa->blamed.field, ipa->blamed.value,
                               (uint16_t)code};
}

bool zg_ipa_tolerates(struct zg_ipa *ipa, enum zg_ipa_code code)
{
    return zg_station_tolerates(ipa->station, &ipa->evidence, refusal_of(ipa, code));
}

enum zg_ipa_code zg_ipa_refuse_if_strict(struct zg_ipa *ipa, enum zg_ipa_code code)
{
    return zg_ipa_tolerates(ipa, code) ? ZG_IPA_OK : code;
}

enum zg_ipa_code zg_ipa_without_effect(struct zg_ipa *ipa)
{
    zg_station_let_pass(
        ipa->station, &ipa->evidence,
        zg_refuse("it succeeds, and has no effect", ipa->blamed.field, ipa->blamed.value));
    return ZG_IPA_OK;
}

static enum zg_ipa_code run(struct zg_ipa *ipa, const struct command *command)
{
    enum zg_ipa_code code = zg_station_command_failure(ipa->station, command->name);

    /* As with a real refusal, a second header has the code too. Linux compares the two. */
    if (code != ZG_IPA_OK &&
        (command->run == zg_ipa_set_bridge_port || command->run == zg_ipa_set_adapter))
        zg_store_be16(ipa->reply.data + SUBHEADER_RETURN_CODE, (uint16_t)code);
    if (code != ZG_IPA_OK)
        return code;
    code = command->run ? command->run(ipa) : ZG_IPA_NOT_SUPPORTED;
    if (code != ZG_IPA_OK)
        zg_station_reject(ipa->station, &ipa->evidence, refusal_of(ipa, code));
    return code;
}

static size_t reply_length(const struct zg_ipa *ipa, uint8_t command, size_t request_length)
{
    if (ipa->header_only)
        return command == STARTLAN ? SHORT_HEADER_SIZE : ZG_IPA_HEADER_SIZE;
    return ipa->reply.offset ? ZG_IPA_HEADER_SIZE + ipa->reply.offset : request_length;
}

static void send_reply(struct zg_ipa *ipa, struct zg_frame *message)
{
    struct zg_control *control = ipa->control;

    if (ipa->claims && zg_frame_queue_push(&control->claim.reply, message, 1))
        zg_neighbour_probe(ipa->station, &control->claim.ip);
    else if (!ipa->parts.count)
        zg_control_reply(control, message->data, message->length);
    for (; ipa->parts.count; zg_frame_queue_drop_first(&ipa->parts)) {
        const struct zg_frame *part = zg_frame_queue_first(&ipa->parts);

        memcpy(message->data + ZG_IPA_HEADER_SIZE, part->data, part->length);
        zg_control_reply(control, message->data, ZG_IPA_HEADER_SIZE + part->length);
    }
}

void zg_ipa_execute(struct zg_control *control)
{
    struct zg_station *station = control->station;
    struct zg_reader request =
        zg_reader(control->envelope.bytes + control->envelope.data, control->envelope.length);
    uint8_t asked[ZG_OSA_MAX_MESSAGE] = {0}, reply[ZG_OSA_MAX_MESSAGE];

    zg_get_bytes(&request, asked, request.size);
    memcpy(reply, asked, sizeof reply);

    const struct command *command = &commands[reply[0]];
    const char *name = command->name ? command->name : "unknown";
    uint16_t protocol = zg_load_be16(reply + HEADER_PROTOCOL);
    struct zg_ipa ipa = {
        .control = control,
        .station = station,
        .evidence = zg_ipa_evidence(control, name, command->public_operands),
        .protocol = protocol,
        .family = protocol == ZG_IPA_IPV6 ? ZG_IPV6 : ZG_IPV4,
        .has_family = protocol == ZG_IPA_IPV4 || protocol == ZG_IPA_IPV6,
        .request = zg_reader(asked + ZG_IPA_HEADER_SIZE, sizeof asked - ZG_IPA_HEADER_SIZE),
        .reply = zg_writer(reply + ZG_IPA_HEADER_SIZE, sizeof reply - ZG_IPA_HEADER_SIZE),
    };

    ipa.evidence.address = ipa.address;
    zg_ipa_blame(&ipa, "command", reply[0]);
    station->counters.commands++;
    if (zg_station_command_ignored(station, command->name))
        return;

    enum zg_ipa_code code = run(&ipa, command);

    ZG_TRACE(station->target, &command_event, ZG_TEXT("command", name), ZG_HEX("code", reply[0]),
             ZG_NUMBER("protocol", protocol), ZG_TEXT("detail", ipa.detail), ZG_HEX("rc", code),
             ZG_PRIVATE_TEXT("address", ipa.address));
    reply[HEADER_INITIATOR] = INITIATOR_GUEST;
    zg_store_be16(reply + ZG_IPA_RETURN_CODE, (uint16_t)code);
    zg_store_be32(reply + HEADER_SUPPORTED, zg_supported_assists(station, ipa.family));
    if (request.size >= ZG_IPA_HEADER_SIZE)
        zg_store_be32(reply + HEADER_ENABLED, station->settings.assists[ipa.family]);
    send_reply(&ipa, &(struct zg_frame){.data = reply,
                                        .length = reply_length(&ipa, reply[0], request.size)});
}

void zg_ipa_close_subcommand(const struct zg_writer *reply, uint32_t supported)
{
    zg_store_be32(reply->data, supported);
    zg_store_be16(reply->data + ZG_IPA_SUBHEADER_LENGTH,
                  (uint16_t)(reply->offset - ZG_IPA_SUBHEADER_LENGTH));
}

enum zg_ipa_code zg_ipa_run_subcommand(struct zg_ipa *ipa, const struct zg_subcommand table[],
                                       uint32_t supported)
{
    uint8_t *header = zg_put_span(&ipa->reply, ZG_IPA_SUBHEADER_SIZE);
    uint32_t wanted = zg_load_be32(header + ZG_IPA_SUBHEADER_CODE);

    zg_skip(&ipa->request, ZG_IPA_SUBHEADER_SIZE);
    zg_ipa_blame(ipa, "subcommand", wanted);
    while (table->name && table->code != wanted)
        table++;
    snprintf(ipa->detail, sizeof ipa->detail, "%s", table->name ? table->name : "unknown");
    zg_store_be16(header + SUBHEADER_RETURN_CODE, ZG_IPA_OK);

    enum zg_ipa_code code = table->name ? table->run(ipa) : ZG_IPA_UNSUPPORTED_SUBCOMMAND;

    zg_store_be16(header + SUBHEADER_RETURN_CODE, (uint16_t)code);
    if (ipa->reply.offset > ZG_IPA_SUBHEADER_SIZE)
        zg_ipa_close_subcommand(&ipa->reply, supported);
    else
        ipa->reply.offset = 0;
    return code;
}

void zg_ipa_event(struct zg_control *control, struct zg_ipa_event header, const uint8_t *data,
                  size_t length)
{
    uint8_t event[ZG_OSA_MAX_MESSAGE] = {
        header.command,
        [HEADER_INITIATOR] = INITIATOR_ADAPTER,
        [HEADER_ADAPTER_TYPE] = 1,
        [HEADER_VERSION] = control->station->layer3 ? 1 : 2,
    };

    zg_store_be16(event + ZG_IPA_RETURN_CODE, header.code);
    zg_store_be16(event + HEADER_PROTOCOL, header.protocol);
    if (length > 0)
        memcpy(event + ZG_IPA_HEADER_SIZE, data, length);
    zg_control_send_event(control, event, ZG_IPA_HEADER_SIZE + length);
}

void zg_control_tell_link(struct zg_control *control)
{
    zg_ipa_event(control,
                 (struct zg_ipa_event){.command = control->station->link_down ? STOPLAN : STARTLAN},
                 NULL, 0);
}
