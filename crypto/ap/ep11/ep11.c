/* The EP11 coprocessor: the CPRB, its ASN.1 payload, and the table of functions. */
#include "crypto/ap/ep11/ep11.h"

#include "crypto/ap/keys/library.h"

enum {
    AGENT_EP11 = 0x5843, /* "XC" */
    SERVICE = 0x5434,    /* "T4" */
    CPRB_VERSION = 4,
    CPRB_FLAGS = 5,
    CPRB_RETURN_CODE = 16,
    CPRB_PAYLOAD_LENGTH = 28,
    CPRB_SIZE = 32,
    FLAG_ADMINISTRATIVE = 0x80,
    MODULE_BUSY = 0x000C0003,

    TAG_SEQUENCE = 0x30,
    TAG_OCTETS = 0x04,
    LENGTH_IN_ONE_BYTE = 0x81,
    LENGTH_IN_TWO_BYTES = 0x82,
    LONG_HEADER_SIZE = 4,
    WORD_FIELD_SIZE = 6,

    WRAP_KEY = 33
};

static const struct function {
    uint16_t number;
    const char *name;
    size_t parameters;
    bool is_query;
    bool (*run)(struct zg_ep11_call *call);
} functions[] = {
    {19, "encrypt-single", 4, false, zg_ep11_encrypt_single},
    {20, "decrypt-single", 4, false, zg_ep11_decrypt_single},
    {21, "generate-key", 5, false, zg_ep11_generate_key},
    {WRAP_KEY, "wrap-key", 5, false, zg_ep11_wrap_key},
    {34, "unwrap-key", 6, false, zg_ep11_unwrap_key},
    {38, "get-info", 2, true, zg_ep11_get_info},
};

struct cprb {
    uint8_t flags;
    uint32_t source;
    uint32_t target;
    uint32_t function; /* the API ordinal, then the number */
    struct zg_reader fields;
};

bool zg_ep11_fail(struct zg_ep11_call *call, uint32_t value, const char *reason)
{
    if (zg_openssl_is_at_fault())
        return zg_ep11_library_failed(call);
    call->exchange->code = value;
    call->exchange->refusal = reason;
    return false;
}

bool zg_ep11_refuse(struct zg_ep11_call *call, uint32_t code, const char *reason, const char *field,
                    uint64_t value)
{
    zg_ap_blame(call->exchange, field, value);
    return zg_ep11_fail(call, code, reason);
}

bool zg_ep11_library_failed(struct zg_ep11_call *call)
{
    call->exchange->code = ZG_CKR_FUNCTION_FAILED;
    call->exchange->refusal = zg_ap_library_failure;
    return false;
}

unsigned zg_ep11_api_ordinal(struct zg_ap_model model)
{
    return model.generation >= 7 ? ZG_EP11_PROTECTED_KEY_API : 2;
}

static struct zg_reader get_element(struct zg_reader *reader, uint8_t tag)
{
    if (zg_get8(reader) != tag)
        reader->failed = true;

    size_t length = zg_get8(reader);

    if (length == LENGTH_IN_ONE_BYTE)
        length = zg_get8(reader);
    else if (length == LENGTH_IN_TWO_BYTES)
        length = zg_get16(reader);
    else if (length > INT8_MAX)
        reader->failed = true;
    return zg_get_reader(reader, length);
}

static uint32_t get_word(struct zg_reader *reader)
{
    struct zg_reader field = get_element(reader, TAG_OCTETS);

    if (field.size != sizeof(uint32_t))
        reader->failed = true;
    return zg_get32(&field);
}

static void put_word(struct zg_writer *writer, uint32_t value)
{
    zg_put8(writer, TAG_OCTETS);
    zg_put8(writer, sizeof value);
    zg_put32(writer, value);
}

/* Linux reads replies at fixed offsets that assume the two-byte form of length. */
static void put_long_header(struct zg_writer *writer, uint8_t tag, size_t length)
{
    zg_put8(writer, tag);
    zg_put8(writer, LENGTH_IN_TWO_BYTES);
    zg_put16(writer, (uint16_t)length);
}

static bool parse_cprb(struct zg_ap_exchange *exchange, struct zg_reader *block, struct cprb *cprb)
{
    uint64_t identity = zg_get64(block);
    bool known = identity >> 40 == (CPRB_SIZE << 8 | CPRB_VERSION);

    zg_seek(block, CPRB_FLAGS);
    cprb->flags = zg_get8(block);
    if (!known || zg_get16(block) != SERVICE)
        return zg_ap_reject_value(exchange, ZG_AP_MALFORMED, "the CPRB is not of version 4",
                                  "length-version-and-service", identity);
    exchange->cprb = zg_reader(block->data, ZG_MIN(block->size, CPRB_SIZE));
    cprb->source = zg_get32(block);
    cprb->target = zg_get32(block);
    zg_seek(block, CPRB_PAYLOAD_LENGTH);

    struct zg_reader payload = zg_get_reader(block, zg_get32(block));

    cprb->fields = get_element(&payload, TAG_SEQUENCE);
    cprb->function = get_word(&cprb->fields);

    uint32_t domain = get_word(&cprb->fields);

    if (cprb->fields.failed)
        return zg_ap_reject(exchange, ZG_AP_MALFORMED, "the payload has no function and domain");
    exchange->selectors = zg_reader(cprb->fields.data, cprb->fields.offset);
    return domain == cprb->target ||
           zg_ap_reject_value(exchange, ZG_AP_BAD_DOMAIN,
                              "the CPRB and its payload name two domains", "domain", domain);
}

static const struct function *find_function(const struct cprb *cprb)
{
    for (size_t i = 0; i < ZG_COUNT(functions); i++)
        if (functions[i].number == (uint16_t)cprb->function)
            return &functions[i];
    return NULL;
}

static bool admit(struct zg_ap_exchange *exchange, const struct cprb *cprb,
                  const struct function *function)
{
    /* The one mechanism that wrap-key has is the export to CPACF. */
    if (exchange->authority.special != (function && function->number == WRAP_KEY))
        return zg_ap_reject_value(exchange, ZG_AP_BAD_SPECIAL_COMMAND,
                                  "the special-command bit does not suit the function", "special",
                                  exchange->authority.special);
    return zg_ap_check_domain(exchange, cprb->target,
                              cprb->flags & FLAG_ADMINISTRATIVE &&
                                  (!function || function->is_query));
}

static size_t sequence_length(const struct zg_ep11_call *call)
{
    return 3 * WORD_FIELD_SIZE +
           (call->exchange->refusal ? 0 : LONG_HEADER_SIZE + call->result.offset);
}

static bool run(struct zg_ep11_call *call, struct cprb *cprb, const struct function *function,
                size_t room)
{
    if (!function)
        return zg_ep11_refuse(call, ZG_CKR_FUNCTION_NOT_SUPPORTED,
                              "the function is not implemented", "function",
                              (uint16_t)cprb->function);
    if (cprb->function >> 16 > zg_ep11_api_ordinal(call->exchange->model))
        return zg_ep11_refuse(call, ZG_CKR_FUNCTION_NOT_SUPPORTED, "the API ordinal is too new",
                              "api", cprb->function >> 16);
    for (size_t i = 0; i < function->parameters; i++)
        call->parameters[i] = get_element(&cprb->fields, TAG_OCTETS);
    if (cprb->fields.failed || zg_reader_left(&cprb->fields) != 0)
        return zg_ep11_fail(call, ZG_CKR_ARGUMENTS_BAD, "the parameters are not the function's");
    if (!function->run(call))
        return false;
    if (call->result.failed || CPRB_SIZE + LONG_HEADER_SIZE + sequence_length(call) > room)
        return zg_ep11_fail(call, ZG_CKR_DATA_LEN_RANGE, "the reply buffer is too small");
    return true;
}

static void put_cprb(struct zg_ap_exchange *exchange, const struct cprb *cprb, uint32_t return_code,
                     size_t payload)
{
    struct zg_writer *reply = &exchange->reply;

    zg_ap_begin_reply(exchange, CPRB_SIZE + payload, 0);

    size_t start = reply->offset;

    zg_put16(reply, CPRB_SIZE);
    zg_put8(reply, CPRB_VERSION);
    zg_pad_to(reply, start + CPRB_FLAGS);
    zg_put8(reply, cprb->flags);
    zg_put16(reply, SERVICE);
    zg_put32(reply, cprb->source);
    zg_put32(reply, cprb->target);
    zg_pad_to(reply, start + CPRB_RETURN_CODE);
    zg_put32(reply, return_code);
    zg_pad_to(reply, start + CPRB_PAYLOAD_LENGTH);
    zg_put32(reply, (uint32_t)payload);
}

static void put_reply(const struct zg_ep11_call *call, const struct cprb *cprb)
{
    struct zg_writer *reply = &call->exchange->reply;

    put_cprb(call->exchange, cprb, 0, LONG_HEADER_SIZE + sequence_length(call));
    put_long_header(reply, TAG_SEQUENCE, sequence_length(call));
    put_word(reply, cprb->function);
    put_word(reply, cprb->target);
    put_word(reply, call->exchange->code);
    if (!call->exchange->refusal) {
        put_long_header(reply, TAG_OCTETS, call->result.offset);
        zg_put_bytes(reply, call->result.data, call->result.offset);
    }
}

void zg_ep11_answer(struct zg_ap_exchange *exchange)
{
    struct zg_ap_envelope envelope;
    struct cprb cprb = {0};

    if (!zg_ap_open_envelope(exchange, AGENT_EP11, &envelope) ||
        !parse_cprb(exchange, &envelope.control, &cprb))
        return;

    const struct function *function = find_function(&cprb);

    if (function)
        exchange->verb = function->name;
    if (!admit(exchange, &cprb, function))
        return;

    bool uses_key = function && !function->is_query;

    if (uses_key && zg_ap_acts_busy(exchange)) {
        exchange->code = MODULE_BUSY;
        exchange->refusal = "a fault rule made the adapter busy";
        put_cprb(exchange, &cprb, MODULE_BUSY, 0);
        return;
    }

    uint8_t result[ZG_AP_MAX_MESSAGE];
    struct zg_ep11_call call = {
        .exchange = exchange,
        .domain = cprb.target,
        .result = zg_writer(result, sizeof result),
    };

    zg_key_store_get(exchange->keys, call.domain, &call.master);
    run(&call, &cprb, function, envelope.control_room);
    put_reply(&call, &cprb);
    if (uses_key)
        exchange->measure = call.curve ? ZG_AP_EP11_ASYMMETRIC_FAST : ZG_AP_EP11_SYMMETRIC_COMPLETE;
    OPENSSL_cleanse(result, sizeof result);
    OPENSSL_cleanse(&call, sizeof call);
}
