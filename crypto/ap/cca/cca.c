/* The CCA coprocessor: the CPRB, the table of verbs, and the reply. */
#include "crypto/ap/cca/cca.h"

#include "crypto/ap/cca/verbs.h"

#include <string.h>

enum {
    MAX_BLOCK = 1024,
    MAX_DATA = 8192
};

enum {
    SPECIAL = 1 << 0, /* NQAP must mark it as a special command */
    QUERY = 1 << 1,   /* it may name a control domain */
    KEYED = 1 << 2,   /* it always uses a master key, so a change of those makes it wait */
    OWN = 1 << 3      /* it is our library's: its key block holds operands */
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
    {ZG_CCA_DESCRIBE_ROLE, "describe-role", OWN, zg_cca_describe_role},
    {ZG_CCA_RANDOM_BYTES, "random-bytes", OWN, zg_cca_random_bytes},
    {ZG_CCA_HASH, "hash", OWN, zg_cca_hash},
    {ZG_CCA_BUILD_FIXED, "build-fixed", OWN, zg_cca_build_fixed},
    {ZG_CCA_BUILD_VARIABLE, "build-variable", OWN, zg_cca_build_variable},
    {ZG_CCA_MAKE_FIXED, "make-fixed", OWN | KEYED, zg_cca_make_fixed},
    {ZG_CCA_MAKE_VARIABLE, "make-variable", OWN | KEYED, zg_cca_make_variable},
    {ZG_CCA_IMPORT_FIXED, "import-fixed", OWN | KEYED, zg_cca_import_fixed},
    {ZG_CCA_IMPORT_PART, "import-part", OWN | KEYED, zg_cca_import_part},
    {ZG_CCA_CHANGE_TOKEN, "change-token", OWN | KEYED, zg_cca_change_token},
    {ZG_CCA_REFORMAT_TOKEN, "reformat-token", OWN | KEYED, zg_cca_reformat_token},
    {ZG_CCA_RESTRICT_EXPORT, "restrict-export", OWN | KEYED, zg_cca_restrict_export},
    {ZG_CCA_ENCIPHER, "encipher", OWN | KEYED, zg_cca_encipher},
    {ZG_CCA_DECIPHER, "decipher", OWN | KEYED, zg_cca_decipher},
    {ZG_CCA_TRANSLATE, "translate", OWN | KEYED, zg_cca_translate},
    {ZG_CCA_MAKE_MAC, "make-mac", OWN | KEYED, zg_cca_make_mac},
    {ZG_CCA_VERIFY_MAC, "verify-mac", OWN | KEYED, zg_cca_verify_mac},
    {ZG_CCA_BUILD_PKA, "build-pka", OWN, zg_cca_build_pka},
    {ZG_CCA_MAKE_PKA, "make-pka", OWN | KEYED, zg_cca_make_pka},
    {ZG_CCA_IMPORT_PKA, "import-pka", OWN | KEYED, zg_cca_import_pka},
    {ZG_CCA_EXTRACT_PUBLIC, "extract-public", OWN, zg_cca_extract_public},
    {ZG_CCA_SIGN, "sign", OWN | KEYED, zg_cca_sign},
    {ZG_CCA_VERIFY, "verify", OWN, zg_cca_verify},
    {ZG_CCA_PKA_ENCRYPT, "pka-encrypt", OWN, zg_cca_pka_encrypt},
    {ZG_CCA_PKA_DECRYPT, "pka-decrypt", OWN | KEYED, zg_cca_pka_decrypt},
    {ZG_CCA_WRAP, "wrap", OWN | KEYED, zg_cca_wrap},
    {ZG_CCA_UNWRAP, "unwrap", OWN | KEYED, zg_cca_unwrap},
    {ZG_CCA_AGREE, "agree", OWN | KEYED, zg_cca_agree},
};

struct cprb {
    uint16_t service;
    uint16_t domain;
    uint8_t verb[2];
    struct zg_reader parameters;
};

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

static bool run_own(struct zg_cca_call *call, const struct verb *verb)
{
    zg_cca_get_operands(&call->keys, &call->in);
    if (call->keys.failed)
        return zg_cca_fail(call, ZG_CCA_BAD_BLOCK, "the operands are malformed");
    if (call->in.text.size + call->in.extra.size > ZG_CCA_MAX_PART)
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "the data is longer than 10 KiB");
    if (!verb->run(call))
        return false;
    zg_cca_put_operands(&call->reply_keys, &call->out);
    return true;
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
    if (call->rules.size % ZG_CCA_KEYWORD_SIZE != 0 ||
        call->rules.size > (size_t)ZG_CCA_MAX_RULES * ZG_CCA_KEYWORD_SIZE)
        return zg_cca_fail(call, ZG_CCA_BAD_KEYWORD, "the rules are not 0 to 32 keywords");
    if (!(verb->flags & OWN ? run_own(call, verb) : verb->run(call)))
        return false;
    if (call->room.failed || call->reply_rules.failed || call->reply_vud.failed ||
        call->reply_keys.failed || ZG_CCA_CPRB_SIZE + parameters_length(call) > room)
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

    uint8_t blocks[2][MAX_BLOCK], keys[ZG_CCA_MAX_BLOCK], room[ZG_CCA_MAX_BLOCK], data[MAX_DATA];
    struct zg_cca_call call = {
        .exchange = exchange,
        .reply_rules = zg_writer(blocks[0], MAX_BLOCK),
        .reply_vud = zg_writer(blocks[1], MAX_BLOCK),
        .reply_keys = zg_writer(keys, sizeof keys),
        .room = zg_writer(room, sizeof room),
        .reply_data = zg_writer(data, ZG_MIN(envelope.data_room, sizeof data)),
    };

    zg_key_store_get(exchange->keys, cprb.domain, &call.master);
    if (!run(&call, &cprb, verb, envelope.control_room)) {
        call.reply_rules.offset = call.reply_vud.offset = 0;
        call.reply_keys.offset = call.reply_data.offset = 0;
    }
    put_reply(&call, &cprb);
    OPENSSL_cleanse(blocks, sizeof blocks);
    OPENSSL_cleanse(keys, sizeof keys);
    OPENSSL_cleanse(room, sizeof room);
    OPENSSL_cleanse(&call, sizeof call);
}
