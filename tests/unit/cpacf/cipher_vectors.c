#include "base/bytes.h"
#include "tests/unit/cpacf/vectors.h"

#include <stdlib.h>
#include <string.h>

enum {
    BLOCK = 16
};

/* A set's variant is its opcode, and for KMF the segment length above that. */
#define SEGMENT(bytes) ((bytes) << 24)

struct key {
    uint8_t bytes[32];
    size_t length, block;
    unsigned code;
};

static struct value input, expected, output, iv, scratch;

/* A TDEA key takes the shortest function that can express it. */
static struct key key_of(const struct vector *vector)
{
    static const char *const parts[] = {"KEY1", "KEY2", "KEY3"};
    struct key key = {.block = 8};
    if (value_of(vector, "KEY", &scratch)) {
        key = (struct key){.length = scratch.length, .block = BLOCK};
        key.code = AES_128 + key.length / 8 - 2;
        memcpy(key.bytes, scratch.bytes, key.length);
        return key;
    }
    for (size_t i = 0; i < 3; i++) {
        if (!value_of(vector, "KEYs", &scratch))
            value_of(vector, parts[i], &scratch);
        memcpy(key.bytes + 8 * i, scratch.bytes, 8);
    }
    key.code = memcmp(key.bytes, key.bytes + 16, 8) != 0  ? 3
               : memcmp(key.bytes, key.bytes + 8, 8) != 0 ? 2
                                                          : 1;
    key.length = 8 * key.code;
    return key;
}

static struct call keyed_call(const struct vector *vector, enum opcode opcode,
                              const struct key *key, size_t offset)
{
    struct call call = {.opcode = opcode,
                        .gr0 = key->code + (vector->protected_key ? PROTECTED : 0)};
    put_key(vector, call.parameters + offset, key->bytes, key->length, key->code);
    return call;
}

static int transform(struct call *call, const uint8_t *in, uint8_t *out, size_t length)
{
    call->in = in;
    call->out = out;
    call->length = call->out_length = length;
    return perform(call);
}

static bool decrypts(const struct vector *vector)
{
    return strcmp(vector->section, "[DECRYPT]") == 0;
}

static void load_texts(const struct vector *vector, const char *plain, const char *cipher)
{
    value_of(vector, decrypts(vector) ? cipher : plain, &input);
    value_of(vector, decrypts(vector) ? plain : cipher, &expected);
}

static bool as_expected(void)
{
    return memcmp(output.bytes, expected.bytes, expected.length) == 0;
}

static enum verdict check_mode(const struct vector *vector)
{
    const struct key key = key_of(vector);
    value_of(vector, "IV", &iv);
    load_texts(vector, "PLAINTEXT", "CIPHERTEXT");
    struct call call = keyed_call(vector, vector->variant & 0xFFFF, &key, iv.length);
    memcpy(call.parameters, iv.bytes, iv.length);
    call.gr0 |= (vector->variant & ~0xFFFFU) | (decrypts(vector) ? MODIFIER : 0);
    return verdict(input.length && transform(&call, input.bytes, output.bytes, input.length) == 0 &&
                   as_expected());
}

static enum verdict check_ctr(const struct vector *vector)
{
    const struct key key = key_of(vector);
    struct call call = keyed_call(vector, KMCTR, &key, 0);
    value_of(vector, "IV", &iv);
    load_texts(vector, "PLAINTEXT", "CIPHERTEXT");
    size_t length = 0;
    for (; length < input.length; length += BLOCK, iv.bytes[BLOCK - 1]++)
        memcpy(scratch.bytes + length, iv.bytes, BLOCK);
    call.third = scratch.bytes;
    call.third_length = length;
    return verdict(transform(&call, input.bytes, output.bytes, length) == 0 && as_expected());
}

/* One block, with PCC finding its XTS parameter from the block's number. */
static bool xts_block(const struct vector *vector, const uint8_t *keys, size_t key_length,
                      size_t number, uint8_t *data, size_t length)
{
    const unsigned wrapping_code = key_length == 16 ? AES_128 : AES_256;
    const unsigned code =
        (key_length == 16 ? XTS_128 : XTS_256) + (vector->protected_key ? PROTECTED : 0);
    struct call pcc = {.opcode = PCC, .gr0 = code};
    struct call km = {.opcode = KM, .gr0 = code | (decrypts(vector) ? MODIFIER : 0)};
    const size_t at = put_key(vector, pcc.parameters, keys + key_length, key_length, wrapping_code);
    put_key(vector, km.parameters, keys, key_length, wrapping_code);
    memcpy(pcc.parameters + at, iv.bytes, BLOCK);
    zg_store_be64(pcc.parameters + at + BLOCK + 8, number);
    if (perform(&pcc) != 0)
        return false;
    memcpy(km.parameters + at, pcc.parameters + at + 3 * BLOCK, BLOCK);
    return transform(&km, data, data, length) == 0;
}

/* Ciphertext stealing is the program's job. */
static enum verdict check_xts(const struct vector *vector)
{
    if (strtoul(text_of(vector, "DataUnitLen"), NULL, 10) % 8)
        return NOT_CPACF;
    if (!value_of(vector, "i", &iv)) {
        zg_store_le64(iv.bytes, strtoul(text_of(vector, "DataUnitSeqNumber"), NULL, 10));
        zg_store_le64(iv.bytes + 8, 0);
    }
    value_of(vector, "Key", &scratch);
    load_texts(vector, "PT", "CT");
    const size_t half = scratch.length / 2, tail = input.length % BLOCK;
    const size_t plain = input.length / BLOCK - (tail != 0);
    uint8_t *last = (uint8_t *)memcpy(output.bytes, input.bytes, input.length) + plain * BLOCK;
    bool done = xts_block(vector, scratch.bytes, half, 0, output.bytes, plain * BLOCK);
    if (tail) {
        done &= xts_block(vector, scratch.bytes, half, plain + decrypts(vector), last, BLOCK);
        memcpy(last + BLOCK, last, tail);
        memcpy(last, input.bytes + input.length - tail, tail);
        done &= xts_block(vector, scratch.bytes, half, plain + !decrypts(vector), last, BLOCK);
    }
    return verdict(done && as_expected());
}

/* SP 800-38D's J0. For an IV of another length than 96 bits it takes KM and KIMD's GHASH. */
static void first_counter_block(const struct vector *vector, const struct key *key, uint8_t *j0)
{
    if (iv.length == 12) {
        memcpy(j0, iv.bytes, iv.length);
        zg_store_be32(j0 + 12, 1);
        return;
    }
    struct call km = keyed_call(vector, KM, key, 0), ghash = {.opcode = KIMD, .gr0 = GHASH};
    transform(&km, ghash.parameters, ghash.parameters + BLOCK, BLOCK);
    ghash.in = iv.bytes;
    ghash.length = (iv.length + 2 * BLOCK - 1) / BLOCK * BLOCK;
    memset(iv.bytes + iv.length, 0, 2 * BLOCK);
    zg_store_be64(iv.bytes + ghash.length - 8, 8 * iv.length);
    perform(&ghash);
    memcpy(j0, ghash.parameters, BLOCK);
}

static enum verdict check_gcm(const struct vector *vector)
{
    static struct value aad, tag;
    const struct key key = key_of(vector);
    const bool decrypt = vector->variant == MODIFIER;
    struct call call = keyed_call(vector, KMA, &key, 80);
    value_of(vector, "IV", &iv);
    value_of(vector, "AAD", &aad);
    value_of(vector, "Tag", &tag);
    value_of(vector, decrypt ? "CT" : "PT", &input);
    value_of(vector, decrypt ? "PT" : "CT", &expected);
    first_counter_block(vector, &key, call.parameters + 64);
    memcpy(call.parameters + 12, call.parameters + 76, 4);
    zg_store_be64(call.parameters + 48, 8 * aad.length);
    zg_store_be64(call.parameters + 56, 8 * input.length);
    call.gr0 |= vector->variant | LAST_AAD | LAST_TEXT;
    call.third = aad.bytes;
    call.third_length = aad.length;
    if (transform(&call, input.bytes, output.bytes, input.length) != 0)
        return FAILED;
    const bool authentic = memcmp(call.parameters + 16, tag.bytes, tag.length) == 0;
    return verdict(text_of(vector, "FAIL") ? !authentic : authentic && as_expected());
}

static enum verdict check_cmac(const struct vector *vector)
{
    const struct key key = key_of(vector);
    struct call kmac = keyed_call(vector, KMAC, &key, key.block);
    struct call pcc = keyed_call(vector, PCC, &key, 8 + 2 * key.block);
    uint8_t *cv = pcc.parameters + 8 + key.block;
    value_of(vector, "MESSAGE", &input);
    value_of(vector, "OUTPUT", &expected);
    kmac.in = input.bytes;
    kmac.length = input.length ? (input.length - 1) / key.block * key.block : 0;
    if (perform(&kmac) != 0)
        return FAILED;
    pcc.parameters[0] = 8 * (input.length - kmac.length);
    memset(pcc.parameters + 8, 0xFF, key.block); /* what follows the message must not count */
    memcpy(pcc.parameters + 8, input.bytes + kmac.length, input.length - kmac.length);
    memcpy(cv, kmac.parameters, key.block);
    return verdict(perform(&pcc) == 0 && memcmp(cv, expected.bytes, key.block) == 0);
}

/* CPACF has neither 1-bit CFB nor TDEA's interleaved and pipelined modes. */
#define TDEA_FILES(folder, prefix) "ciphers/3DES/" folder "/" prefix "[Mipsv]*.rsp"

const struct vector_set cipher_sets[] = {
    {"AES-ECB", "ciphers/AES/ECB/*.rsp", check_mode, KM, true},
    {"AES-CBC", "ciphers/AES/CBC/*.rsp", check_mode, KMC, true},
    {"AES-CFB8", "ciphers/AES/CFB/CFB8*.rsp", check_mode, KMF | SEGMENT(1), true},
    {"AES-CFB128", "ciphers/AES/CFB/CFB128*.rsp", check_mode, KMF | SEGMENT(16), true},
    {"AES-OFB", "ciphers/AES/OFB/*.rsp", check_mode, KMO, true},
    {"AES-CTR", "ciphers/AES/CTR/*.txt", check_ctr, 0, true},
    {"AES-XTS", "ciphers/AES/XTS/*/*.rsp", check_xts, 0, true},
    {"AES-GCM encrypt", "ciphers/AES/GCM/gcmEncrypt*.rsp", check_gcm, 0, true},
    {"AES-GCM decrypt", "ciphers/AES/GCM/gcmDecrypt*.rsp", check_gcm, MODIFIER, true},
    {"TDEA-ECB", TDEA_FILES("ECB", "TECB"), check_mode, KM, true},
    {"TDEA-CBC", TDEA_FILES("CBC", "TCBC"), check_mode, KMC, true},
    {"TDEA-CFB8", TDEA_FILES("CFB", "TCFB8"), check_mode, KMF | SEGMENT(1), true},
    {"TDEA-CFB64", TDEA_FILES("CFB", "TCFB64"), check_mode, KMF | SEGMENT(8), true},
    {"TDEA-OFB", TDEA_FILES("OFB", "TOFB"), check_mode, KMO, true},
    {"CMAC", "CMAC/*.txt", check_cmac, 0, true},
    {0},
};
