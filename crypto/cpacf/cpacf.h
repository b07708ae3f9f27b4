/* CPACF, the CP assist for cryptographic functions, as the rest of zgcrypto sees it. */
#ifndef ZG_CRYPTO_CPACF_CPACF_H
#define ZG_CRYPTO_CPACF_CPACF_H

#include "base/cpu.h"

/* Installs the instructions at the z15 level, and the ZGEAR verbs CPACF and SPECEX.
 * False, after a message, if that failed; Hercules' own instructions then stay. */
bool zg_cpacf_init(void);
void zg_cpacf_fini(void);

enum zg_wrapping_key {
    ZG_WRAP_DEA, /* keys of 8, 16 or 24 bytes; a 24-byte verification pattern */
    ZG_WRAP_AES, /* AES keys of 16, 24 or 32 bytes, and ECC keys of 32, 48, 64 or 80; 32 bytes */
};

#define ZG_PROTECTED_KEY_MAX (80 + 32)

/* Makes a protected key as PCKMO does: the wrapped key, then the verification pattern. Returns
 * its length, or 0 if `length` does not suit `kind`. With a `cpu` that is under SIE, the key is
 * for that guest; NULL means the real machine. Always returns, and is safe on any thread. */
size_t zg_cpacf_wrap_key(struct zg_cpu *cpu, enum zg_wrapping_key kind, const uint8_t *key,
                         size_t length, uint8_t protected_key[ZG_PROTECTED_KEY_MAX]);

/* For a request that finishes after its instruction has ended: take the guest's wrapping-key
 * masks while the CPU is at hand, and wrap with them later. All zero means the real machine. */
struct zg_wrapping_masks {
    uint8_t dea[24];
    uint8_t aes[32];
};

void zg_cpacf_wrapping_masks(struct zg_cpu *cpu, struct zg_wrapping_masks *masks);
size_t zg_cpacf_wrap_key_masked(const struct zg_wrapping_masks *masks, enum zg_wrapping_key kind,
                                const uint8_t *key, size_t length,
                                uint8_t protected_key[ZG_PROTECTED_KEY_MAX]);

#endif
