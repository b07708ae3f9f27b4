/* Secrets of any length under a master key, by AES-256-GCM with a key derived from it. */
#ifndef ZG_CRYPTO_AP_KEYS_ENVELOPE_H
#define ZG_CRYPTO_AP_KEYS_ENVELOPE_H

#include "base/cursor.h"
#include "crypto/ap/keys/master.h"

enum {
    ZG_ENVELOPE_OVERHEAD = 12 + 16, /* a random nonce before, and a tag after */
    ZG_MASTER_MAC_SIZE = 32
};

/* `bound` travels beside the envelope in the clear. A change to either makes opening fail. */
bool zg_envelope_seal(const struct zg_master_key *master, struct zg_reader bound,
                      struct zg_reader plain, uint8_t *sealed);
bool zg_envelope_open(const struct zg_master_key *master, struct zg_reader bound,
                      struct zg_reader sealed, uint8_t *plain);

/* For what needs no secrecy, such as a public key. */
bool zg_master_mac(const struct zg_master_key *master, struct zg_reader message,
                   uint8_t mac[ZG_MASTER_MAC_SIZE]);

#endif
