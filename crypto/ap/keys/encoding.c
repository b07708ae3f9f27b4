/*
 * Keys in PKCS #8 and in SPKIs. OpenSSL's decoders refuse IBM's form of an Edwards key, and take
 * longer than the signature that the key is decoded for.
 */
#include "crypto/ap/keys/key.h"
#include "crypto/ap/protocol/der.h"

#include <openssl/objects.h>
#include <string.h>

static const uint8_t nist_algorithms[] = {0x60, 0x86, 0x48, 0x01, 0x65, 0x03, 0x04};

static int nid_of(struct zg_reader oid)
{
    uint8_t der[32];
    struct zg_writer out = zg_writer(der, sizeof der);
    const uint8_t *cursor = der;

    zg_der_put(&out, ZG_DER_OBJECT, oid.data, oid.size);

    ASN1_OBJECT *object = out.failed ? NULL : d2i_ASN1_OBJECT(NULL, &cursor, (long)out.offset);
    int nid = OBJ_obj2nid(object);

    ASN1_OBJECT_free(object);
    return nid;
}

const struct zg_curve *zg_curve_with_oid(struct zg_reader oid)
{
    return zg_curve_named(nid_of(oid));
}

static const struct zg_lattice *lattice_with_oid(struct zg_reader oid)
{
    if (oid.size != sizeof nist_algorithms + 2 ||
        memcmp(oid.data, nist_algorithms, sizeof nist_algorithms) != 0)
        return NULL;
    for (size_t i = 0; i < ZG_LATTICES; i++)
        if (memcmp(oid.data + sizeof nist_algorithms, zg_lattices[i].arcs, 2) == 0)
            return &zg_lattices[i];
    return NULL;
}

static bool take_algorithm(struct zg_key *key, struct zg_reader algorithm, bool *in_nist_form)
{
    struct zg_reader oid = zg_der_get(&algorithm, ZG_DER_OBJECT);
    int nid = nid_of(oid);

    *in_nist_form = nid == NID_X9_62_id_ecPublicKey;
    key->lattice = lattice_with_oid(oid);
    key->curve = *in_nist_form ? zg_curve_with_oid(zg_der_get(&algorithm, ZG_DER_OBJECT))
                               : zg_curve_named(nid);
    key->type = key->curve || *in_nist_form ? ZG_CKK_EC
                : key->lattice              ? key->lattice->type
                                            : ZG_CKK_RSA;
    return key->curve || key->lattice || nid == NID_rsaEncryption;
}

static bool take_value(struct zg_key *key, struct zg_reader value)
{
    key->length = zg_reader_left(&value);
    if (value.failed || key->length == 0 || key->length > sizeof key->value)
        return false;
    zg_get_bytes(&value, key->value, key->length);
    return true;
}

/* RFC 5915 has a sequence of a version, the key, and more that follows from it. */
static bool take_scalar(struct zg_key *key, struct zg_reader content, bool in_nist_form)
{
    if (in_nist_form) {
        content = zg_der_get(&content, ZG_DER_SEQUENCE);
        zg_der_get(&content, ZG_DER_INTEGER);
    }

    struct zg_reader scalar = zg_der_get(&content, ZG_DER_OCTETS);

    key->length = zg_curve_width(key->curve);
    if (scalar.size == 0 || scalar.size > key->length ||
        (zg_curve_has_raw_keys(key->curve) && scalar.size != key->length))
        return false;
    memset(key->value, 0, key->length);
    memcpy(key->value + key->length - scalar.size, scalar.data, scalar.size);
    return true;
}

bool zg_key_decode(struct zg_key *key, enum zg_key_class class, struct zg_reader *der)
{
    struct zg_reader fields = zg_der_get(der, ZG_DER_SEQUENCE);
    bool in_nist_form;

    key->class = class;
    if (class == ZG_CKO_PRIVATE_KEY)
        zg_der_get(&fields, ZG_DER_INTEGER);
    if (!take_algorithm(key, zg_der_get(&fields, ZG_DER_SEQUENCE), &in_nist_form))
        return false;
    if (class == ZG_CKO_PUBLIC_KEY) {
        struct zg_reader bits = zg_der_get(&fields, ZG_DER_BITS);

        return zg_get8(&bits) == 0 && take_value(key, bits);
    }

    struct zg_reader content = zg_der_get(&fields, ZG_DER_OCTETS);

    return key->curve ? take_scalar(key, content, in_nist_form) : take_value(key, content);
}

static void put_oid(struct zg_writer *der, int nid)
{
    const ASN1_OBJECT *object = OBJ_nid2obj(nid);

    zg_der_put(der, ZG_DER_OBJECT, OBJ_get0_data(object), OBJ_length(object));
}

static void put_algorithm(const struct zg_key *key, struct zg_writer *der)
{
    size_t algorithm = zg_der_open(der, ZG_DER_SEQUENCE);

    if (key->lattice) {
        size_t oid = zg_der_open(der, ZG_DER_OBJECT);

        zg_put_bytes(der, nist_algorithms, sizeof nist_algorithms);
        zg_put_bytes(der, key->lattice->arcs, sizeof key->lattice->arcs);
        zg_der_close(der, oid);
    } else if (key->curve) {
        put_oid(der, NID_X9_62_id_ecPublicKey);
        put_oid(der, key->curve->nid);
    } else {
        put_oid(der, NID_rsaEncryption);
        zg_der_put(der, ZG_DER_NULL, NULL, 0);
    }
    zg_der_close(der, algorithm);
}

void zg_key_encode(const struct zg_key *key, struct zg_writer *der)
{
    bool is_private = key->class == ZG_CKO_PRIVATE_KEY;
    size_t whole = zg_der_open(der, ZG_DER_SEQUENCE);

    if (is_private)
        zg_der_put(der, ZG_DER_INTEGER, "\0", 1);
    put_algorithm(key, der);

    size_t content = zg_der_open(der, is_private ? ZG_DER_OCTETS : ZG_DER_BITS);

    if (is_private && key->curve) {
        size_t fields = zg_der_open(der, ZG_DER_SEQUENCE);

        zg_der_put(der, ZG_DER_INTEGER, "\1", 1);
        zg_der_put(der, ZG_DER_OCTETS, key->value, key->length);
        zg_der_close(der, fields);
    } else {
        zg_put_zeros(der, !is_private); /* the count of unused bits */
        zg_put_bytes(der, key->value, key->length);
    }
    zg_der_close(der, content);
    zg_der_close(der, whole);
}
