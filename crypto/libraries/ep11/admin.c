/*
 * Queries and administrative commands. A command block is the command and its payload; a response
 * has the return value between the two. Neither is signed.
 */
#include "crypto/libraries/ep11/call.h"

#define QUERY_LIBRARY_VERSION 0xFF000001U

enum {
    /* The level of IBM's library whose calls these are; clients choose their calls by it. */
    LIBRARY_VERSION = 0x040200,
    NEXT_KEY_MISSING = 50,
    BAD_ARGUMENT = -2,
    BAD_SIZE = -9
};

/* For `strings`, and for a program that wants to know whose library it has. */
ZG_EXPORT const char zgear_library[] = "zgear's EP11 library, for zgear's adapters only; not IBM's";

static ck_rv deliver_module(struct zg_reader in, void *output, size_t *length)
{
    struct xcp_module_info info = {.api = zg_get32(&in)};

    info.firmware_id = zg_get32(&in);
    zg_get_bytes(&in, info.text, sizeof info.text);
    for (size_t i = 0; i < ZG_COUNT(info.numbers); i++)
        info.numbers[i] = zg_get32(&in);
    return in.failed ? ZG_CKR_IBM_TRANSPORT_ERROR
                     : zg_deliver(zg_reader(&info, sizeof info), output, length);
}

static ck_rv deliver_domain(struct zg_reader in, void *output, size_t *length)
{
    struct xcp_domain_info info = {.domain = zg_get32(&in)};

    zg_get_bytes(&in, info.patterns, sizeof info.patterns);
    info.flags = zg_get32(&in);
    zg_get_bytes(&in, info.mode, sizeof info.mode);
    return in.failed ? ZG_CKR_IBM_TRANSPORT_ERROR
                     : zg_deliver(zg_reader(&info, sizeof info), output, length);
}

ck_rv m_get_xcp_info(void *info, size_t *info_length, unsigned query, unsigned subquery,
                     uint64_t target)
{
    static const unsigned version = LIBRARY_VERSION;
    struct zg_call call;

    if (query == QUERY_LIBRARY_VERSION)
        return zg_deliver(zg_reader(&version, sizeof version), info, info_length);
    zg_call_begin(&call, ZG_EP11_GET_INFO);
    zg_call_word(&call, query);
    zg_call_word(&call, subquery);

    ck_rv value = subquery == 0 ? zg_call_send(&call, target) : ZG_CKR_ARGUMENTS_BAD;

    if (value)
        return value;
    if (query == ZG_EP11_QUERY_MODULE)
        return deliver_module(call.results[0], info, info_length);
    return (query == ZG_EP11_QUERY_DOMAIN ? deliver_domain : zg_deliver)(call.results[0], info,
                                                                         info_length);
}

long xcpa_queryblock(uint8_t *block, size_t size, unsigned command, uint64_t domain,
                     const uint8_t *payload, size_t payload_length)
{
    struct zg_writer out = zg_writer(block, size);

    (void)domain; /* the target has it */
    if (!payload)
        payload_length = 0;
    if (!block)
        return (long)(sizeof(uint32_t) + payload_length);
    zg_put32(&out, command);
    zg_put_bytes(&out, payload, payload_length);
    return out.failed ? BAD_SIZE : (long)out.offset;
}

long xcpa_cmdblock(uint8_t *block, size_t size, unsigned command,
                   const struct xcp_admin_response *module, const uint8_t *counter,
                   const uint8_t *payload, size_t payload_length)
{
    (void)module, (void)counter;
    return xcpa_queryblock(block, size, command, 0, payload, payload_length);
}

ck_rv m_admin(uint8_t *response, size_t *response_length, uint8_t *signed_part,
              size_t *signed_part_length, const uint8_t *command, size_t command_length,
              const uint8_t *signatures, size_t signatures_length, uint64_t target)
{
    struct zg_reader in = zg_reader(command, command ? command_length : 0);
    uint32_t number = zg_get32(&in);
    struct zg_call call;

    (void)signed_part, (void)signatures, (void)signatures_length;
    if (in.failed || !response || !response_length)
        return ZG_CKR_ARGUMENTS_BAD;
    zg_call_begin(&call, ZG_EP11_ADMIN);
    zg_call_word(&call, number);
    zg_call_bytes(&call, command + in.offset, zg_reader_left(&in));

    ck_rv value = zg_call_send(&call, target);
    struct zg_writer out = zg_writer(response, *response_length);

    if (value == ZG_CKR_IBM_TARGET_INVALID || value == ZG_CKR_FUNCTION_FAILED)
        return value;
    zg_put32(&out, number);
    zg_put32(&out, (uint32_t)value);
    zg_put_bytes(&out, call.results[0].data, call.results[0].size);
    *response_length = 2 * sizeof number + call.results[0].size;
    if (signed_part_length)
        *signed_part_length = 0;
    return out.failed ? ZG_CKR_BUFFER_TOO_SMALL : ZG_CKR_OK;
}

long xcpa_internal_rv(const uint8_t *block, size_t length, struct xcp_admin_response *response,
                      ck_rv *value)
{
    struct zg_reader in = zg_reader(block, block ? length : 0);
    struct xcp_admin_response parsed = {.command = zg_get32(&in)};

    parsed.value = zg_get32(&in);
    if (in.failed)
        return BAD_ARGUMENT;
    parsed.reason = parsed.value == ZG_CKR_IBM_WK_NOT_INITIALIZED ? NEXT_KEY_MISSING : 0;
    parsed.payload_length = zg_reader_left(&in);
    parsed.payload = parsed.payload_length > 0 ? block + in.offset : NULL;
    if (response)
        *response = parsed;
    if (value)
        *value = parsed.value;
    return 0;
}
