/* A key in the clear, of any kind, and its standard encodings. */
#ifndef ZG_CRYPTO_AP_KEYS_KEY_H
#define ZG_CRYPTO_AP_KEYS_KEY_H

#include "crypto/ap/keys/curve.h"
#include "crypto/ap/protocol/pkcs11.h"

enum {
    ZG_KEY_MAX = 5120, /* an ML-DSA-87 key, in both of its forms */
    ZG_KEY_MAX_SECRET = 256,
    ZG_RSA_MIN_BITS = 512,
    ZG_RSA_MAX_BITS = 4096,
    ZG_LATTICES = 6
};

/* A parameter set of ML-DSA or ML-KEM. */
struct zg_lattice {
    const char *name;      /* OpenSSL's */
    uint32_t type, number; /* PKCS #11's key type and parameter set */
    uint8_t arcs[2];       /* the end of its object identifier */
    size_t output;         /* the bytes of a signature, or of a ciphertext */
};

extern const struct zg_lattice zg_lattices[ZG_LATTICES];

/* They came with OpenSSL 3.5. */
bool zg_lattices_available(void);

struct zg_key {
    enum zg_key_class class;
    uint32_t type;
    const struct zg_curve *curve;     /* or NULL */
    const struct zg_lattice *lattice; /* or NULL */
    size_t length;
    /* A secret; a curve's scalar or point; or what PKCS #8 or an SPKI holds of another key. */
    uint8_t value[ZG_KEY_MAX];
};

size_t zg_key_bits(const struct zg_key *key);

/* False unless that is a type of secret key, and the length one of the type's. */
bool zg_key_set_secret(struct zg_key *key, uint32_t type, const uint8_t *value, size_t length);
void zg_key_set_scalar(struct zg_key *key, const struct zg_curve *curve, const uint8_t *scalar);

/* CBC or ECB, for an AES or triple DES key. */
const EVP_CIPHER *zg_key_cipher(const struct zg_key *key, bool chained);

/* The content of an object identifier. NULL for an unknown curve. */
const struct zg_curve *zg_curve_with_oid(struct zg_reader oid);

/*
 * PKCS #8 for a private key, and an SPKI for a public one. Decoding checks the form only. IBM's
 * clients put a curve with raw keys in the structures of a NIST one. That is what is written; the
 * form of RFC 8410 is read too. An unknown curve fails, and leaves ZG_CKK_EC without a curve.
 */
bool zg_key_decode(struct zg_key *key, enum zg_key_class class, struct zg_reader *der);
void zg_key_encode(const struct zg_key *key, struct zg_writer *der);

/* For a private or public key. NULL if it is invalid. */
EVP_PKEY *zg_key_open(const struct zg_key *key);

/* Also checks the private key. */
bool zg_key_public_of(const struct zg_key *private, struct zg_key *public);

/* An empty `exponent` means 65537. */
bool zg_key_generate_rsa(struct zg_key *key, size_t bits, struct zg_reader exponent);
bool zg_key_generate_lattice(struct zg_key *key, const struct zg_lattice *lattice);

#endif
