#include "base/bytes.h"
#include "tests/unit/cpacf/digest.h"
#include "tests/unit/cpacf/vectors.h"

#include <stdlib.h>
#include <string.h>

/* The initial values are FIPS 180-4's. */
static const struct algorithm {
    const char *name;
    unsigned code;
    size_t block, length;
    const char *initial;
} algorithms[] = {
    {"SHA-1", SHA_1, 64, 20, "67452301efcdab8998badcfe10325476c3d2e1f0"},
    {"SHA-224", SHA_256, 64, 28,
     "c1059ed8367cd5073070dd17f70e5939ffc00b316858151164f98fa7befa4fa4"},
    {"SHA-256", SHA_256, 64, 32,
     "6a09e667bb67ae853c6ef372a54ff53a510e527f9b05688c1f83d9ab5be0cd19"},
    {"SHA-384", SHA_512, 128, 48,
     "cbbb9d5dc1059ed8629a292a367cd5079159015a3070dd17152fecd8f70e5939"
     "67332667ffc00b318eb44a8768581511db0c2e0d64f98fa747b5481dbefa4fa4"},
    {"SHA-512", SHA_512, 128, 64,
     "6a09e667f3bcc908bb67ae8584caa73b3c6ef372fe94f82ba54ff53a5f1d36f1"
     "510e527fade682d19b05688c2b3e6c1f1f83d9abfb41bd6b5be0cd19137e2179"},
    {"SHA-512/224", SHA_512, 128, 28,
     "8c3d37c819544da273e1996689dcd4d61dfab7ae32ff9c82679dd514582f9fcf"
     "0f6d2b697bd44da877e36f7304c489423f9d85a86a1d36c81112e6ad91d692a1"},
    {"SHA-512/256", SHA_512, 128, 32,
     "22312194fc2bf72c9f555fa3c84c64c22393b86b6f53b151963877195940eabd"
     "96283ee2a88effe3be5e1e25538639922b0199fc2c85b8aa0eb72ddc81c52ca2"},
    {"SHA3-224", SHA3_224, 144, 28, ""},
    {"SHA3-256", SHA3_224 + 1, 136, 32, ""},
    {"SHA3-384", SHA3_224 + 2, 104, 48, ""},
    {"SHA3-512", SHA3_224 + 3, 72, 64, ""},
    {"SHAKE128", SHAKE_128, 168, 0, ""},
    {"SHAKE256", SHAKE_128 + 1, 136, 0, ""},
};

/* KIMD takes the first half of the whole blocks, and KLMD the rest. */
size_t digest(const char *name, const uint8_t *message, size_t size, uint8_t *out, size_t length)
{
    static struct value initial;
    const struct algorithm *algorithm = algorithms;
    while (strcmp(algorithm->name, name) != 0)
        algorithm++;
    struct call call = {.opcode = KIMD, .gr0 = algorithm->code, .in = message};
    decode_hex(algorithm->initial, &initial);
    memcpy(call.parameters, initial.bytes, initial.length);
    if (initial.length)
        zg_store_be64(call.parameters + initial.length + algorithm->block / 8 - 8, 8 * size);
    call.length = size / algorithm->block / 2 * algorithm->block;
    if (perform(&call) != 0)
        return 0;
    call.opcode = KLMD;
    call.in += call.length;
    call.length = size - call.length;
    call.out = out;
    call.out_length = algorithm->length ? 0 : length;
    if (perform(&call) != 0)
        return 0;
    memcpy(out, call.parameters, algorithm->length);
    return algorithm->length + call.out_length;
}

static enum verdict check_digest(const struct vector *vector)
{
    static struct value message, expected, output;
    const char *bits = text_of(vector, "Len");
    value_of(vector, "Msg", &message);
    if (!value_of(vector, "MD", &expected))
        value_of(vector, "Output", &expected);
    output.length =
        digest(algorithms[vector->variant].name, message.bytes,
               bits ? strtoul(bits, NULL, 10) / 8 : message.length, output.bytes, expected.length);
    return verdict(output.length && output.length == expected.length &&
                   memcmp(output.bytes, expected.bytes, expected.length) == 0);
}

#define MESSAGES(prefix) "hashes/" prefix "{ShortMsg,LongMsg,VariableOut}.rsp"

const struct vector_set digest_sets[] = {
    {"SHA-1", MESSAGES("SHA1/SHA1"), check_digest, 0, false},
    {"SHA-224", MESSAGES("SHA2/SHA224"), check_digest, 1, false},
    {"SHA-256", MESSAGES("SHA2/SHA256"), check_digest, 2, false},
    {"SHA-384", MESSAGES("SHA2/SHA384"), check_digest, 3, false},
    {"SHA-512", MESSAGES("SHA2/SHA512"), check_digest, 4, false},
    {"SHA-512/224", MESSAGES("SHA2/SHA512_224"), check_digest, 5, false},
    {"SHA-512/256", MESSAGES("SHA2/SHA512_256"), check_digest, 6, false},
    {"SHA3-224", MESSAGES("SHA3/SHA3_224"), check_digest, 7, false},
    {"SHA3-256", MESSAGES("SHA3/SHA3_256"), check_digest, 8, false},
    {"SHA3-384", MESSAGES("SHA3/SHA3_384"), check_digest, 9, false},
    {"SHA3-512", MESSAGES("SHA3/SHA3_512"), check_digest, 10, false},
    {"SHAKE128", MESSAGES("SHAKE/SHAKE128"), check_digest, 11, false},
    {"SHAKE256", MESSAGES("SHAKE/SHAKE256"), check_digest, 12, false},
    {0},
};
