/* EP11's module and domain information, and its administrative commands. */
#include "crypto/ap/ep11/ep11.h"

#include <stdio.h>
#include <string.h>
#include <time.h>

enum {
    MODULE_FIRMWARE_VERSION = 8,
    MODULE_SERIAL = 108,
    MODULE_DOMAINS = 156,
    /* Clients take a mechanism to be there only from some level of firmware on. */
    OLDEST_FIRMWARE = 6,
    FIRMWARE_MINOR = 39,
    MAX_DIGEST_STATE = 1024,
    CONTROL_POINT_BYTES = 16,
    LAST_CONTROL_POINT = 80,
    PQC_STRENGTHS = 0x007E0000, /* those of ML-DSA and ML-KEM */
    TEXT_SIZE = 16,

    DOMAIN_HAS_CURRENT_KEY = 0x02,
    DOMAIN_HAS_NEW_KEY = 0x04,
    DOMAIN_NEW_KEY_COMMITTED = 0x08,
    DOMAIN_LEFT_IMPRINT_MODE = 0x10
};

/* No compliance mode is reported, since none is enforced. */
static void put_module(struct zg_ep11_call *call)
{
    struct zg_ap_model model = call->exchange->model;
    struct zg_writer *out = &call->results[0];
    char serial[TEXT_SIZE + 1], date[TEXT_SIZE + 1] = "";
    time_t now = time(NULL);
    struct tm utc;

    snprintf(serial, sizeof serial, "ZG%06u00000000", call->exchange->adapter % ZG_AP_ADAPTERS);
    if (gmtime_r(&now, &utc))
        strftime(date, sizeof date, "%Y%m%d%H%M%S00", &utc);

    zg_put32(out, zg_ep11_api_ordinal(model));
    zg_pad_to(out, MODULE_FIRMWARE_VERSION);
    zg_put8(out, (uint8_t)(model.generation > 4 ? ZG_MAX(model.generation, OLDEST_FIRMWARE) : 4));
    zg_put8(out, FIRMWARE_MINOR);
    zg_pad_to(out, MODULE_SERIAL);
    zg_put_bytes(out, serial, TEXT_SIZE);
    zg_put_bytes(out, date, TEXT_SIZE);
    zg_pad_to(out, MODULE_DOMAINS);
    zg_put32(out, zg_ap_model_domains(model));
    zg_put32(out, ZG_EP11_MAX_BLOB); /* the most bytes of a cipher's state */
    zg_put32(out, MAX_DIGEST_STATE);
    zg_put32(out, ZG_EP11_PIN_BLOB_SIZE);
    zg_put32(out, ZG_EP11_MAX_BLOB); /* of a public key */
    zg_put32(out, ZG_EP11_MAX_BLOB); /* of a private one */
    zg_put32(out, ZG_EP11_BLOB_SIZE);
    zg_put32(out, (uint32_t)zg_ap_model_max_message(model));
    zg_put32(out, CONTROL_POINT_BYTES);
    zg_put32(out, LAST_CONTROL_POINT);
}

static void put_domain(struct zg_ep11_call *call)
{
    const struct zg_master_key *current = &call->master.registers[ZG_KEY_CURRENT];
    const struct zg_master_key *next = &call->master.registers[ZG_KEY_NEW];
    struct zg_writer *out = &call->results[0];

    zg_put32(out, call->domain);
    zg_put_bytes(out, current->pattern, ZG_PATTERN_SIZE);
    zg_put_bytes(out, next->pattern, ZG_PATTERN_SIZE);
    zg_put32(out, DOMAIN_LEFT_IMPRINT_MODE | (current->valid ? DOMAIN_HAS_CURRENT_KEY : 0) |
                      (next->valid ? DOMAIN_HAS_NEW_KEY | DOMAIN_NEW_KEY_COMMITTED : 0));
    zg_put64(out, 0);
}

bool zg_ep11_get_info(struct zg_ep11_call *call)
{
    uint32_t query = zg_get32(&call->parameters[0]);

    switch (query) {
    case ZG_EP11_QUERY_MODULE:
        put_module(call);
        return true;
    case ZG_EP11_QUERY_DOMAIN:
        put_domain(call);
        return true;
    case ZG_EP11_QUERY_PQC_STRENGTHS:
        zg_put32(&call->results[0],
                 zg_ep11_has_lattices(call->exchange->model) ? PQC_STRENGTHS : 0);
        return true;
    default:
        return zg_ep11_refuse(call, ZG_CKR_ARGUMENTS_BAD, "the query is not implemented", "query",
                              query);
    }
}

/* All are on, but for those of what the adapter lacks. That of DH also stands for ECDH. */
static void put_control_points(struct zg_ep11_call *call)
{
    enum {
        RETAINED_KEYS = 14,
        SEEDING = 18,
        RAW_RSA = 19,
        DSA = 31,
        SETTING_ATTRIBUTE_BOUND = 42,
        PASSPHRASES = 43,
        POST_QUANTUM = 65,
        BITCOIN = 66,
        OTHER_ECDSA = 67,
        DSA_PARAMETERS = 71,
        PAIRINGS = 76,
        DILITHIUM = 77,
        KYBER = 78,
        ML_DSA = 79,
        ML_KEM = 80
    };
    static const uint8_t lacking[] = {RETAINED_KEYS,           SEEDING,     RAW_RSA,   DSA,
                                      SETTING_ATTRIBUTE_BOUND, PASSPHRASES, BITCOIN,   OTHER_ECDSA,
                                      DSA_PARAMETERS,          PAIRINGS,    DILITHIUM, KYBER};
    static const uint8_t lattices[] = {POST_QUANTUM, ML_DSA, ML_KEM};
    bool has_lattices = zg_ep11_has_lattices(call->exchange->model);
    struct zg_ap_mask points = {0};

    for (unsigned point = 0; point <= LAST_CONTROL_POINT; point++)
        if (!memchr(lacking, (int)point, sizeof lacking) &&
            (has_lattices || !memchr(lattices, (int)point, sizeof lattices)))
            zg_ap_mask_add(&points, (uint8_t)point);
    zg_put_bytes(&call->results[0], points.bytes, CONTROL_POINT_BYTES);
}

bool zg_ep11_admin(struct zg_ep11_call *call)
{
    uint32_t command = zg_get32(&call->parameters[0]);

    switch (command) {
    case ZG_EP11_ADMIN_REENCIPHER:
        return zg_ep11_reencipher(call, call->parameters[1], ZG_KEY_NEW, &call->results[0]);
    case ZG_EP11_ADMIN_CONTROL_POINTS:
        put_control_points(call);
        return true;
    default:
        return zg_ep11_refuse(call, ZG_CKR_FUNCTION_NOT_SUPPORTED,
                              "the administrative command is not implemented", "command", command);
    }
}
