/*
 * EP11 blobs. The clear fields are where Linux, zkey and openCryptoki look for them. The part that
 * is opaque on real adapters is our own; docs/ep11.md has the layouts.
 */
#include "crypto/ap/ep11/ep11.h"
#include "crypto/ap/keys/envelope.h"

#include <openssl/rand.h>
#include <string.h>

enum {
    BLOB_PATTERN = 32, /* after the session */
    BLOB_FORM = 48,
    BLOB_LENGTH = 50, /* 0 in the short form */
    BLOB_ATTRIBUTES = 52,
    BLOB_MAGIC = 64,
    BLOB_NONCE = 66,
    BLOB_BODY = 80,
    MAGIC = 0x1234,

    /* A short blob's key is sealed at its kind's full size, so that its length does not show. */
    PADDED_AES_SIZE = 1 + 32,                 /* the length, then the key */
    PADDED_ECC_SIZE = 3 + ZG_CURVE_MAX_WIDTH, /* the curve's family and bits, then the key */

    MAX_PLAIN = ZG_EP11_MAX_BLOB - BLOB_BODY - ZG_ENVELOPE_OVERHEAD,
    SALT_SIZE = 8,
    MODE_SIZE = 8,
    ANY_PUBLIC_USE = ZG_EP11_ENCRYPT | ZG_EP11_VERIFY | ZG_EP11_WRAP | ZG_EP11_DERIVE
};

enum form {
    SHORT_KEY,
    LONG_KEY,
    STATE
};

/* What a blob holds. `more` is for a state. */
struct content {
    enum form form;
    struct zg_ep11_object *object;
    struct zg_writer *more;
};

static const struct zg_master_key *master_in(struct zg_ep11_call *call, enum zg_key_register which)
{
    if (call->master.registers[which].valid)
        return &call->master.registers[which];
    zg_ep11_fail(call, ZG_CKR_IBM_WK_NOT_INITIALIZED,
                 which == ZG_KEY_NEW ? "the domain has no new master key"
                                     : "the domain has no current master key");
    return NULL;
}

static const struct zg_master_key *master_of(struct zg_ep11_call *call, const uint8_t *pattern)
{
    const struct zg_master_key *master =
        zg_domain_keys_find(&call->master, pattern, ZG_EP11_PATTERN_SIZE);

    if (!master)
        zg_ep11_fail(call, ZG_CKR_IBM_WKID_MISMATCH, "the blob is under another master key");
    return master;
}

static bool changed(struct zg_ep11_call *call)
{
    return zg_ep11_fail(call, ZG_CKR_IBM_BLOB_ERROR, "the blob's key or attributes were changed");
}

/* Public keys */

static bool seal_public(const struct zg_master_key *master, const struct zg_ep11_object *object,
                        struct zg_writer *out)
{
    static const uint8_t mode[MODE_SIZE];
    uint8_t salt[SALT_SIZE], mac[ZG_MASTER_MAC_SIZE];
    size_t start = out->offset;

    if (RAND_bytes(salt, sizeof salt) != 1)
        return false;
    zg_key_encode(&object->key, out);
    zg_der_put(out, ZG_DER_OCTETS, master->pattern, ZG_EP11_PATTERN_SIZE);
    zg_der_put(out, ZG_DER_OCTETS, object->session, sizeof object->session);
    zg_der_put(out, ZG_DER_OCTETS, salt, sizeof salt);
    zg_der_put(out, ZG_DER_OCTETS, mode, sizeof mode);

    size_t attributes = zg_der_open(out, ZG_DER_OCTETS);

    zg_ep11_put_template(
        out, &(struct zg_ep11_template){.given = UINT32_MAX, .attributes = object->attributes});
    zg_der_close(out, attributes);
    if (!zg_master_mac(master, zg_reader(out->data + start, out->offset - start), mac))
        return false;
    zg_der_put(out, ZG_DER_OCTETS, mac, sizeof mac);
    return true;
}

/* A bare SPKI is anybody's public key. */
static bool open_public(struct zg_ep11_call *call, struct zg_reader *blob,
                        struct zg_ep11_object *object)
{
    uint8_t expected[ZG_MASTER_MAC_SIZE];
    struct zg_ep11_template template;
    uint32_t culprit;

    if (!zg_key_decode(&object->key, ZG_CKO_PUBLIC_KEY, blob))
        return zg_ep11_fail(call, ZG_CKR_IBM_BLOB_ERROR, "the key is not an SPKI of a known kind");
    object->attributes = ANY_PUBLIC_USE;
    memset(object->session, 0, sizeof object->session);
    if (zg_reader_left(blob) == 0)
        return true;

    struct zg_reader pattern = zg_der_get(blob, ZG_DER_OCTETS);
    struct zg_reader session = zg_der_get(blob, ZG_DER_OCTETS);

    zg_der_get(blob, ZG_DER_OCTETS);
    zg_der_get(blob, ZG_DER_OCTETS);

    struct zg_reader attributes = zg_der_get(blob, ZG_DER_OCTETS);
    struct zg_reader covered = zg_reader(blob->data, blob->offset);
    struct zg_reader mac = zg_der_get(blob, ZG_DER_OCTETS);

    if (pattern.size != ZG_EP11_PATTERN_SIZE || session.size != sizeof object->session ||
        mac.size != sizeof expected ||
        zg_ep11_get_template(attributes, &template, &culprit) != ZG_CKR_OK)
        return changed(call);

    const struct zg_master_key *master = master_of(call, pattern.data);

    if (!master)
        return false;
    if (!zg_master_mac(master, covered, expected) ||
        CRYPTO_memcmp(expected, mac.data, sizeof expected) != 0)
        return changed(call);
    object->attributes = template.attributes;
    memcpy(object->session, session.data, sizeof object->session);
    return true;
}

/* The short form, which fits where Linux and zkey keep a key */

static bool seal_short(const struct zg_master_key *master, const struct zg_key *key, uint8_t *blob)
{
    struct zg_secret padded = {.length = key->curve ? PADDED_ECC_SIZE : PADDED_AES_SIZE};
    struct zg_writer out = zg_writer(padded.value, padded.length);

    if (key->curve) {
        zg_put8(&out, key->curve->family);
        zg_put16(&out, key->curve->bits);
    } else {
        zg_put8(&out, (uint8_t)key->length);
    }
    zg_put_bytes(&out, key->value, key->length);

    bool sealed = zg_seal(master, zg_reader(blob, BLOB_BODY), &padded, blob + BLOB_BODY);

    OPENSSL_cleanse(&padded, sizeof padded);
    return sealed;
}

static bool has_zeros_after(const uint8_t *blob, size_t padded_size)
{
    static const uint8_t zeros[ZG_EP11_BLOB_SIZE];
    size_t end = BLOB_BODY + zg_sealed_size(padded_size);

    return memcmp(blob + end, zeros, ZG_EP11_BLOB_SIZE - end) == 0;
}

static bool open_short(const struct zg_master_key *master, const uint8_t *blob, struct zg_key *key)
{
    struct zg_secret padded = {0};
    bool is_aes = has_zeros_after(blob, PADDED_AES_SIZE);
    size_t size = is_aes ? PADDED_AES_SIZE : PADDED_ECC_SIZE;
    bool valid = has_zeros_after(blob, size) &&
                 zg_unseal(master, zg_reader(blob, BLOB_BODY),
                           zg_reader(blob + BLOB_BODY, zg_sealed_size(size)), &padded);
    const struct zg_curve *curve = zg_curve_find(padded.value[0], zg_load_be16(padded.value + 1));

    if (valid && is_aes)
        valid = zg_key_set_secret(key, ZG_CKK_AES, padded.value + 1, padded.value[0]);
    else if (valid && curve)
        zg_key_set_scalar(key, curve, padded.value + 3);
    else
        valid = false;
    OPENSSL_cleanse(&padded, sizeof padded);
    return valid;
}

/* The long form, for every other key and for states */

static void put_key(struct zg_writer *out, const struct zg_key *key)
{
    zg_put8(out, (uint8_t)key->class);
    if (key->class == ZG_CKO_SECRET_KEY) {
        zg_put32(out, key->type);
        zg_der_put(out, ZG_DER_OCTETS, key->value, key->length);
    } else if (key->class != 0) {
        zg_key_encode(key, out);
    }
}

static bool get_key(struct zg_reader *in, enum form form, struct zg_key *key)
{
    key->class = zg_get8(in);
    if (key->class == ZG_CKO_PRIVATE_KEY || (key->class == ZG_CKO_PUBLIC_KEY && form == STATE))
        return zg_key_decode(key, key->class, in);
    if (key->class != ZG_CKO_SECRET_KEY)
        return key->class == 0 && form == STATE;

    uint32_t type = zg_get32(in);
    struct zg_reader value = zg_der_get(in, ZG_DER_OCTETS);

    return zg_key_set_secret(key, type, value.data, value.size);
}

static bool open_long(const struct zg_master_key *master, struct zg_reader blob,
                      const struct content *content)
{
    uint8_t plain[MAX_PLAIN];
    struct zg_reader in = zg_reader(plain, blob.size - BLOB_BODY - ZG_ENVELOPE_OVERHEAD);
    bool valid = zg_envelope_open(master, zg_reader(blob.data, BLOB_BODY),
                                  zg_reader(blob.data + BLOB_BODY, blob.size - BLOB_BODY), plain) &&
                 get_key(&in, content->form, &content->object->key);

    if (valid && content->form == STATE)
        zg_put_bytes(content->more, plain + in.offset, zg_reader_left(&in));
    OPENSSL_cleanse(plain, in.size);
    return valid;
}

/* Any form */

static bool seal_private(const struct zg_master_key *master, enum form form,
                         const struct zg_ep11_object *object, struct zg_reader more,
                         struct zg_writer *out)
{
    uint8_t plain[MAX_PLAIN];
    struct zg_writer body = zg_writer(plain, sizeof plain);

    if (form != SHORT_KEY)
        put_key(&body, &object->key);
    zg_put_bytes(&body, more.data, more.size);

    size_t length =
        form == SHORT_KEY ? ZG_EP11_BLOB_SIZE : BLOB_BODY + ZG_ENVELOPE_OVERHEAD + body.offset;
    uint8_t *blob = body.failed ? NULL : zg_put_span(out, length);
    bool sealed = false;

    if (blob) {
        memset(blob, 0, length);
        memcpy(blob, object->session, sizeof object->session);
        memcpy(blob + BLOB_PATTERN, master->pattern, ZG_EP11_PATTERN_SIZE);
        blob[BLOB_FORM] = (uint8_t)form;
        zg_store_be16(blob + BLOB_LENGTH, form == SHORT_KEY ? 0 : (uint16_t)length);
        zg_store_be32(blob + BLOB_ATTRIBUTES, object->attributes);
        zg_store_be16(blob + BLOB_MAGIC, MAGIC);
        sealed = form == SHORT_KEY
                     ? RAND_bytes(blob + BLOB_NONCE, BLOB_BODY - BLOB_NONCE) == 1 &&
                           seal_short(master, &object->key, blob)
                     : zg_envelope_seal(master, zg_reader(blob, BLOB_BODY),
                                        zg_reader(plain, body.offset), blob + BLOB_BODY);
    }
    OPENSSL_cleanse(plain, sizeof plain);
    out->failed |= !blob;
    return sealed || !blob;
}

static enum form form_for(const struct zg_key *key)
{
    return key->type == ZG_CKK_AES || (key->curve && key->curve->cpacf_width > 0) ? SHORT_KEY
                                                                                  : LONG_KEY;
}

/* Lack of room shows in `out`. */
static bool seal(struct zg_ep11_call *call, enum zg_key_register which, enum form form,
                 const struct zg_ep11_object *object, struct zg_reader more, struct zg_writer *out)
{
    const struct zg_master_key *master = master_in(call, which);

    if (!master)
        return false;
    return (form != STATE && object->key.class == ZG_CKO_PUBLIC_KEY
                ? seal_public(master, object, out)
                : seal_private(master, form, object, more, out)) ||
           zg_ep11_library_failed(call);
}

/* Linux and zkey keep a blob in a larger buffer, and may send all of that. 0 if this is no blob. */
static size_t length_of(struct zg_reader blob)
{
    if (zg_reader_left(&blob) < BLOB_BODY || zg_load_be16(blob.data + BLOB_MAGIC) != MAGIC ||
        blob.data[BLOB_FORM] > STATE)
        return 0;

    size_t length = blob.data[BLOB_FORM] == SHORT_KEY ? ZG_EP11_BLOB_SIZE
                                                      : zg_load_be16(blob.data + BLOB_LENGTH);

    return length > BLOB_BODY + ZG_ENVELOPE_OVERHEAD &&
                   length <= ZG_MIN(blob.size, ZG_EP11_MAX_BLOB)
               ? length
               : 0;
}

/* A state is taken only if `content` has room for one. */
static bool open_any(struct zg_ep11_call *call, struct zg_reader blob, struct content *content)
{
    struct zg_ep11_object *object = content->object;
    size_t length = length_of(blob);

    content->form = LONG_KEY;
    if (zg_der_next_is(&blob, ZG_DER_SEQUENCE))
        return open_public(call, &blob, object);
    if (length == 0 || (blob.data[BLOB_FORM] == STATE && !content->more))
        return zg_ep11_fail(call, ZG_CKR_IBM_BLOB_ERROR, "the key is not a blob");

    const struct zg_master_key *master = master_of(call, blob.data + BLOB_PATTERN);

    if (!master)
        return false;
    content->form = blob.data[BLOB_FORM];
    object->attributes = zg_load_be32(blob.data + BLOB_ATTRIBUTES);
    memcpy(object->session, blob.data, sizeof object->session);
    return (content->form == SHORT_KEY
                ? open_short(master, blob.data, &object->key)
                : open_long(master, zg_reader(blob.data, length), content)) ||
           changed(call);
}

const uint8_t *zg_ep11_blob_pattern(struct zg_reader blob)
{
    return length_of(blob) > 0 && blob.data[BLOB_FORM] == SHORT_KEY ? blob.data + BLOB_PATTERN
                                                                    : NULL;
}

bool zg_ep11_put_blob(struct zg_ep11_call *call, const struct zg_ep11_object *object,
                      struct zg_writer *out)
{
    zg_ep11_note_key(call, &object->key);
    return seal(call, ZG_KEY_CURRENT, form_for(&object->key), object, (struct zg_reader){0}, out);
}

bool zg_ep11_open_blob(struct zg_ep11_call *call, struct zg_reader blob, uint32_t needed,
                       struct zg_ep11_object *object)
{
    if (!open_any(call, blob, &(struct content){.object = object}) ||
        !zg_ep11_check_session(call, object->session))
        return false;
    zg_ep11_note_key(call, &object->key);
    return (object->attributes & needed) == needed ||
           zg_ep11_refuse(call, ZG_CKR_KEY_FUNCTION_NOT_PERMITTED,
                          "the blob's attributes forbid this function", "attributes",
                          object->attributes);
}

bool zg_ep11_put_state(struct zg_ep11_call *call, const struct zg_ep11_object *object,
                       struct zg_reader more, struct zg_writer *out)
{
    return seal(call, ZG_KEY_CURRENT, STATE, object, more, out);
}

bool zg_ep11_open_state(struct zg_ep11_call *call, struct zg_reader state,
                        struct zg_ep11_object *object, struct zg_writer *more)
{
    struct content content = {.object = object, .more = more};

    return open_any(call, state, &content) && zg_ep11_check_session(call, object->session) &&
           ((content.form == STATE && !more->failed) ||
            zg_ep11_fail(call, ZG_CKR_SAVED_STATE_INVALID, "the blob is not a state"));
}

bool zg_ep11_reencipher(struct zg_ep11_call *call, struct zg_reader blob, enum zg_key_register to,
                        struct zg_writer *out)
{
    uint8_t room[MAX_PLAIN];
    struct zg_writer more = zg_writer(room, sizeof room);
    struct content content = {.object = &call->object, .more = &more};
    size_t start = out->offset;
    bool done = open_any(call, blob, &content) &&
                seal(call, to, content.form, &call->object, zg_reader(room, more.offset), out);
    size_t length = out->offset - start;

    if (done && length < blob.size)
        zg_put_bytes(out, blob.data + length, blob.size - length);
    OPENSSL_cleanse(room, more.offset);
    return done;
}
