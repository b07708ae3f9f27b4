/* The guest's EP11 library reads replies. The input is the reply to every request of these calls.
 */
#include "crypto/libraries/ep11/call.h"

#include <stdlib.h>

enum {
    FUNCTION_AT = ZG_EP11_CPRB_SIZE + ZG_DER_LONG_HEADER + 4, /* in a request and in a reply */
    ROOM = 300,
    MANY_PARTS = 30000
};

static struct zg_reader answer;

/* The reply gets the request's function, so that one input serves a call of several requests. */
bool zg_driver_send_ep11(const struct zg_driver_queue *queues, size_t count,
                         struct zg_reader request, struct zg_writer *reply)
{
    uint16_t function = zg_load_be16(request.data + FUNCTION_AT);

    (void)queues, (void)count;
    zg_put_bytes(reply, answer.data, ZG_MIN(answer.size, reply->size));
    if (reply->offset >= FUNCTION_AT + sizeof function)
        zg_store_be16(reply->data + FUNCTION_AT, function);
    return true;
}

static uint8_t first[ROOM], second[ROOM];
static size_t first_length, second_length;

static size_t *room(size_t *length)
{
    *length = ROOM;
    return length;
}

#define FIRST  first, room(&first_length)
#define SECOND second, room(&second_length)

static void ask(uint64_t target)
{
    static ck_ulong mechanisms[8], number;
    struct ck_attribute attributes[] = {{ZG_CKA_KEY_TYPE, &number, sizeof number},
                                        {ZG_CKA_PUBLIC_KEY_INFO, first, ROOM},
                                        {0x104, second, 1}};
    struct ck_mechanism_info info;
    struct xcp_admin_response response;
    ck_ulong count = ZG_COUNT(mechanisms);

    m_get_xcp_info(FIRST, ZG_EP11_QUERY_MODULE, 0, target);
    m_get_xcp_info(FIRST, ZG_EP11_QUERY_DOMAIN, 0, target);
    m_GetMechanismList(0, mechanisms, &count, target);
    m_GetMechanismInfo(0, ZG_CKM_AES_CBC, &info, target);
    m_GetAttributeValue(second, ROOM, attributes, ZG_COUNT(attributes), target);
    m_SetAttributeValue(first, ROOM, NULL, 0, target);
    if (m_admin(FIRST, NULL, NULL, second, ROOM, NULL, 0, target) == ZG_CKR_OK)
        xcpa_internal_rv(first, first_length, &response, NULL);
    xcpa_internal_rv(answer.data, answer.size, &response, NULL);
}

static void work(uint64_t target)
{
    static const struct ck_mechanism mechanism = {.type = ZG_CKM_AES_CBC};
    static uint8_t text[MANY_PARTS];
    size_t length = sizeof text;

    m_Login(text, 8, NULL, 0, FIRST, target);
    m_GenerateRandom(first, ROOM, target);
    m_GenerateKey(&mechanism, NULL, 0, NULL, 0, FIRST, SECOND, target);
    m_EncryptInit(FIRST, &mechanism, second, ROOM, target);
    m_EncryptUpdate(first, ROOM, text, ROOM, SECOND, target);
    m_EncryptFinal(first, ROOM, SECOND, target);
    m_EncryptSingle(first, ROOM, &mechanism, text, sizeof text, text, &length, target);
    m_SignSingle(first, ROOM, &mechanism, text, sizeof text, SECOND, target);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct xcp_module module = {.flags = XCP_MODULE_IS_LOCAL};
    uint64_t target;

    answer = zg_reader(data, size);
    if (m_add_module(&module, &target) != 0)
        abort();
    ask(target);
    work(target);
    m_rm_module(&module, target);
    return 0;
}
