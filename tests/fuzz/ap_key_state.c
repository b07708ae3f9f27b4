/* The key-state file. Each input is tried as it is, and again with a checksum that holds. */
#include "crypto/ap/keys/state.h"

#include <openssl/sha.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct zg_key_state state;
    struct zg_error error;
    uint8_t *summed = malloc(size + SHA256_DIGEST_LENGTH);

    if (!summed)
        return 0;
    memcpy(summed, data, size);
    SHA256(summed, size, summed + size);
    zg_key_state_decode(data, size, &state, &error);
    if (zg_key_state_decode(summed, size + SHA256_DIGEST_LENGTH, &state, &error) &&
        state.mode != ZG_AP_CCA && state.mode != ZG_AP_EP11)
        abort();
    free(summed);
    return 0;
}
