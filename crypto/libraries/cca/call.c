#include "crypto/libraries/cca/call.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum {
    ADAPTERS = 256
};

static _Thread_local unsigned chosen;

static int domain_in_use(void)
{
    const char *text = getenv("CSU_DEFAULT_DOMAIN");

    return text && isdigit((unsigned char)*text) ? (int)ZG_MIN(strtoul(text, NULL, 10), UINT8_MAX)
                                                 : zg_driver_default_domain();
}

/* Counts the adapters up to the nth, and leaves `queue` at the last one counted. */
static unsigned count_up_to(unsigned n, struct zg_driver_queue *queue)
{
    int domain = domain_in_use();
    unsigned count = 0;

    for (unsigned adapter = 0; domain >= 0 && adapter < ADAPTERS && count < n; adapter++) {
        struct zg_driver_queue each = {(uint16_t)adapter, (uint16_t)domain};

        if (zg_driver_has_cca(each)) {
            *queue = each;
            count++;
        }
    }
    return count;
}

unsigned zg_cca_adapter_count(void)
{
    return count_up_to(ADAPTERS, &(struct zg_driver_queue){0});
}

bool zg_cca_choose_adapter(unsigned n)
{
    bool exists = count_up_to(n, &(struct zg_driver_queue){0}) == n;

    if (exists)
        chosen = n;
    return exists;
}

unsigned zg_cca_adapter_named(const char *name, size_t length)
{
    unsigned n = 0;

    if (!name || length < strlen("CRP1") || length > strlen("CRP256") ||
        memcmp(name, "CRP", 3) != 0)
        return 0;
    for (size_t i = 3; i < length; i++) {
        if (!isdigit((unsigned char)name[i]))
            return 0;
        n = 10 * n + (unsigned)(name[i] - '0');
    }
    return n;
}

static bool find_queue(struct zg_driver_queue *queue)
{
    const char *name = getenv("CSU_DEFAULT_ADAPTER");
    unsigned n = chosen ? chosen : name ? zg_cca_adapter_named(name, strlen(name)) : 0;

    n += n == 0;
    return count_up_to(n, queue) == n;
}

static void put_request(struct zg_writer *out, uint16_t domain, const char *verb,
                        struct zg_reader rules, const struct zg_reader *tokens, size_t count)
{
    zg_put16(out, ZG_CCA_CPRB_SIZE);
    zg_put8(out, ZG_CCA_CPRB_VERSION);
    zg_pad_to(out, ZG_CCA_CPRB_SERVICE);
    zg_put16(out, ZG_CCA_SERVICE_USAGE);
    zg_pad_to(out, ZG_CCA_CPRB_DOMAIN);
    zg_put16(out, domain);
    zg_pad_to(out, ZG_CCA_CPRB_SIZE);
    zg_put_bytes(out, verb, strlen(verb));
    zg_put16(out, (uint16_t)(ZG_CCA_LENGTH_SIZE + rules.size));
    zg_put_bytes(out, rules.data, rules.size);
    zg_put16(out, ZG_CCA_LENGTH_SIZE); /* no VUD */

    size_t keys = out->offset;

    zg_put16(out, 0);
    for (size_t i = 0; i < count; i++)
        zg_cca_put_item(out, ZG_CCA_KEY_ITEM, tokens[i].data, tokens[i].size);
    zg_store_be16(out->data + keys, (uint16_t)(out->offset - keys));
    zg_store_be32(out->data + ZG_CCA_CPRB_REQUEST_LENGTH,
                  (uint32_t)(out->offset - ZG_CCA_CPRB_SIZE));
}

uint32_t zg_cca_send(const char *verb, struct zg_reader rules, const struct zg_reader *tokens,
                     size_t count, struct zg_cca_reply *reply)
{
    struct zg_writer request = zg_writer(reply->room, sizeof reply->room), answer = request;
    struct zg_driver_queue queue;

    if (rules.failed)
        return ZG_CCA_BAD_KEYWORD;
    if (!find_queue(&queue))
        return ZG_CCA_NO_DEVICE;
    put_request(&request, queue.domain, verb, rules, tokens, count);
    if (request.failed)
        return ZG_CCA_BAD_LENGTH;
    if (!zg_driver_send_cca(queue.adapter, zg_reader(request.data, request.offset), &answer))
        return ZG_CCA_NO_DEVICE;

    struct zg_reader in = zg_reader(answer.data, answer.offset);

    zg_seek(&in, ZG_CCA_CPRB_CODES);

    uint32_t codes = zg_get32(&in);

    zg_seek(&in, ZG_CCA_CPRB_SIZE + strlen(verb));
    reply->rules = zg_cca_get_field(&in);
    zg_cca_get_field(&in);
    reply->keys = zg_cca_get_field(&in);
    return in.failed ? ZG_CCA_DEVICE_ERROR : codes;
}
