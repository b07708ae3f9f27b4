/*
 * The control channel. An IDX exchange gives two devices their roles. MPC messages then open a
 * connection, which carries the IP-assist commands of ipa.c.
 */
#include "control/trace.h"
#include "osa/control/control.h"
#include "osa/control/identity.h"
#include "osa/switch/fault.h"

#include <string.h>

/* The first word of a message. */
enum {
    IDX_ACTIVATE = 0x00008000,
    IDX_TERMINATE = 0x0000C000,
    MPC_TRANSPORT = 0x00E00000
};

enum {
    IDX_CAUSE = 4,
    IDX_ROLE = 8,
    IDX_REFUSAL_CAUSE = 9,
    IDX_PORT = 11,
    IDX_TOKEN = 12,
    IDX_FUNCTION_LEVEL = 16,
    IDX_MICROCODE_LEVEL = 18,
    IDX_SIZE = 34,
    IDX_ROLE_READ = 0x19,
    IDX_ROLE_WRITE = 0x15,
    IDX_RESPONSE_MASK = 0x03,
    IDX_ACCEPTED = 0x02,
    IDX_REFUSED = 0x03,
    IDX_PORT_MASK = 0x3F,
    IDX_NO_PORT_NAME_NEEDED = 0xC0,
    IDX_OSA_LEVEL = 0x0201,
    CAUSE_UNSPECIFIED = 0x00,
    CAUSE_NO_SUCH_PORT = 0x22
};

/* A message is a transport header, a request header, a data header, and the data. */
enum {
    TRANSPORT_SIZE = 20,
    TRANSPORT_SEQUENCE = 4, /* offsets in each header */
    TRANSPORT_REQUEST_OFFSET = 8,
    TRANSPORT_LENGTH = 12,
    TRANSPORT_BLOCK = 16,
    REQUEST_LAYER = 4,
    REQUEST_PROTOCOL = 5,
    REQUEST_SEQUENCE = 8,
    REQUEST_DATA_HEADER = 16,
    REQUEST_LENGTHS = 18,
    REQUEST_TOKEN = 24,
    DATA_OFFSET = 4,
    DATA_LENGTH_MASK = 0xFFFFFF,
    TRANSPORT_MAX_BLOCK = 0x0FFC,
    REQUEST_SHORT_SIZE = 28,
    REQUEST_LONG_SIZE = 36,
    DATA_HEADER_SIZE = 8,
    DATA_FOLLOWS = 1,
    TOKEN_SIZE = 5,       /* a token's first byte is its size */
    FIRST_WORDS_SIZE = 8, /* of a message of no known kind, which may be a packet */
    MAX_RECORDED = 256,   /* of one whose length is in doubt */
    MAX_REPLIES = 128     /* the largest address table takes 70 */
};

enum layer {
    MANAGER = 0x81,
    CONNECTION = 0x41,
    ASSIST = 0xC1
};

enum {
    PROTOCOL_CONNECTION = 0x02,
    PROTOCOL_LAYER3 = 0x03,
    PROTOCOL_ANY = 0x7E
};

/* The data of the first two layers is a function, followed by parameters. */
enum {
    FUNCTION_SIZE = 12,
    ENABLE = 0x4102,
    DISABLE = 0x4103,
    SETUP = 0x4104,
    TAKEDOWN = 0x4105,
    CONFIRM = 0x4106,
    ACTIVATE = 0x4360,

    PARAMETER_HEADER_SIZE = 4,
    PARAMETER_FILTER = 0x0401,
    PARAMETER_USER_DATA = 0x0402,
    PARAMETER_CONNECTION = 0x0404,
    PARAMETER_BLOCK_SIZE = 0x0406,
    PARAMETER_AGREED_BLOCK_SIZE = 0x0407,
    PARAMETER_PEER_CONNECTION = 0x0408,
    PARAMETER_INTERFACE = 0x040A,
    PARAMETER_DATA_DEVICE = 0x040B,

    FILTER_FLAGS = 0x04,
    USER_DATA_SIZE = 8,
    MANAGER_BLOCK_SIZE = 0x4000,
    INTERFACE_SIZE = 20,
    INTERFACE_MTU = 4,
    INTERFACE_LINK_TYPE = 16,
    MAX_FUNCTION_REPLY = ZG_OSA_MAX_MESSAGE - TRANSPORT_SIZE - REQUEST_LONG_SIZE - DATA_HEADER_SIZE
};

/* Ours. They only have to be distinct: "ZGR1" and so on in EBCDIC. */
#define ISSUER_TOKEN            0xE9C7D9F1U
#define MANAGER_FILTER_TOKEN    0xE9C7D9F2U
#define MANAGER_TOKEN           0xE9C7D9F3U
#define CONNECTION_FILTER_TOKEN 0xE9C7D9F4U
#define CONNECTION_TOKEN        0xE9C7D9F5U

struct request {
    enum layer layer;
    uint32_t sequence;
    struct zg_reader data;
};

static const struct zg_event idx_event = {"idx-activate", ZG_TRACE_CONTROL};
static const struct zg_event terminate_event = {"idx-terminate", ZG_TRACE_CONTROL};
static const struct zg_event mpc_event = {"mpc", ZG_TRACE_CONTROL};

static struct zg_refusal cut_message(size_t length)
{
    return zg_refuse("it is shorter than its headers say", "length", length);
}

static void post(struct zg_control *control, struct zg_device *device, uint8_t *bytes,
                 size_t length)
{
    struct zg_frame message = {.data = bytes, .length = length};

    if (!device)
        return;
    if (!zg_frame_queue_push(&control->replies[device->member], &message, MAX_REPLIES))
        zg_station_reject(control->station, &(struct zg_request){.what = "reply"},
                          zg_refuse("the guest does not read its replies", "waiting", MAX_REPLIES));
    zg_device_wake(device);
}

void zg_control_forget_addresses(struct zg_control *control)
{
    zg_frame_queue_clear(&control->claim.reply);
    zg_station_forget_addresses(control->station);
}

static void forget_settings(struct zg_control *control)
{
    zg_control_forget_addresses(control);
    control->station->settings = (struct zg_settings){0};
    control->told->ips[ZG_IPV4].count = control->told->ips[ZG_IPV6].count =
        control->told->macs.count = 0;
    zg_station_use_own_mac(control->station);
}

void zg_control_reset(struct zg_control *control)
{
    forget_settings(control);
    for (size_t i = 0; i < ZG_OSA_DEVICES; i++)
        zg_frame_queue_clear(&control->replies[i]);
    *control = (struct zg_control){
        .station = control->station, .path = control->path, .told = control->told};
}

static void terminate(struct zg_control *control, struct zg_device *device, uint8_t cause)
{
    uint8_t message[IDX_SIZE] = {[IDX_CAUSE] = cause};

    ZG_TRACE(control->station->target, &terminate_event, ZG_TEXT("by", "adapter"),
             ZG_HEX("cause", cause));
    zg_store_be32(message, IDX_TERMINATE);
    post(control, device, message, sizeof message);
}

static void end_session(struct zg_control *control, uint8_t cause)
{
    struct zg_device *reader = control->reader;

    if (!reader)
        return;
    zg_control_reset(control);
    terminate(control, reader, cause);
}

void zg_control_terminate(struct zg_control *control)
{
    end_session(control, CAUSE_UNSPECIFIED);
}

static struct zg_refusal activate_device(struct zg_control *control, struct zg_device *device,
                                         uint8_t *reply, size_t length, struct zg_request *evidence)
{
    *evidence = (struct zg_request){"idx-activate", reply, ZG_MIN(length, (size_t)IDX_SIZE),
                                    IDX_SIZE, NULL};
    if (length < IDX_SIZE && !zg_station_tolerates(control->station, evidence, cut_message(length)))
        return cut_message(length);
    if (reply[IDX_ROLE] != IDX_ROLE_READ && reply[IDX_ROLE] != IDX_ROLE_WRITE)
        return zg_refuse("it names neither the read nor the write role", "role", reply[IDX_ROLE]);
    if (reply[IDX_PORT] & IDX_PORT_MASK) {
        terminate(control, device, CAUSE_NO_SUCH_PORT);
        return zg_refuse("the adapter has only port 0", "port", reply[IDX_PORT] & IDX_PORT_MASK);
    }
    if (zg_station_step_refused(control->station, evidence->what, &reply[IDX_REFUSAL_CAUSE])) {
        reply[IDX_ROLE] |= IDX_REFUSED;
        post(control, device, reply, length);
        return ZG_ACCEPTED;
    }

    bool read = reply[IDX_ROLE] == IDX_ROLE_READ;

    ZG_TRACE(control->station->target, &idx_event, ZG_HEX("device", device->target.number),
             ZG_TEXT("role", read ? "read" : "write"));
    /* The two may come in either order, so each leaves the other's reply alone. */
    forget_settings(control);
    zg_frame_queue_clear(&control->replies[device->member]);
    if (read)
        control->reader = device;
    else
        control->issuer_token = zg_load_be32(reply + IDX_TOKEN);
    reply[IDX_ROLE] = (reply[IDX_ROLE] & ~IDX_RESPONSE_MASK) | IDX_ACCEPTED;
    reply[IDX_PORT] = IDX_NO_PORT_NAME_NEEDED;
    zg_store_be32(reply + IDX_TOKEN, ISSUER_TOKEN);
    zg_store_be16(reply + IDX_FUNCTION_LEVEL, IDX_OSA_LEVEL);
    zg_store_be32(reply + IDX_MICROCODE_LEVEL, zg_osa_firmware(control->station));
    post(control, device, reply, length);
    return ZG_ACCEPTED;
}

static void put_token(struct zg_writer *writer, uint32_t token)
{
    zg_put8(writer, TOKEN_SIZE);
    zg_put32(writer, token);
}

static uint32_t destination_token(const struct zg_control *control, enum layer layer)
{
    if (layer == MANAGER)
        return control->issuer_token;
    return layer == CONNECTION ? control->manager_token : control->connection_token;
}

static void put_lengths(struct zg_writer *writer, size_t length)
{
    zg_put16(writer, (uint16_t)length);
    zg_put8(writer, 0); /* the length again, in three bytes */
    zg_put16(writer, (uint16_t)length);
}

static void send_message(struct zg_control *control, enum layer layer, uint32_t acknowledged,
                         const uint8_t *data, size_t length)
{
    uint8_t bytes[ZG_OSA_MAX_MESSAGE];
    struct zg_writer writer = zg_writer(bytes, sizeof bytes);
    size_t request_size = layer == ASSIST ? REQUEST_LONG_SIZE : REQUEST_SHORT_SIZE;
    size_t data_offset = TRANSPORT_SIZE + request_size + DATA_HEADER_SIZE;

    length = ZG_MIN(length, sizeof bytes - data_offset);
    zg_put32(&writer, MPC_TRANSPORT);
    zg_put32(&writer, ++control->transport_sequence);
    zg_put32(&writer, TRANSPORT_SIZE);
    zg_put32(&writer, (uint32_t)(data_offset + length));
    zg_put16(&writer, TRANSPORT_MAX_BLOCK);
    zg_put16(&writer, 1); /* requests */

    zg_put32(&writer, 0); /* the next request */
    zg_put8(&writer, layer);
    zg_put8(&writer, layer == CONNECTION ? PROTOCOL_CONNECTION : PROTOCOL_ANY);
    zg_put16(&writer, 1); /* data headers */
    zg_put32(&writer, layer == CONNECTION ? ++control->connection_sequence : 0);
    zg_put32(&writer, layer == CONNECTION ? acknowledged : 0);
    zg_put16(&writer, (uint16_t)request_size);
    put_lengths(&writer, length);
    put_token(&writer, destination_token(control, layer));
    zg_pad_to(&writer, TRANSPORT_SIZE + request_size);

    zg_put32(&writer, (uint32_t)DATA_FOLLOWS << 24 | (uint32_t)length);
    zg_put32(&writer, (uint32_t)data_offset);
    zg_put_bytes(&writer, data, length);
    post(control, control->reader, bytes, writer.offset);
}

void zg_control_send_event(struct zg_control *control, const uint8_t *event, size_t length)
{
    send_message(control, ASSIST, 0, event, length);
}

/* As stock's, it has the layout of the request, and starts both sequences anew. */
void zg_control_reply(struct zg_control *control, const uint8_t *reply, size_t length)
{
    const struct zg_envelope *envelope = &control->envelope;
    uint8_t bytes[ZG_OSA_MAX_MESSAGE] = {0};
    uint8_t *request = bytes + envelope->request;
    struct zg_writer lengths =
        zg_writer(request + REQUEST_LENGTHS, REQUEST_TOKEN - REQUEST_LENGTHS);

    length = ZG_MIN(length, sizeof bytes - envelope->data);

    size_t total = ZG_MIN(envelope->data + length + envelope->trailer, sizeof bytes);

    control->transport_sequence = control->connection_sequence = 0;
    memcpy(bytes, envelope->bytes, envelope->data);
    memcpy(bytes + envelope->data, reply, length);
    zg_store_be32(bytes + TRANSPORT_SEQUENCE, 0);
    zg_store_be32(bytes + TRANSPORT_LENGTH, (uint32_t)total);
    zg_store_be16(bytes + TRANSPORT_BLOCK, TRANSPORT_MAX_BLOCK);
    request[REQUEST_PROTOCOL] = PROTOCOL_ANY;
    put_lengths(&lengths, length);
    zg_store_be32(request + REQUEST_TOKEN, control->connection_token);
    zg_store_be32(bytes + envelope->data_header,
                  (uint32_t)bytes[envelope->data_header] << 24 | (uint32_t)length);
    post(control, control->reader, bytes, total);
}

/* The contents of a parameter. The reader has failed if there is none of that type. */
static struct zg_reader find_parameter(struct zg_reader parameters, uint16_t wanted)
{
    for (;;) {
        size_t size = zg_get16(&parameters);
        uint16_t type = zg_get16(&parameters);

        parameters.failed |= size < PARAMETER_HEADER_SIZE;

        struct zg_reader contents = zg_get_reader(&parameters, size - PARAMETER_HEADER_SIZE);

        if (contents.failed || (uint8_t)type == (uint8_t)wanted)
            return contents;
    }
}

static void begin_parameter(struct zg_writer *reply, uint16_t type, size_t size)
{
    zg_put16(reply, (uint16_t)(PARAMETER_HEADER_SIZE + size));
    zg_put16(reply, type);
}

static void put_filter(struct zg_writer *reply, uint8_t protocol, uint32_t token)
{
    begin_parameter(reply, PARAMETER_FILTER, 2 + TOKEN_SIZE);
    zg_put8(reply, protocol);
    zg_put8(reply, FILTER_FLAGS);
    put_token(reply, token);
}

static void put_connection(struct zg_writer *reply, uint16_t type, uint32_t token)
{
    begin_parameter(reply, type, TOKEN_SIZE);
    put_token(reply, token);
}

static struct zg_refusal missing(uint16_t type)
{
    return zg_refuse("a parameter is missing", "parameter", type);
}

static struct zg_refusal enable_manager(struct zg_control *control, struct zg_reader parameters,
                                        struct zg_writer *reply)
{
    (void)control;
    if (find_parameter(parameters, PARAMETER_FILTER).failed)
        return missing(PARAMETER_FILTER);
    put_filter(reply, PROTOCOL_ANY, MANAGER_FILTER_TOKEN);
    begin_parameter(reply, PARAMETER_USER_DATA, USER_DATA_SIZE);
    zg_put_zeros(reply, USER_DATA_SIZE);
    return ZG_ACCEPTED;
}

/* Notes the guest's token for a new connection, and answers with both tokens. */
static struct zg_refusal confirm(struct zg_reader parameters, struct zg_writer *reply,
                                 uint32_t *theirs, uint32_t ours, uint16_t block_size)
{
    struct zg_reader connection = find_parameter(parameters, PARAMETER_CONNECTION);

    if (connection.failed)
        return missing(PARAMETER_CONNECTION);
    zg_skip(&connection, 1);
    *theirs = zg_get32(&connection);
    put_connection(reply, PARAMETER_CONNECTION, *theirs);
    put_connection(reply, PARAMETER_PEER_CONNECTION, ours);
    begin_parameter(reply, PARAMETER_AGREED_BLOCK_SIZE, 4);
    zg_put32(reply, (uint32_t)block_size << 16);
    return ZG_ACCEPTED;
}

static struct zg_refusal set_up_manager(struct zg_control *control, struct zg_reader parameters,
                                        struct zg_writer *reply)
{
    return confirm(parameters, reply, &control->manager_token, MANAGER_TOKEN, MANAGER_BLOCK_SIZE);
}

static struct zg_refusal enable_connection(struct zg_control *control, struct zg_reader parameters,
                                           struct zg_writer *reply)
{
    struct zg_reader filter = find_parameter(parameters, PARAMETER_FILTER);
    struct zg_reader asked = find_parameter(parameters, PARAMETER_INTERFACE);
    uint8_t interface[ZG_OSA_MAX_MESSAGE] = {0};
    size_t size = zg_reader_left(&asked);

    if (filter.failed || asked.failed)
        return missing(filter.failed ? PARAMETER_FILTER : PARAMETER_INTERFACE);

    uint8_t protocol = zg_get8(&filter);

    zg_control_forget_addresses(control);
    control->station->layer3 = protocol == PROTOCOL_LAYER3;
    zg_port_tell(control->station->port,
                 (struct zg_guest_side){.layer = control->station->layer3 ? 3 : 2});
    zg_get_bytes(&asked, interface, size);
    zg_store_be16(interface + INTERFACE_MTU, (uint16_t)control->station->profile.mtu);
    interface[INTERFACE_LINK_TYPE] = zg_osa_link_type(control->station);
    size = ZG_MAX(size, (size_t)INTERFACE_SIZE);
    put_filter(reply, protocol, CONNECTION_FILTER_TOKEN);
    begin_parameter(reply, PARAMETER_INTERFACE, size);
    zg_put_bytes(reply, interface, size);
    return ZG_ACCEPTED;
}

static struct zg_refusal set_up_connection(struct zg_control *control, struct zg_reader parameters,
                                           struct zg_writer *reply)
{
    struct zg_reader block = find_parameter(parameters, PARAMETER_BLOCK_SIZE);
    struct zg_reader device = find_parameter(parameters, PARAMETER_DATA_DEVICE);

    if (block.failed || device.failed)
        return missing(block.failed ? PARAMETER_BLOCK_SIZE : PARAMETER_DATA_DEVICE);

    struct zg_refusal refusal =
        confirm(parameters, reply, &control->connection_token, CONNECTION_TOKEN, zg_get16(&block));

    begin_parameter(reply, PARAMETER_DATA_DEVICE, device.size);
    zg_put_bytes(reply, device.data, device.size);
    return refusal;
}

static struct zg_refusal activate_connection(struct zg_control *control,
                                             struct zg_reader parameters, struct zg_writer *reply)
{
    (void)parameters;
    put_connection(reply, PARAMETER_CONNECTION, control->connection_token);
    return ZG_ACCEPTED;
}

static struct zg_refusal disable_connection(struct zg_control *control, struct zg_reader parameters,
                                            struct zg_writer *reply)
{
    (void)parameters;
    (void)reply;
    if (control->station->layer3)
        control->station->settings.started = false;
    return ZG_ACCEPTED;
}

static const struct function {
    const char *name;
    enum layer layer;
    uint16_t code;
    uint16_t reply_code; /* 0: it has no reply */
    struct zg_refusal (*run)(struct zg_control *control, struct zg_reader parameters,
                             struct zg_writer *reply); /* or NULL */
} functions[] = {
    {"cm-enable", MANAGER, ENABLE, ENABLE, enable_manager},
    {"cm-setup", MANAGER, SETUP, CONFIRM, set_up_manager},
    {"cm-takedown", MANAGER, TAKEDOWN, 0, NULL},
    {"cm-disable", MANAGER, DISABLE, 0, NULL},
    {"ulp-enable", CONNECTION, ENABLE, ENABLE, enable_connection},
    {"ulp-setup", CONNECTION, SETUP, CONFIRM, set_up_connection},
    {"dm-activate", CONNECTION, ACTIVATE, ACTIVATE, activate_connection},
    {"ulp-takedown", CONNECTION, TAKEDOWN, 0, NULL},
    {"ulp-disable", CONNECTION, DISABLE, 0, disable_connection},
};

static struct zg_refusal run_function(struct zg_control *control, const struct function *function,
                                      const struct request *request, struct zg_reader parameters)
{
    uint8_t bytes[MAX_FUNCTION_REPLY], cause;
    struct zg_writer reply = zg_writer(bytes, sizeof bytes);

    ZG_TRACE(control->station->target, &mpc_event, ZG_TEXT("function", function->name));
    if (function->reply_code && zg_station_step_refused(control->station, function->name, &cause)) {
        end_session(control, cause);
        return ZG_ACCEPTED;
    }
    zg_put16(&reply, FUNCTION_SIZE);
    zg_put16(&reply, function->reply_code);
    zg_pad_to(&reply, FUNCTION_SIZE);

    struct zg_refusal refusal =
        function->run ? function->run(control, parameters, &reply) : ZG_ACCEPTED;

    if (refusal.reason || !function->reply_code)
        return refusal;
    if (reply.failed)
        return zg_refuse("the parameters are too long for a reply", "length", parameters.size);
    zg_store_be16(bytes + 4, (uint16_t)(reply.offset - FUNCTION_SIZE));
    send_message(control, request->layer, request->sequence, bytes, reply.offset);
    return ZG_ACCEPTED;
}

static struct zg_refusal dispatch_function(struct zg_control *control,
                                           const struct request *request,
                                           struct zg_request *evidence)
{
    struct zg_reader data = request->data;
    size_t size = zg_get16(&data);
    uint16_t code = zg_get16(&data);
    size_t parameters_size = zg_get16(&data);

    zg_seek(&data, size);

    struct zg_reader parameters =
        zg_get_reader(&data, ZG_MIN(parameters_size, zg_reader_left(&data)));

    if (request->layer != MANAGER && request->layer != CONNECTION)
        return zg_refuse("the layer is unknown", "layer", request->layer);
    evidence->public_size = evidence->size;
    if (parameters.failed)
        return zg_refuse("the function header runs off the message", "header size", size);
    for (size_t i = 0; i < ZG_COUNT(functions); i++) {
        if (functions[i].layer == request->layer && (uint8_t)functions[i].code == (uint8_t)code) {
            evidence->what = functions[i].name;
            return run_function(control, &functions[i], request, parameters);
        }
    }
    return zg_refuse("the function is unknown", "function", code);
}

/* Finds the headers, which must be in order and within a message. */
static struct zg_refusal open_envelope(struct zg_envelope *envelope)
{
    static const char outside[] = "it points outside the message";
    const uint8_t *bytes = envelope->bytes;
    size_t total = zg_load_be32(bytes + TRANSPORT_LENGTH);

    envelope->request = zg_load_be32(bytes + TRANSPORT_REQUEST_OFFSET);
    if (envelope->request > ZG_OSA_MAX_MESSAGE - REQUEST_SHORT_SIZE)
        return zg_refuse(outside, "request offset", envelope->request);
    envelope->data_header =
        envelope->request + zg_load_be16(bytes + envelope->request + REQUEST_DATA_HEADER);
    if (envelope->data_header > ZG_OSA_MAX_MESSAGE - DATA_HEADER_SIZE)
        return zg_refuse(outside, "data header offset", envelope->data_header - envelope->request);
    envelope->length = zg_load_be32(bytes + envelope->data_header) & DATA_LENGTH_MASK;
    envelope->data = zg_load_be32(bytes + envelope->data_header + DATA_OFFSET);
    if (envelope->data < envelope->data_header + DATA_HEADER_SIZE ||
        envelope->data > ZG_OSA_MAX_MESSAGE)
        return zg_refuse(outside, "data offset", envelope->data);

    size_t end = envelope->data + envelope->length;

    envelope->trailer = total > end ? total - end : 0;
    return end > ZG_OSA_MAX_MESSAGE ? zg_refuse(outside, "data length", envelope->length)
                                    : ZG_ACCEPTED;
}

static struct zg_refusal take_transport(struct zg_control *control, struct zg_envelope *envelope,
                                        size_t written, struct zg_request *evidence)
{
    struct zg_refusal refusal = open_envelope(envelope);

    evidence->what = "mpc";
    evidence->public_size = TRANSPORT_SIZE + REQUEST_LONG_SIZE + DATA_HEADER_SIZE;
    if (refusal.reason)
        return refusal;
    evidence->size = ZG_MIN(written, envelope->data + envelope->length);
    if (envelope->data + envelope->length > written &&
        !zg_station_tolerates(control->station, evidence, cut_message(written)))
        return cut_message(written);

    const uint8_t *header = envelope->bytes + envelope->request;
    const uint8_t *data = envelope->bytes + envelope->data;
    struct request request = {header[REQUEST_LAYER], zg_load_be32(header + REQUEST_SEQUENCE),
                              zg_reader(data, ZG_OSA_MAX_MESSAGE - envelope->data)};

    if (!control->reader)
        return zg_refuse("no IDX exchange has named a read device", "layer", request.layer);
    if (request.layer != ASSIST)
        return dispatch_function(control, &request, evidence);
    /* Commands take effect in order, so one that follows a claim ends the wait. */
    zg_claim_settle(control, false);
    control->envelope = *envelope;
    zg_ipa_execute(control);
    return ZG_ACCEPTED;
}

/* What a guest writes beyond 4,096 bytes is padding, and what it leaves out reads as zeros. */
void zg_control_write(struct zg_control *control, struct zg_device *device,
                      struct zg_reader message)
{
    struct zg_envelope envelope = {0};
    size_t written = ZG_MIN(message.size, sizeof envelope.bytes);
    struct zg_request evidence = {"control message", envelope.bytes,
                                  ZG_MIN(written, (size_t)MAX_RECORDED), 0, NULL};
    struct zg_refusal refusal = ZG_ACCEPTED;

    zg_get_bytes(&message, envelope.bytes, written);
    control->station->port->addresses_changed = true;
    switch (zg_load_be32(envelope.bytes)) {
    case IDX_ACTIVATE:
        refusal = activate_device(control, device, envelope.bytes, written, &evidence);
        break;
    case MPC_TRANSPORT:
        refusal = take_transport(control, &envelope, written, &evidence);
        break;
    case IDX_TERMINATE: /* the halts that follow do the work */
        ZG_TRACE(control->station->target, &terminate_event, ZG_TEXT("by", "guest"));
        break;
    default:
        evidence.size = evidence.public_size = ZG_MIN(written, (size_t)FIRST_WORDS_SIZE);
        refusal =
            zg_refuse("it is neither IDX nor MPC", "first word", zg_load_be32(envelope.bytes));
    }
    if (refusal.reason)
        zg_station_reject(control->station, &evidence, refusal);
}
