#include "crypto/ap/message/exchange.h"

#include <openssl/crypto.h>

enum {
    TYPE_COPROCESSOR = 0x06,
    TYPE_ERROR = 0x82,
    TYPE_COPROCESSOR_REPLY = 0x86,

    REQUEST_OFFSETS = 16,
    REQUEST_AGENT = 32,
    REQUEST_LENGTHS = 56,
    REQUEST_ROOMS = 72,
    REQUEST_HEADER_SIZE = 88,

    REPLY_FORMAT_BLOCKS = 2,
    REPLY_BLOCKS = 16,
    REPLY_HEADER_SIZE = 48,
    ERROR_REPLY_SIZE = 8
};

const char zg_ap_library_failure[] = "OpenSSL failed";

bool zg_ap_reject(struct zg_ap_exchange *exchange, uint8_t code, const char *reason)
{
    struct zg_writer *reply = &exchange->reply;

    OPENSSL_cleanse(reply->data, reply->offset);
    *reply = zg_writer(reply->data, reply->size);
    zg_put16(reply, TYPE_ERROR);
    zg_put16(reply, 0);
    zg_put8(reply, code);
    zg_pad_to(reply, ERROR_REPLY_SIZE);
    exchange->code = code;
    exchange->refusal = reason;
    return false;
}

bool zg_ap_reject_value(struct zg_ap_exchange *exchange, uint8_t code, const char *reason,
                        const char *field, uint64_t value)
{
    zg_ap_blame(exchange, field, value);
    return zg_ap_reject(exchange, code, reason);
}

static uint32_t word_at(struct zg_reader *reader, size_t offset)
{
    zg_seek(reader, offset);
    return zg_get32(reader);
}

bool zg_ap_open_envelope(struct zg_ap_exchange *exchange, uint16_t agent,
                         struct zg_ap_envelope *envelope)
{
    struct zg_reader *request = &exchange->request;
    uint16_t type = zg_get16(request);

    if (type != TYPE_COPROCESSOR)
        return zg_ap_reject_value(exchange, ZG_AP_BAD_MESSAGE_TYPE,
                                  "a coprocessor takes type 6 only", "type", type);
    if (request->size < REQUEST_HEADER_SIZE)
        return zg_ap_reject_value(exchange, ZG_AP_BAD_MESSAGE_LENGTH, "the header is incomplete",
                                  "length", request->size);
    exchange->header = zg_reader(request->data, REQUEST_HEADER_SIZE);

    uint32_t named = word_at(request, REQUEST_AGENT) >> 16;

    if (named != agent)
        return zg_ap_reject_value(exchange, ZG_AP_MALFORMED, "the agent is not this adapter's",
                                  "agent", named);

    uint32_t offset = word_at(request, REQUEST_OFFSETS);
    uint32_t length = word_at(request, REQUEST_LENGTHS);
    size_t room = exchange->reply.size - REPLY_HEADER_SIZE;

    envelope->control_room = word_at(request, REQUEST_ROOMS);
    envelope->control_room = ZG_MIN(envelope->control_room, room);
    envelope->data_room = zg_get32(request);
    zg_seek(request, offset);
    envelope->control = zg_get_reader(request, length);
    if (offset < REQUEST_HEADER_SIZE || envelope->control.failed)
        return zg_ap_reject_value(exchange, ZG_AP_BAD_MESSAGE_LENGTH,
                                  "the CPRB lies outside the message", "offset-and-length",
                                  (uint64_t)offset << 32 | length);
    return true;
}

/* Linux before 6.4 finds the reply's end by the data's offset, so that is set even with no data. */
static size_t data_offset(size_t control_length, size_t data_length)
{
    return REPLY_HEADER_SIZE + (data_length > 0 ? (control_length + 3) / 4 * 4 : control_length);
}

void zg_ap_begin_reply(struct zg_ap_exchange *exchange, size_t control_length, size_t data_length)
{
    struct zg_writer *reply = &exchange->reply;

    zg_put16(reply, TYPE_COPROCESSOR_REPLY);
    zg_put8(reply, REPLY_FORMAT_BLOCKS);
    zg_pad_to(reply, REPLY_BLOCKS);
    zg_put32(reply, (uint32_t)control_length);
    zg_put32(reply, REPLY_HEADER_SIZE);
    zg_put32(reply, (uint32_t)data_length);
    zg_put32(reply, (uint32_t)data_offset(control_length, data_length));
    zg_pad_to(reply, REPLY_HEADER_SIZE);
}

void zg_ap_put_reply_data(struct zg_ap_exchange *exchange, const uint8_t *data, size_t length)
{
    struct zg_writer *reply = &exchange->reply;

    zg_pad_to(reply, data_offset(reply->offset - REPLY_HEADER_SIZE, length));
    zg_put_bytes(reply, data, length);
}

bool zg_ap_check_domain(struct zg_ap_exchange *exchange, uint32_t domain, bool is_query)
{
    if (domain == exchange->domain)
        return true;
    if (!is_query)
        return zg_ap_reject_value(exchange, ZG_AP_BAD_DOMAIN, "the domain is not the queue's",
                                  "domain", domain);
    if (!zg_ap_mask_has(&exchange->authority.control, domain))
        return zg_ap_reject_value(exchange, ZG_AP_BAD_DOMAIN, "the domain is not a control domain",
                                  "domain", domain);
    return true;
}

const struct zg_fault_kind zg_cca_busy = {
    .name = "cca-busy",
    .class = ZG_TARGET_AP,
    .help = "a CCA request for a secure key gets codes 8/2290: try again later",
};

const struct zg_fault_kind zg_ep11_busy = {
    .name = "ep11-busy",
    .class = ZG_TARGET_AP,
    .help = "an EP11 request other than a query gets code 000C0003: try again later",
};

bool zg_ap_acts_busy(const struct zg_ap_exchange *exchange)
{
    const struct zg_fault_site site = {
        .target = ZG_AP_TARGET((uint16_t)exchange->adapter, (uint16_t)exchange->domain),
        .first = 1};

    return zg_fault_fires(exchange->model.mode == ZG_AP_CCA ? &zg_cca_busy : &zg_ep11_busy, &site,
                          NULL);
}
