/* Key files, as `zgear hsm reencipher` reads them, and the PKCS #8 that EP11 unwraps. */
#include "crypto/ap/keys/pkcs8.h"
#include "crypto/ap/stored.h"

#include <openssl/err.h>
#include <stdlib.h>
#include <string.h>

/* What has been re-enciphered must open, and need nothing more. */
static void reencipher(const struct zg_key_state *state, const uint8_t *data, size_t size)
{
    const struct zg_ap_mask domains = {{0x80}};
    uint8_t *copy = malloc(size);
    struct zg_reenciphered result;

    if (copy &&
        zg_stored_reencipher(state, &domains, memcpy(copy, data, size), size, &result, NULL) &&
        (!zg_stored_reencipher(state, &domains, copy, size, &result, NULL) || result.moved > 0))
        abort();
    free(copy);
    ERR_clear_error();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct zg_key_state state;
    struct zg_master_key *registers = state.domains[0].registers;
    uint8_t value[ZG_MASTER_KEY_SIZE];
    struct zg_secret key;

    if (!zg_master_key_fill(&registers[ZG_KEY_OLD], memset(value, 0xAA, sizeof value), NULL) ||
        !zg_master_key_fill(&registers[ZG_KEY_CURRENT], memset(value, 0xBB, sizeof value), NULL))
        abort();
    state.mode = ZG_AP_CCA;
    reencipher(&state, data, size);
    state.mode = ZG_AP_EP11;
    reencipher(&state, data, size);
    zg_pkcs8_decode_file(zg_reader(data, size), &key);
    ERR_clear_error();
    return 0;
}
