/*
 * No mutation gets past a seal, though a guest that knows the master key does. So with IN_THE_CLEAR
 * in the first byte, each long blob or state of the request is sealed here first.
 */
#include "crypto/ap/keys/envelope.h"
#include "tests/fuzz/ap_message.h"

enum {
    IN_THE_CLEAR = 4,

    /* As docs/ep11.md has them */
    PATTERN_AT = 32,
    FORM_AT = 48,
    LENGTH_AT = 50,
    BODY_AT = 80,
    NONCE_SIZE = 12
};

static void seal_blobs(uint8_t *data, size_t size)
{
    uint8_t value[ZG_MASTER_KEY_SIZE], plain[ZG_AP_MAX_MESSAGE];
    struct zg_master_key master;

    if (!zg_master_key_fill(&master, memset(value, CURRENT_KEY, sizeof value), NULL))
        abort();
    for (uint8_t *blob = data; blob + BODY_AT < data + size; blob++) {
        size_t length = zg_load_be16(blob + LENGTH_AT);

        if (memcmp(blob + PATTERN_AT, master.pattern, ZG_EP11_PATTERN_SIZE) != 0 ||
            blob[FORM_AT] == 0 || length <= BODY_AT + ZG_ENVELOPE_OVERHEAD ||
            length > (size_t)(data + size - blob))
            continue;
        length -= BODY_AT + ZG_ENVELOPE_OVERHEAD;
        memcpy(plain, blob + BODY_AT + NONCE_SIZE, length);
        if (!zg_envelope_seal(&master, zg_reader(blob, BODY_AT), zg_reader(plain, length),
                              blob + BODY_AT))
            abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0 || size > ZG_AP_MAX_MESSAGE || !(data[0] & IN_THE_CLEAR))
        return fuzz_message(ZG_AP_EP11, data, size);

    uint8_t *copy = malloc(size);

    if (!copy)
        abort();
    seal_blobs(memcpy(copy, data, size), size);
    fuzz_message(ZG_AP_EP11, copy, size);
    free(copy);
    return 0;
}
