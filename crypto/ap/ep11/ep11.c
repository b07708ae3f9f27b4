/* The EP11 coprocessor: the CPRB, its payload, and the table of functions. */
#include "crypto/ap/ep11/ep11.h"

#include "crypto/ap/keys/library.h"

enum {
    AGENT_EP11 = 0x5843, /* "XC" */
    MODULE_BUSY = 0x000C0003,
    WORD_FIELD_SIZE = 6
};

static const struct handler {
    bool (*run)(struct zg_ep11_call *call);
    enum zg_ep11_purpose purpose;
    bool is_query;
} handlers[ZG_EP11_FUNCTIONS] = {
    [ZG_EP11_DIGEST_INIT] = {.run = zg_ep11_begin, .purpose = ZG_EP11_DIGESTING},
    [ZG_EP11_DIGEST_UPDATE] = {.run = zg_ep11_update, .purpose = ZG_EP11_DIGESTING},
    [ZG_EP11_DIGEST_FINISH] = {.run = zg_ep11_finish, .purpose = ZG_EP11_DIGESTING},
    [ZG_EP11_DIGEST_SINGLE] = {.run = zg_ep11_single, .purpose = ZG_EP11_DIGESTING},
    [ZG_EP11_ENCRYPT_INIT] = {.run = zg_ep11_begin, .purpose = ZG_EP11_ENCRYPTING},
    [ZG_EP11_ENCRYPT_UPDATE] = {.run = zg_ep11_update, .purpose = ZG_EP11_ENCRYPTING},
    [ZG_EP11_ENCRYPT_FINISH] = {.run = zg_ep11_finish, .purpose = ZG_EP11_ENCRYPTING},
    [ZG_EP11_ENCRYPT_SINGLE] = {.run = zg_ep11_single, .purpose = ZG_EP11_ENCRYPTING},
    [ZG_EP11_DECRYPT_INIT] = {.run = zg_ep11_begin, .purpose = ZG_EP11_DECRYPTING},
    [ZG_EP11_DECRYPT_UPDATE] = {.run = zg_ep11_update, .purpose = ZG_EP11_DECRYPTING},
    [ZG_EP11_DECRYPT_FINISH] = {.run = zg_ep11_finish, .purpose = ZG_EP11_DECRYPTING},
    [ZG_EP11_DECRYPT_SINGLE] = {.run = zg_ep11_single, .purpose = ZG_EP11_DECRYPTING},
    [ZG_EP11_SIGN_INIT] = {.run = zg_ep11_begin, .purpose = ZG_EP11_SIGNING},
    [ZG_EP11_SIGN_UPDATE] = {.run = zg_ep11_update, .purpose = ZG_EP11_SIGNING},
    [ZG_EP11_SIGN_FINISH] = {.run = zg_ep11_finish, .purpose = ZG_EP11_SIGNING},
    [ZG_EP11_SIGN_SINGLE] = {.run = zg_ep11_single, .purpose = ZG_EP11_SIGNING},
    [ZG_EP11_VERIFY_INIT] = {.run = zg_ep11_begin, .purpose = ZG_EP11_VERIFYING},
    [ZG_EP11_VERIFY_UPDATE] = {.run = zg_ep11_update, .purpose = ZG_EP11_VERIFYING},
    [ZG_EP11_VERIFY_FINISH] = {.run = zg_ep11_finish, .purpose = ZG_EP11_VERIFYING},
    [ZG_EP11_VERIFY_SINGLE] = {.run = zg_ep11_single, .purpose = ZG_EP11_VERIFYING},
    [ZG_EP11_LOGIN] = {.run = zg_ep11_login},
    [ZG_EP11_LOGOUT] = {.run = zg_ep11_logout},
    [ZG_EP11_GENERATE_RANDOM] = {.run = zg_ep11_generate_random},
    [ZG_EP11_REENCRYPT] = {.run = zg_ep11_reencrypt},
    [ZG_EP11_GENERATE_KEY] = {.run = zg_ep11_generate_key},
    [ZG_EP11_GENERATE_KEY_PAIR] = {.run = zg_ep11_generate_key_pair},
    [ZG_EP11_WRAP_KEY] = {.run = zg_ep11_wrap_key},
    [ZG_EP11_UNWRAP_KEY] = {.run = zg_ep11_unwrap_key},
    [ZG_EP11_DERIVE_KEY] = {.run = zg_ep11_derive_key},
    [ZG_EP11_GET_ATTRIBUTES] = {.run = zg_ep11_get_attributes},
    [ZG_EP11_SET_ATTRIBUTES] = {.run = zg_ep11_set_attributes},
    [ZG_EP11_ADMIN] = {.run = zg_ep11_admin},
    [ZG_EP11_GET_MECHANISMS] = {.run = zg_ep11_get_mechanisms, .is_query = true},
    [ZG_EP11_GET_INFO] = {.run = zg_ep11_get_info, .is_query = true},
};

struct request {
    struct zg_ep11_cprb cprb;
    uint32_t word;                           /* the API ordinal, then the function's number */
    const struct zg_ep11_function *function; /* NULL if it is unknown */
    const struct handler *handler;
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

bool zg_ep11_take_variant(struct zg_ep11_call *call, bool *size_only)
{
    uint32_t variant = zg_get32(&call->parameters[0]);

    if (size_only)
        *size_only = variant == ZG_EP11_VARIANT_SIZE;
    return (!call->parameters[0].failed &&
            variant <= (size_only ? ZG_EP11_VARIANT_SIZE : ZG_EP11_VARIANT_PLAIN)) ||
           zg_ep11_refuse(call, ZG_CKR_ARGUMENTS_BAD, "the variant is not implemented", "variant",
                          variant);
}

void zg_ep11_note_key(struct zg_ep11_call *call, const struct zg_key *key)
{
    struct zg_ap_exchange *exchange = call->exchange;

    exchange->key_bits = zg_key_bits(key);
    if (key->class != ZG_CKO_SECRET_KEY && exchange->measure != ZG_AP_EP11_ASYMMETRIC_GENERATION)
        exchange->measure = key->type == ZG_CKK_RSA && key->class == ZG_CKO_PRIVATE_KEY
                                ? ZG_AP_EP11_ASYMMETRIC_SLOW
                                : ZG_AP_EP11_ASYMMETRIC_FAST;
}

static bool parse(struct zg_ap_exchange *exchange, struct zg_reader *block, struct request *request)
{
    struct zg_reader start = *block;

    if (!zg_ep11_get_cprb(block, &request->cprb))
        return zg_ap_reject_value(exchange, ZG_AP_MALFORMED, "the CPRB is not of version 4",
                                  "length-version-and-service", zg_get64(&start));
    exchange->cprb = zg_reader(block->data, block->offset);

    struct zg_reader payload = zg_get_reader(block, request->cprb.payload_length);

    request->fields = zg_der_get(&payload, ZG_DER_SEQUENCE);
    request->word = zg_der_get_word(&request->fields);

    uint32_t domain = zg_der_get_word(&request->fields);
    uint16_t number = (uint16_t)request->word;

    if (request->fields.failed)
        return zg_ap_reject(exchange, ZG_AP_MALFORMED, "the payload has no function and domain");
    exchange->selectors = zg_reader(request->fields.data, request->fields.offset);
    if (number < ZG_EP11_FUNCTIONS && handlers[number].run) {
        request->function = &zg_ep11_functions[number];
        request->handler = &handlers[number];
        exchange->verb = request->function->name;
    }
    return domain == request->cprb.target ||
           zg_ap_reject_value(exchange, ZG_AP_BAD_DOMAIN,
                              "the CPRB and its payload name two domains", "domain", domain);
}

static bool exports_to_cpacf(const struct request *request)
{
    struct zg_reader fields = request->fields;

    zg_der_get(&fields, ZG_DER_OCTETS);

    struct zg_reader mechanism = zg_der_get(&fields, ZG_DER_OCTETS);

    return (uint16_t)request->word == ZG_EP11_WRAP_KEY &&
           zg_get32(&mechanism) == ZG_CKM_IBM_CPACF_WRAP;
}

static bool admit(struct zg_ap_exchange *exchange, const struct request *request)
{
    if (exchange->authority.special != exports_to_cpacf(request))
        return zg_ap_reject_value(exchange, ZG_AP_BAD_SPECIAL_COMMAND,
                                  "the special-command bit does not suit the function", "special",
                                  exchange->authority.special);
    return zg_ap_check_domain(exchange, request->cprb.target,
                              request->cprb.flags & ZG_EP11_FLAG_ADMINISTRATIVE &&
                                  (!request->handler || request->handler->is_query));
}

static size_t payload_length(const struct zg_ep11_call *call, size_t results)
{
    size_t length = ZG_DER_LONG_HEADER + 3 * WORD_FIELD_SIZE;

    for (size_t i = 0; i < results; i++)
        length += ZG_DER_LONG_HEADER + call->results[i].offset;
    return length;
}

static bool run(struct zg_ep11_call *call, struct request *request, size_t room)
{
    if (!request->handler)
        return zg_ep11_refuse(call, ZG_CKR_FUNCTION_NOT_SUPPORTED,
                              "the function is not implemented", "function",
                              (uint16_t)request->word);
    if (!request->handler->is_query)
        call->exchange->measure = ZG_AP_EP11_SYMMETRIC_COMPLETE;
    if (request->word >> 16 > zg_ep11_api_ordinal(call->exchange->model))
        return zg_ep11_refuse(call, ZG_CKR_FUNCTION_NOT_SUPPORTED, "the API ordinal is too new",
                              "api", request->word >> 16);
    for (size_t i = 0; i < request->function->parameters; i++)
        call->parameters[i] = zg_der_get(&request->fields, ZG_DER_OCTETS);
    if (request->fields.failed || zg_reader_left(&request->fields) != 0)
        return zg_ep11_fail(call, ZG_CKR_ARGUMENTS_BAD, "the parameters are not the function's");
    call->purpose = request->handler->purpose;
    if (!request->handler->run(call))
        return false;
    if (call->results[0].failed || call->results[1].failed ||
        ZG_EP11_CPRB_SIZE + payload_length(call, request->function->results) > room)
        return zg_ep11_fail(call, ZG_CKR_DATA_LEN_RANGE, "the reply buffer is too small");
    return true;
}

static void put_cprb(struct zg_ap_exchange *exchange, struct zg_ep11_cprb cprb,
                     uint32_t return_code, size_t payload)
{
    cprb.return_code = return_code;
    cprb.payload_length = (uint32_t)payload;
    zg_ap_begin_reply(exchange, ZG_EP11_CPRB_SIZE + payload, 0);
    zg_ep11_put_cprb(&exchange->reply, &cprb);
}

/* Linux reads replies at fixed offsets that assume the two-byte form of length. */
static void put_reply(const struct zg_ep11_call *call, const struct request *request,
                      size_t results)
{
    struct zg_writer *reply = &call->exchange->reply;

    put_cprb(call->exchange, request->cprb, 0, payload_length(call, results));

    size_t sequence = zg_der_open(reply, ZG_DER_SEQUENCE);

    zg_der_put_word(reply, request->word);
    zg_der_put_word(reply, request->cprb.target);
    zg_der_put_word(reply, call->exchange->code);
    for (size_t i = 0; i < results; i++) {
        size_t field = zg_der_open(reply, ZG_DER_OCTETS);

        zg_put_bytes(reply, call->results[i].data, call->results[i].offset);
        zg_der_close_long(reply, field);
    }
    zg_der_close_long(reply, sequence);
}

void zg_ep11_answer(struct zg_ap_exchange *exchange)
{
    struct zg_ap_envelope envelope;
    struct request request = {0};

    if (!zg_ap_open_envelope(exchange, AGENT_EP11, &envelope) ||
        !parse(exchange, &envelope.control, &request) || !admit(exchange, &request))
        return;
    if (request.handler && !request.handler->is_query && zg_ap_acts_busy(exchange)) {
        exchange->code = MODULE_BUSY;
        exchange->refusal = "a fault rule made the adapter busy";
        put_cprb(exchange, request.cprb, MODULE_BUSY, 0);
        return;
    }

    uint8_t first[ZG_AP_MAX_MESSAGE], second[ZG_EP11_MAX_BLOB];
    struct zg_ep11_call call = {
        .exchange = exchange,
        .domain = request.cprb.target,
        .results = {zg_writer(first, sizeof first), zg_writer(second, sizeof second)},
    };

    zg_key_store_get(exchange->keys, call.domain, &call.master);

    bool done = run(&call, &request, envelope.control_room);

    put_reply(&call, &request, done ? request.function->results : 0);
    OPENSSL_cleanse(first, sizeof first);
    OPENSSL_cleanse(second, sizeof second);
    OPENSSL_cleanse(&call, sizeof call);
}
