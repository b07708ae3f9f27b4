/*
 * The sections of an RSA token. The private one has the modulus, and then the primes, their
 * exponents, the coefficient and the private exponent: side by side, in an envelope if the token is
 * internal. A key may lack the first five. The public section then has only its exponent.
 *
 * openCryptoki 3.8 asks for the old private section, and looks for the modulus at its end.
 */
#include "crypto/ap/cca/pka.h"
#include "crypto/ap/keys/envelope.h"
#include "crypto/ap/protocol/der.h"

#include <string.h>

/* In PKCS #1's order. */
enum number {
    N,
    E,
    D,
    P,
    Q,
    DP,
    DQ,
    U,
    NUMBERS
};

enum {
    MAX_NUMBER = ZG_RSA_MAX_BITS / 8,
    MAX_SECRET_SIZE = (NUMBERS - D) * MAX_NUMBER,

    PRIVATE_FORMAT = 28,
    PRIVATE_ORIGIN = 29,
    PRIVATE_USAGE = 50,
    PRIVATE_LENGTHS = 52, /* of P to U, and of N */
    OLD_PRIVATE_LENGTHS = 54,
    PRIVATE_NUMBERS = 134,
    MAX_BOUND_SIZE = PRIVATE_NUMBERS + 2 * MAX_NUMBER,

    PUBLIC_EXPONENT_LENGTH = 6,
    PUBLIC_EXPONENT = 12,

    MAX_TOKEN_SIZE = ZG_CCA_PKA_HEADER_SIZE + MAX_BOUND_SIZE + MAX_SECRET_SIZE +
                     ZG_ENVELOPE_OVERHEAD + PUBLIC_EXPONENT
};

static struct zg_reader trimmed(struct zg_reader number)
{
    while (zg_der_next_is(&number, 0))
        zg_skip(&number, 1);
    return zg_get_reader(&number, zg_reader_left(&number));
}

static size_t bits_of(struct zg_reader trimmed_number)
{
    return trimmed_number.size == 0
               ? 0
               : 8 * trimmed_number.size + 24 - (size_t)__builtin_clz(trimmed_number.data[0]);
}

size_t zg_cca_take_rsa_public(struct zg_reader *section, struct zg_reader *exponent,
                              struct zg_reader *modulus)
{
    zg_seek(section, PUBLIC_EXPONENT_LENGTH);

    uint16_t exponent_length = zg_get16(section);
    uint16_t bits = zg_get16(section);
    uint16_t modulus_length = zg_get16(section);

    *exponent = zg_get_reader(section, exponent_length);
    *modulus = zg_get_reader(section, modulus_length);
    return bits;
}

static size_t lengths_at(const struct zg_cca_pka *token)
{
    return token->has_old_section ? OLD_PRIVATE_LENGTHS : PRIVATE_LENGTHS;
}

static bool parse(struct zg_cca_call *call, struct zg_reader bytes, struct zg_cca_pka *token)
{
    struct zg_reader private = {0}, public = {.failed = true};

    token->has_old_section = zg_cca_take_section(&bytes, ZG_CCA_RSA_OLD_PRIVATE, &private);

    bool is_pair =
        token->has_old_section || zg_cca_take_section(&bytes, ZG_CCA_RSA_PRIVATE, &private);

    zg_cca_take_section(&bytes, ZG_CCA_RSA_PUBLIC, &public);
    token->bits = zg_cca_take_rsa_public(&public, &token->exponent, &token->modulus);
    if (is_pair) {
        token->private_section = private.data;
        zg_seek(&private, PRIVATE_ORIGIN);
        token->origin = zg_get8(&private);
        zg_seek(&private, PRIVATE_USAGE);
        token->usage = zg_get8(&private);
        zg_seek(&private, lengths_at(token) + ZG_CCA_LENGTH_SIZE * (NUMBERS - P));

        uint16_t length = zg_get16(&private);

        zg_seek(&private, PRIVATE_NUMBERS);
        if (!token->has_old_section)
            token->modulus = zg_get_reader(&private, length);
        token->private_key = zg_get_reader(&private, zg_reader_left(&private) -
                                                         (token->has_old_section ? length : 0));
        if (token->has_old_section)
            token->modulus = zg_get_reader(&private, length);
    }
    call->exchange->key_bits = token->bits;
    return (!private.failed && !public.failed && token->modulus.size <= MAX_NUMBER &&
            token->exponent.size <= MAX_NUMBER &&
            token->private_key.size <=
                MAX_SECRET_SIZE + (token->internal ? ZG_ENVELOPE_OVERHEAD : 0)) ||
           zg_cca_bad_pka(call, "the token is not an RSA key of up to 4096 bits");
}

/* Between the numbers and call->key. `count` is D for a public key. */

static void set_key(struct zg_key *key, const struct zg_reader *numbers, size_t count)
{
    struct zg_writer der = zg_writer(key->value, sizeof key->value);
    size_t sequence = zg_der_open(&der, ZG_DER_SEQUENCE);

    if (count == NUMBERS)
        zg_der_put(&der, ZG_DER_INTEGER, "\0", 1); /* the version */
    for (size_t i = 0; i < count; i++) {
        size_t integer = zg_der_open(&der, ZG_DER_INTEGER);

        zg_put_zeros(&der, numbers[i].size == 0 || numbers[i].data[0] & 0x80);
        zg_put_bytes(&der, numbers[i].data, numbers[i].size);
        zg_der_close(&der, integer);
    }
    zg_der_close(&der, sequence);
    key->class = count == NUMBERS ? ZG_CKO_PRIVATE_KEY : ZG_CKO_PUBLIC_KEY;
    key->type = ZG_CKK_RSA;
    key->length = der.offset;
}

static void get_numbers(const struct zg_key *key, struct zg_reader numbers[NUMBERS])
{
    struct zg_reader der = zg_reader(key->value, key->length);

    der = zg_der_get(&der, ZG_DER_SEQUENCE);
    zg_der_get(&der, ZG_DER_INTEGER);
    for (size_t i = 0; i < NUMBERS; i++)
        numbers[i] = trimmed(zg_der_get(&der, ZG_DER_INTEGER));
}

/* All that is in the clear is bound to a secure key. */
static struct zg_reader bound_fields(const uint8_t *section, const struct zg_reader *numbers,
                                     uint8_t room[MAX_BOUND_SIZE])
{
    struct zg_writer out = zg_writer(room, MAX_BOUND_SIZE);

    zg_put_bytes(&out, section, PRIVATE_NUMBERS);
    zg_put_bytes(&out, numbers[N].data, numbers[N].size);
    zg_put_bytes(&out, numbers[E].data, numbers[E].size);
    return zg_reader(room, out.offset);
}

static bool split_secret(const uint8_t *lengths, struct zg_reader secret, struct zg_reader *numbers)
{
    bool fit = true;

    for (size_t i = P; i < NUMBERS; i++)
        numbers[i] = zg_get_reader(&secret, zg_load_be16(lengths + ZG_CCA_LENGTH_SIZE * (i - P)));
    numbers[D] = zg_get_reader(&secret, zg_reader_left(&secret));
    for (size_t i = D; i < NUMBERS; i++)
        fit &= numbers[i].size <= MAX_NUMBER;
    return fit && numbers[D].size > 0;
}

static bool open_private(struct zg_cca_call *call, const struct zg_cca_pka *token)
{
    const uint8_t *section = token->private_section;
    struct zg_reader numbers[NUMBERS] = {[N] = token->modulus, [E] = token->exponent};
    struct zg_reader secret = token->private_key;
    uint8_t plain[MAX_SECRET_SIZE], room[MAX_BOUND_SIZE];
    bool intact = section[PRIVATE_FORMAT] == ZG_CCA_FORMAT_CLEAR;

    if (token->internal) {
        const struct zg_master_key *master = zg_cca_master_of(call, section + ZG_CCA_RSA_PATTERN);

        if (!master)
            return false;
        intact = zg_envelope_open(master, bound_fields(section, numbers, room), secret, plain);
        secret = zg_reader(plain, intact ? secret.size - ZG_ENVELOPE_OVERHEAD : 0);
    }
    intact = intact && split_secret(section + lengths_at(token), secret, numbers);
    if (intact)
        set_key(&call->key, numbers, NUMBERS);
    OPENSSL_cleanse(plain, sizeof plain);
    return intact || zg_cca_bad_pka(call, "the token's key is missing, or was changed");
}

static bool open_public(struct zg_cca_call *call, const struct zg_cca_pka *token)
{
    set_key(&call->key, (const struct zg_reader[]){token->modulus, token->exponent}, D);
    return true;
}

/* IBM's adapters choose an exponent at random if none is given. This takes the usual one. */
static bool generate(struct zg_cca_call *call, const struct zg_cca_pka *skeleton)
{
    struct zg_reader exponent = trimmed(skeleton->exponent);
    uint32_t value = exponent.size == 0 ? 65537 : 0;

    for (size_t i = 0; i < exponent.size && exponent.size <= 3; i++)
        value = value << 8 | exponent.data[i];
    if (skeleton->bits < ZG_RSA_MIN_BITS || skeleton->bits > ZG_RSA_MAX_BITS)
        return zg_cca_fail(call, ZG_CCA_BAD_KEY_VALUES, "an RSA key has 512 to 4096 bits");
    if (value != 3 && value != 5 && value != 17 && value != 257 && value != 65537)
        return zg_cca_fail(call, ZG_CCA_BAD_KEY_VALUES, "the exponent is not a Fermat prime");
    call->exchange->measure = ZG_AP_CCA_RSA_GENERATION;
    return zg_key_generate_rsa(&call->key, skeleton->bits, exponent) || zg_cca_library_failed(call);
}

static void put_public(struct zg_writer *out, size_t bits, struct zg_reader exponent,
                       struct zg_reader modulus)
{
    size_t start = zg_cca_begin_section(out, ZG_CCA_RSA_PUBLIC);

    zg_pad_to(out, start + PUBLIC_EXPONENT_LENGTH);
    zg_put16(out, (uint16_t)exponent.size);
    zg_put16(out, (uint16_t)bits);
    zg_put16(out, (uint16_t)modulus.size);
    zg_put_bytes(out, exponent.data, exponent.size);
    zg_put_bytes(out, modulus.data, modulus.size);
    zg_cca_end_section(out, start);
}

/* No number is longer than MAX_NUMBER. Without a modulus, this gives a skeleton. */
static bool give_numbers(struct zg_cca_call *call, const struct zg_cca_pka *like,
                         const struct zg_reader *numbers, const struct zg_master_key *master)
{
    uint8_t bytes[MAX_TOKEN_SIZE], plain[MAX_SECRET_SIZE], room[MAX_BOUND_SIZE];
    struct zg_writer out = zg_writer(bytes, sizeof bytes), secret = zg_writer(plain, sizeof plain);

    zg_cca_begin_pka(&out, master != NULL);

    size_t start = zg_cca_begin_section(&out, like->has_old_section ? ZG_CCA_RSA_OLD_PRIVATE
                                                                    : ZG_CCA_RSA_PRIVATE);

    zg_pad_to(&out, start + PRIVATE_FORMAT);
    zg_put8(&out, master ? ZG_CCA_FORMAT_UNDER_MASTER_KEY : ZG_CCA_FORMAT_CLEAR);
    zg_put8(&out, like->origin);
    zg_pad_to(&out, start + PRIVATE_USAGE);
    zg_put8(&out, like->usage);
    zg_pad_to(&out, start + lengths_at(like));
    for (size_t i = P; i < NUMBERS; i++) {
        zg_put16(&out, (uint16_t)numbers[i].size);
        zg_put_bytes(&secret, numbers[i].data, numbers[i].size);
    }
    zg_put_bytes(&secret, numbers[D].data, numbers[D].size);
    zg_put16(&out, (uint16_t)numbers[N].size);
    zg_pad_to(&out, start + ZG_CCA_RSA_PATTERN);
    if (master)
        zg_put_bytes(&out, master->pattern, ZG_CCA_PATTERN_SIZE);
    zg_pad_to(&out, start + PRIVATE_NUMBERS);
    if (!like->has_old_section)
        zg_put_bytes(&out, numbers[N].data, numbers[N].size);

    uint8_t *key = zg_put_span(&out, secret.offset + (master ? ZG_ENVELOPE_OVERHEAD : 0));

    if (like->has_old_section)
        zg_put_bytes(&out, numbers[N].data, numbers[N].size);
    zg_cca_end_section(&out, start);
    put_public(&out, numbers[N].size > 0 ? bits_of(numbers[N]) : like->bits, numbers[E],
               zg_reader("", 0));
    if (!master)
        memcpy(key, plain, secret.offset);

    bool sealed = !master || zg_envelope_seal(master, bound_fields(bytes + start, numbers, room),
                                              zg_reader(plain, secret.offset), key);

    OPENSSL_cleanse(plain, secret.offset);
    return sealed ? zg_cca_give_pka(call, &out) : zg_cca_library_failed(call);
}

static bool give_pair(struct zg_cca_call *call, const struct zg_cca_pka *like,
                      const struct zg_master_key *master)
{
    struct zg_reader numbers[NUMBERS];

    get_numbers(&call->key, numbers);
    return give_numbers(call, like, numbers, master);
}

static bool give_public(struct zg_cca_call *call, const struct zg_cca_pka *token)
{
    uint8_t bytes[MAX_TOKEN_SIZE];
    struct zg_writer out = zg_writer(bytes, sizeof bytes);

    zg_cca_begin_pka(&out, false);
    put_public(&out, bits_of(trimmed(token->modulus)), token->exponent, token->modulus);
    return zg_cca_give_pka(call, &out);
}

/* A caller's key with primes comes without the private exponent, which OpenSSL needs. */
static bool find_exponent(struct zg_reader *numbers, uint8_t room[MAX_NUMBER])
{
    BN_CTX *context = BN_CTX_secure_new();
    BIGNUM *big[Q + 1] = {0};
    bool found = context != NULL;

    for (size_t i = N; found && i <= Q; i++) {
        big[i] = BN_bin2bn(numbers[i].data, (int)numbers[i].size, NULL);
        found = big[i] != NULL;
    }
    found = found && BN_mul(big[D], big[P], big[Q], context) && BN_cmp(big[D], big[N]) == 0 &&
            BN_sub_word(big[P], 1) && BN_sub_word(big[Q], 1) &&
            BN_mul(big[N], big[P], big[Q], context) &&
            BN_mod_inverse(big[D], big[E], big[N], context);
    if (found)
        numbers[D] = zg_reader(room, (size_t)BN_bn2bin(big[D], room));
    for (size_t i = N; i <= Q; i++)
        BN_clear_free(big[i]);
    BN_CTX_free(context);
    return found;
}

/* The values are the modulus's bits, the lengths of the numbers, and the numbers. */
static bool build(struct zg_cca_call *call, struct zg_cca_pka *token, uint8_t section)
{
    struct zg_reader lengths = call->in.text, values = lengths, numbers[NUMBERS] = {{0}};
    bool fit = true;

    token->has_old_section = section == ZG_CCA_RSA_OLD_PRIVATE;

    size_t count = section == ZG_CCA_RSA_PRIVATE || token->has_old_section ? NUMBERS : D + 1;

    token->bits = zg_get16(&lengths);
    zg_skip(&values, ZG_CCA_LENGTH_SIZE * (1 + count));
    for (size_t i = 0; i < count; i++) {
        numbers[i] = trimmed(zg_get_reader(&values, zg_get16(&lengths)));
        fit &= numbers[i].size <= MAX_NUMBER;
    }
    if (numbers[N].size > 0 || section == ZG_CCA_RSA_PUBLIC)
        token->bits = bits_of(numbers[N]);
    call->exchange->key_bits = token->bits;
    if (!zg_cca_last_rule(call, NULL))
        return false;
    if (values.failed || !fit || token->bits < ZG_RSA_MIN_BITS || token->bits > ZG_RSA_MAX_BITS)
        return zg_cca_fail(call, ZG_CCA_BAD_KEY_VALUES, "an RSA key has 512 to 4096 bits");
    token->modulus = numbers[N];
    token->exponent = numbers[E];
    if (section == ZG_CCA_RSA_PUBLIC)
        return give_public(call, token);

    uint8_t room[MAX_NUMBER];
    bool done = count < NUMBERS || numbers[N].size == 0 || find_exponent(numbers, room)
                    ? give_numbers(call, token, numbers, NULL)
                    : zg_cca_fail(call, ZG_CCA_BAD_KEY_VALUES, "the numbers are not an RSA key's");

    OPENSSL_cleanse(room, sizeof room);
    return done;
}

const struct zg_cca_pka_kind zg_cca_rsa = {"RSA",        parse,       build,     generate,
                                           open_private, open_public, give_pair, give_public};
