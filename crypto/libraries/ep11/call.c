#include "crypto/libraries/ep11/call.h"

#include <errno.h>
#include <string.h>

enum {
    API_ORDINAL = 1, /* which every model takes */
    DRIVER_HEADER = 88
};

void zg_call_begin(struct zg_call *call, enum zg_ep11_number function)
{
    call->function = function;
    call->error = ZG_CKR_OK;
    call->flags = 0;
    call->request = zg_writer(call->room, sizeof call->room - DRIVER_HEADER);
    zg_put_zeros(&call->request, ZG_EP11_CPRB_SIZE);
    call->sequence = zg_der_open(&call->request, ZG_DER_SEQUENCE);
    zg_der_put_word(&call->request, API_ORDINAL << 16 | function);
    zg_der_put_word(&call->request, 0); /* the domain, which the driver fills in */
}

void zg_call_word(struct zg_call *call, ck_ulong word)
{
    if (word > UINT32_MAX)
        call->error = ZG_CKR_ARGUMENTS_BAD;
    zg_der_put_word(&call->request, (uint32_t)word);
}

void zg_call_bytes(struct zg_call *call, const void *data, size_t length)
{
    zg_der_put(&call->request, ZG_DER_OCTETS, data, data ? length : 0);
}

static ck_rv take_reply(struct zg_call *call, struct zg_reader reply)
{
    struct zg_ep11_cprb cprb;

    if (!zg_ep11_get_cprb(&reply, &cprb) || cprb.return_code != 0)
        return ZG_CKR_DEVICE_ERROR;

    struct zg_reader fields = zg_der_get(&reply, ZG_DER_SEQUENCE);
    bool is_ours = (uint16_t)zg_der_get_word(&fields) == call->function;

    zg_der_get_word(&fields);

    uint32_t value = zg_der_get_word(&fields);

    for (size_t i = 0; value == ZG_CKR_OK && i < zg_ep11_functions[call->function].results; i++)
        call->results[i] = zg_der_get(&fields, ZG_DER_OCTETS);
    return is_ours && !fields.failed ? value : ZG_CKR_IBM_TRANSPORT_ERROR;
}

ck_rv zg_call_send(struct zg_call *call, uint64_t target)
{
    struct zg_writer header = zg_writer(call->room, ZG_EP11_CPRB_SIZE);
    struct zg_writer reply = zg_writer(call->room, sizeof call->room);
    struct zg_driver_queue queues[ZG_MAX_QUEUES];
    size_t count;

    call->results[0] = call->results[1] = zg_reader(call->room, 0);
    zg_der_close_long(&call->request, call->sequence);
    if (call->error || call->request.failed)
        return call->error ? call->error : ZG_CKR_DATA_LEN_RANGE;
    if (!zg_target_queues(target, queues, &count))
        return ZG_CKR_IBM_TARGET_INVALID;
    zg_ep11_put_cprb(&header, &(struct zg_ep11_cprb){
                                  .flags = call->flags,
                                  .payload_length = (uint32_t)(call->request.offset - header.size),
                              });
    /* These are the values for which openCryptoki looks for another adapter. */
    if (!zg_driver_send_ep11(queues, count, zg_reader(call->room, call->request.offset), &reply))
        return errno == ENODEV ? ZG_CKR_IBM_TARGET_INVALID : ZG_CKR_FUNCTION_FAILED;
    return take_reply(call, zg_reader(reply.data, reply.offset));
}

ck_rv zg_deliver(struct zg_reader result, void *output, size_t *length)
{
    if (!length)
        return output ? ZG_CKR_ARGUMENTS_BAD : ZG_CKR_OK;

    bool fits = result.size <= *length;

    *length = result.size;
    if (output && fits && result.size > 0)
        memcpy(output, result.data, result.size);
    return !output || fits ? ZG_CKR_OK : ZG_CKR_BUFFER_TOO_SMALL;
}

ck_rv zg_call_for(struct zg_call *call, uint64_t target, void *output, size_t *length)
{
    ck_rv value = zg_call_send(call, target);

    return value ? value : zg_deliver(call->results[0], output, length);
}

ck_rv zg_call_for_two(struct zg_call *call, uint64_t target, void *first, size_t *first_length,
                      void *second, size_t *second_length)
{
    ck_rv value = zg_call_for(call, target, first, first_length);

    return value ? value : zg_deliver(call->results[1], second, second_length);
}
