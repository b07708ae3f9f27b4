/* EP11's module and domain information. */
#include "crypto/ap/ep11/ep11.h"

#include <stdio.h>
#include <time.h>

enum {
    QUERY_MODULE = 1,
    QUERY_DOMAIN = 3,

    MODULE_FIRMWARE_VERSION = 8,
    MODULE_SERIAL = 108,
    MODULE_DOMAINS = 156,
    MODULE_BLOB_SIZES = 176, /* of private keys, then of symmetric ones */
    MODULE_SIZE = 196,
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
    struct zg_writer *out = &call->result;
    char serial[TEXT_SIZE + 1], date[TEXT_SIZE + 1] = "";
    time_t now = time(NULL);
    struct tm utc;

    snprintf(serial, sizeof serial, "ZG%06u00000000", call->exchange->adapter % ZG_AP_ADAPTERS);
    if (gmtime_r(&now, &utc))
        strftime(date, sizeof date, "%Y%m%d%H%M%S00", &utc);

    zg_put32(out, zg_ep11_api_ordinal(model));
    zg_pad_to(out, MODULE_FIRMWARE_VERSION);
    zg_put8(out, (uint8_t)model.generation);
    zg_pad_to(out, MODULE_SERIAL);
    zg_put_bytes(out, serial, TEXT_SIZE);
    zg_put_bytes(out, date, TEXT_SIZE);
    zg_pad_to(out, MODULE_DOMAINS);
    zg_put32(out, zg_ap_model_domains(model));
    zg_pad_to(out, MODULE_BLOB_SIZES);
    zg_put32(out, ZG_EP11_BLOB_SIZE);
    zg_put32(out, ZG_EP11_BLOB_SIZE);
    zg_put32(out, (uint32_t)zg_ap_model_max_message(model));
    zg_pad_to(out, MODULE_SIZE);
}

static void put_domain(struct zg_ep11_call *call)
{
    const struct zg_master_key *current = &call->master.registers[ZG_KEY_CURRENT];
    const struct zg_master_key *next = &call->master.registers[ZG_KEY_NEW];
    struct zg_writer *out = &call->result;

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
    case QUERY_MODULE:
        put_module(call);
        return true;
    case QUERY_DOMAIN:
        put_domain(call);
        return true;
    default:
        return zg_ep11_refuse(call, ZG_CKR_ARGUMENTS_BAD, "the query is not implemented", "query",
                              query);
    }
}
