/* The CCA coprocessor: the CPRB, the table of verbs, and the reply. */
#include "crypto/ap/cca/cca.h"

#include "crypto/ap/keys/library.h"

#include <string.h>

enum {
    MAX_BLOCK = 1024,
    MAX_DATA = 8192,
    PKA_HEADER_SIZE = 8,
    SECTION_HEADER_SIZE = 4
};

enum {
    SPECIAL = 1 << 0, /* NQAP must mark it as a special command */
    QUERY = 1 << 1,   /* it may name a control domain */
    KEYED = 1 << 2    /* it always uses a master key, so a change of those makes it wait */
};

static const struct verb {
    char code[3];
    const char *name;
    unsigned flags;
    bool (*run)(struct zg_cca_call *call);
} verbs[] = {
    {"AU", "export-secure-key", SPECIAL | KEYED, zg_cca_export_secure_key},
    {"CM", "import-data-key", KEYED, zg_cca_import_data_key},
    {"DH", "ecdh", 0, zg_cca_ecdh},
    {"FQ", "facility-query", QUERY, zg_cca_facility_query},
    {"GK", "generate-cipher-key", KEYED, zg_cca_generate_cipher_key},
    {"IP", "import-key-part", KEYED, zg_cca_import_key_part},
    {"KG", "generate-data-key", KEYED, zg_cca_generate_data_key},
    {"PD", "rsa-crt", 0, zg_cca_rsa_decrypt},
    {"PG", "ecc-generate", 0, zg_cca_ecc_generate},
    {"PK", "rsa-modexp", 0, zg_cca_rsa_encrypt},
    {"RL", "random", 0, zg_cca_random},
    {"SG", "ecdsa-sign", 0, zg_cca_ecdsa_sign},
    {"SV", "ecdsa-verify", 0, zg_cca_ecdsa_verify},
    {"US", "unwrap-secure-key", SPECIAL | KEYED, zg_cca_unwrap_secure_key},
    {ZG_CCA_CHANGE_TOKEN, "change-token", KEYED, zg_cca_change_token},
    {ZG_CCA_REFORMAT_TOKEN, "reformat-token", KEYED, zg_cca_reformat_token},
    {ZG_CCA_RESTRICT_EXPORT, "restrict-export", KEYED, zg_cca_restrict_export},
};

struct cprb {
    uint16_t service;
    uint16_t domain;
    uint8_t verb[2];
    struct zg_reader parameters;
};

bool zg_cca_fail(struct zg_cca_call *call, enum zg_cca_code code, const char *reason)
{
    if (zg_openssl_is_at_fault())
        return zg_cca_library_failed(call);
    call->exchange->code = code;
    call->exchange->refusal = reason;
    return false;
}

bool zg_cca_library_failed(struct zg_cca_call *call)
{
    call->exchange->code = ZG_CCA_DEVICE_ERROR;
    call->exchange->refusal = zg_ap_library_failure;
    return false;
}

bool zg_cca_refuse_rule(struct zg_cca_call *call, const char *reason)
{
    struct zg_reader rest = call->rules;

    if (zg_reader_left(&rest) >= ZG_CCA_KEYWORD_SIZE)
        zg_ap_blame(call->exchange, "rule", zg_get64(&rest));
    return zg_cca_fail(call, ZG_CCA_BAD_KEYWORD, reason);
}

bool zg_cca_last_rule(struct zg_cca_call *call, const char *keyword)
{
    if ((keyword && !zg_cca_accept(&call->rules, keyword)) || zg_reader_left(&call->rules) != 0)
        return zg_cca_refuse_rule(call, "a rule is missing or not implemented");
    return true;
}

const struct zg_master_key *zg_cca_current_master(struct zg_cca_call *call)
{
    if (call->master.registers[ZG_KEY_CURRENT].valid)
        return &call->master.registers[ZG_KEY_CURRENT];
    zg_cca_fail(call, ZG_CCA_NO_MASTER_KEY, "the domain has no current master key");
    return NULL;
}

const struct zg_master_key *zg_cca_master_of(struct zg_cca_call *call, const uint8_t *pattern)
{
    const struct zg_master_key *current = zg_cca_current_master(call);
    const struct zg_master_key *key =
        zg_domain_keys_find(&call->master, pattern, ZG_CCA_PATTERN_SIZE);

    if (!current)
        return NULL;
    if (!key)
        zg_cca_fail(call, ZG_CCA_FOREIGN_TOKEN, "the token is under another master key");
    else if (key != current)
        call->exchange->code = ZG_CCA_OLD_MASTER_KEY;
    return key;
}

bool zg_cca_open_pka_token(struct zg_cca_call *call, struct zg_reader *token, bool *internal)
{
    uint8_t id = zg_get8(token);
    uint8_t version = zg_get8(token);
    uint16_t length = zg_get16(token);

    *internal = id == ZG_CCA_INTERNAL_PKA;
    if ((id != ZG_CCA_EXTERNAL_PKA && !*internal) || version != 0 || length < PKA_HEADER_SIZE ||
        length > token->size) {
        zg_ap_blame(call->exchange, "token-type", id);
        return zg_cca_fail(call, ZG_CCA_BAD_PKA_TOKEN, "the key is not a PKA token");
    }
    token->size = length;
    zg_seek(token, PKA_HEADER_SIZE);
    return true;
}

bool zg_cca_take_section(struct zg_reader *token, uint8_t id, struct zg_reader *section)
{
    struct zg_reader header = *token;

    if (zg_get16(&header) != id << 8)
        return false;
    *section = zg_get_reader(token, zg_get16(&header));
    zg_skip(section, SECTION_HEADER_SIZE);
    return !section->failed;
}

static bool parse_cprb(struct zg_ap_exchange *exchange, struct zg_reader *block, struct cprb *cprb)
{
    uint32_t identity = zg_get32(block) >> 8;

    if (identity != (ZG_CCA_CPRB_SIZE << 8 | ZG_CCA_CPRB_VERSION))
        return zg_ap_reject_value(exchange, ZG_AP_MALFORMED, "the CPRB is not of version 2",
                                  "length-and-version", identity);
    exchange->cprb = zg_reader(block->data, ZG_MIN(block->size, ZG_CCA_CPRB_SIZE));
    zg_seek(block, ZG_CCA_CPRB_SERVICE);
    cprb->service = zg_get16(block);
    zg_seek(block, ZG_CCA_CPRB_REQUEST_LENGTH);

    uint32_t length = zg_get32(block);

    zg_seek(block, ZG_CCA_CPRB_DOMAIN);
    cprb->domain = zg_get16(block);
    zg_seek(block, ZG_CCA_CPRB_SIZE);
    cprb->parameters = zg_get_reader(block, length);
    zg_get_bytes(&cprb->parameters, cprb->verb, sizeof cprb->verb);
    return !cprb->parameters.failed ||
           zg_ap_reject_value(exchange, ZG_AP_BAD_MESSAGE_LENGTH, "the parameters overrun the CPRB",
                              "length", length);
}

/* The verb, and what follows it if that looks like a rule array: an unknown verb may have none. */
static struct zg_reader selectors_of(const struct cprb *cprb)
{
    struct zg_reader rest = cprb->parameters, rules = zg_cca_get_field(&rest);
    bool are_rules = cprb->service == ZG_CCA_SERVICE_USAGE && !rest.failed &&
                     rules.size % ZG_CCA_KEYWORD_SIZE == 0;

    for (size_t i = 0; are_rules && i < rules.size; i++)
        are_rules = rules.data[i] >= ' ' && rules.data[i] <= 'Z';
    return zg_reader(rest.data, are_rules ? rest.offset : sizeof cprb->verb);
}

static const struct verb *find_verb(const struct cprb *cprb)
{
    for (size_t i = 0; cprb->service == ZG_CCA_SERVICE_USAGE && i < ZG_COUNT(verbs); i++)
        if (memcmp(verbs[i].code, cprb->verb, sizeof cprb->verb) == 0)
            return &verbs[i];
    return NULL;
}

static bool admit(struct zg_ap_exchange *exchange, const struct cprb *cprb, const struct verb *verb)
{
    unsigned flags = verb ? verb->flags : 0;

    if (exchange->authority.special != ((flags & SPECIAL) != 0))
        return zg_ap_reject_value(exchange, ZG_AP_BAD_SPECIAL_COMMAND,
                                  "the special-command bit does not suit the verb", "special",
                                  exchange->authority.special);
    return zg_ap_check_domain(exchange, cprb->domain,
                              flags & QUERY || cprb->service != ZG_CCA_SERVICE_USAGE);
}

static size_t parameters_length(const struct zg_cca_call *call)
{
    return 2 + 3 * ZG_CCA_LENGTH_SIZE + call->reply_rules.offset + call->reply_vud.offset +
           call->reply_keys.offset;
}

static bool run(struct zg_cca_call *call, struct cprb *cprb, const struct verb *verb, size_t room)
{
    if (!verb) {
        zg_ap_blame(call->exchange, "service-and-verb",
                    (uint32_t)cprb->service << 16 | zg_load_be16(cprb->verb));
        return zg_cca_fail(call, ZG_CCA_NOT_IMPLEMENTED, "the verb is not implemented");
    }
    if (verb->flags & KEYED && zg_ap_acts_busy(call->exchange))
        return zg_cca_fail(call, ZG_CCA_BUSY, "a fault rule made the adapter busy");
    call->rules = zg_cca_get_field(&cprb->parameters);
    call->vud = zg_cca_get_field(&cprb->parameters);
    call->keys = zg_cca_get_field(&cprb->parameters);
    if (cprb->parameters.failed)
        return zg_cca_fail(call, ZG_CCA_BAD_BLOCK, "a block overruns the parameters");
    if (!verb->run(call))
        return false;
    if (call->reply_rules.failed || call->reply_vud.failed || call->reply_keys.failed ||
        ZG_CCA_CPRB_SIZE + parameters_length(call) > room)
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "the reply buffer is too small");
    return true;
}

static void put_block(struct zg_writer *reply, const struct zg_writer *block)
{
    zg_put16(reply, (uint16_t)(ZG_CCA_LENGTH_SIZE + block->offset));
    zg_put_bytes(reply, block->data, block->offset);
}

static void put_reply(const struct zg_cca_call *call, const struct cprb *cprb)
{
    struct zg_writer *reply = &call->exchange->reply;
    size_t length = parameters_length(call);

    zg_ap_begin_reply(call->exchange, ZG_CCA_CPRB_SIZE + length, call->reply_data.offset);

    size_t start = reply->offset;

    zg_put16(reply, ZG_CCA_CPRB_SIZE);
    zg_put8(reply, ZG_CCA_CPRB_VERSION);
    zg_pad_to(reply, start + ZG_CCA_CPRB_SERVICE);
    zg_put16(reply, cprb->service);
    zg_pad_to(reply, start + ZG_CCA_CPRB_REPLY_LENGTH);
    zg_put32(reply, (uint32_t)length);
    zg_pad_to(reply, start + ZG_CCA_CPRB_REPLY_DATA_LENGTH);
    zg_put32(reply, (uint32_t)call->reply_data.offset);
    zg_pad_to(reply, start + ZG_CCA_CPRB_CODES);
    zg_put32(reply, call->exchange->code);
    zg_pad_to(reply, start + ZG_CCA_CPRB_DOMAIN);
    zg_put16(reply, cprb->domain);
    zg_pad_to(reply, start + ZG_CCA_CPRB_SIZE);
    zg_put_bytes(reply, cprb->verb, sizeof cprb->verb);
    put_block(reply, &call->reply_rules);
    put_block(reply, &call->reply_vud);
    put_block(reply, &call->reply_keys);
    zg_ap_put_reply_data(call->exchange, call->reply_data.data, call->reply_data.offset);
}

void zg_cca_answer(struct zg_ap_exchange *exchange)
{
    struct zg_ap_envelope envelope;
    struct cprb cprb = {0};

    exchange->measure = ZG_AP_CCA_ALL;
    if (!zg_ap_open_envelope(exchange, ZG_CCA_AGENT, &envelope) ||
        !parse_cprb(exchange, &envelope.control, &cprb))
        return;

    const struct verb *verb = find_verb(&cprb);

    exchange->selectors = selectors_of(&cprb);
    if (verb)
        exchange->verb = verb->name;
    if (!admit(exchange, &cprb, verb))
        return;

    uint8_t blocks[3][MAX_BLOCK], data[MAX_DATA];
    struct zg_cca_call call = {
        .exchange = exchange,
        .reply_rules = zg_writer(blocks[0], MAX_BLOCK),
        .reply_vud = zg_writer(blocks[1], MAX_BLOCK),
        .reply_keys = zg_writer(blocks[2], MAX_BLOCK),
        .reply_data = zg_writer(data, ZG_MIN(envelope.data_room, sizeof data)),
    };

    zg_key_store_get(exchange->keys, cprb.domain, &call.master);
    if (!run(&call, &cprb, verb, envelope.control_room)) {
        call.reply_rules.offset = call.reply_vud.offset = 0;
        call.reply_keys.offset = call.reply_data.offset = 0;
    }
    put_reply(&call, &cprb);
    OPENSSL_cleanse(blocks, sizeof blocks);
    OPENSSL_cleanse(&call, sizeof call);
}
