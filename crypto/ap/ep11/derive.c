/* Secret keys from other keys: by a hash, by ECDH, or by ML-KEM. */
#include "crypto/ap/ep11/mechanism.h"

#include "crypto/ap/keys/scheme.h"

#define CKD_SHA1_KDF_SP800  0x0000000EU
#define CKD_IBM_HYBRID_NULL 0x80000001U

enum {
    ENCAPSULATE = 1,
    DECAPSULATE = 2,
    KEM_SECRET_SIZE = 32,
    MAX_CIPHERTEXT = 1568
};

struct derivation {
    struct zg_ep11_call *call;
    const struct zg_key *base;
    struct zg_reader parameter;
    const struct zg_ep11_hash *kdf; /* NULL: the key is the start of the secret */
    bool is_sp800;
    struct zg_reader shared_data;
    struct zg_writer secret;
    size_t ciphertext_length;
    uint8_t ciphertext[MAX_CIPHERTEXT];
    uint8_t room[KEM_SECRET_SIZE + ZG_KEY_MAX_SECRET], key[ZG_KEY_MAX_SECRET];
};

static bool by_hash(struct derivation *job, const struct zg_ep11_hash *hash)
{
    return zg_ep11_check_parameter(job->call, &job->parameter, true) &&
           (EVP_Q_digest(NULL, hash->name, NULL, job->base->value, job->base->length, job->room,
                         &job->secret.offset) ||
            zg_ep11_library_failed(job->call));
}

static bool choose_kdf(struct derivation *job, uint32_t kdf)
{
    static const uint32_t same_hash[] = {2, 5, 6, 7, 8, 10, 11, 12, 13};

    job->is_sp800 = kdf - CKD_SHA1_KDF_SP800 < ZG_COUNT(same_hash);
    if (job->is_sp800)
        kdf = same_hash[kdf - CKD_SHA1_KDF_SP800];
    job->kdf = zg_ep11_find_hash((struct zg_ep11_hash){.kdf = kdf});
    return job->kdf || (kdf == ZG_CKD_NULL && job->shared_data.size == 0);
}

static bool check_class(const struct derivation *job, enum zg_key_class class)
{
    return job->base->class == class || zg_ep11_fail(job->call, ZG_CKR_KEY_TYPE_INCONSISTENT,
                                                     "that is for the pair's other key");
}

static bool by_ecdh(struct derivation *job)
{
    const struct zg_curve *curve = job->base->curve;
    uint32_t kdf = zg_get32(&job->parameter);

    job->shared_data = zg_der_get(&job->parameter, ZG_DER_OCTETS);

    struct zg_reader point = zg_der_get(&job->parameter, ZG_DER_OCTETS);

    if (kdf == CKD_IBM_HYBRID_NULL) /* the secret is to be joined with one of ML-KEM */
        kdf = ZG_CKD_NULL;
    if (!zg_ep11_check_parameter(job->call, &job->parameter, choose_kdf(job, kdf)) ||
        !check_class(job, ZG_CKO_PRIVATE_KEY))
        return false;

    EVP_PKEY *own = zg_key_open(job->base), *peer = zg_curve_public_key(curve, point);
    bool done = own && peer && zg_curve_derive(curve, own, peer, job->room);

    job->secret.offset = zg_curve_width(curve);
    EVP_PKEY_free(own);
    EVP_PKEY_free(peer);
    return done || zg_ep11_fail(job->call, ZG_CKR_MECHANISM_PARAM_INVALID,
                                "the other party's key is not a point of the curve");
}

static bool run_kem(struct derivation *job, struct zg_reader ciphertext, uint8_t *secret)
{
    EVP_PKEY *key = zg_key_open(job->base);
    EVP_PKEY_CTX *context = key ? EVP_PKEY_CTX_new(key, NULL) : NULL;
    size_t length = KEM_SECRET_SIZE;
    bool done = context != NULL;

    if (job->base->class == ZG_CKO_PUBLIC_KEY) {
        job->ciphertext_length = sizeof job->ciphertext;
        done = done && EVP_PKEY_encapsulate_init(context, NULL) > 0 &&
               EVP_PKEY_encapsulate(context, job->ciphertext, &job->ciphertext_length, secret,
                                    &length) > 0;
    } else {
        done = done && EVP_PKEY_decapsulate_init(context, NULL) > 0 &&
               EVP_PKEY_decapsulate(context, secret, &length, ciphertext.data, ciphertext.size) > 0;
    }
    EVP_PKEY_CTX_free(context);
    EVP_PKEY_free(key);
    return done || zg_ep11_fail(job->call, ZG_CKR_IBM_BLOB_ERROR, "the key is invalid");
}

/* IBM's hybrid KDFs join the secret with another key's, and are numbered in an order of their own.
 */
static bool by_kem(struct derivation *job)
{
    static const uint32_t plain_kdfs[] = {ZG_CKD_NULL, 2, 5, 6, 7, 8};
    struct zg_ep11_call *call = job->call;
    const struct zg_key *other = &call->object.key;
    uint32_t mode = zg_get32(&job->parameter), kdf = zg_get32(&job->parameter);
    bool other_first = zg_get32(&job->parameter);
    bool hybrid = kdf - CKD_IBM_HYBRID_NULL < ZG_COUNT(plain_kdfs);

    job->shared_data = zg_der_get(&job->parameter, ZG_DER_OCTETS);

    struct zg_reader ciphertext = zg_der_get(&job->parameter, ZG_DER_OCTETS);
    struct zg_reader blob = zg_der_get(&job->parameter, ZG_DER_OCTETS);
    bool valid = choose_kdf(job, hybrid ? plain_kdfs[kdf - CKD_IBM_HYBRID_NULL] : kdf) &&
                 (hybrid || blob.size == 0) &&
                 (mode == ENCAPSULATE ||
                  (mode == DECAPSULATE && ciphertext.size == job->base->lattice->output));

    if (!zg_ep11_check_parameter(call, &job->parameter, valid) ||
        !check_class(job, mode == ENCAPSULATE ? ZG_CKO_PUBLIC_KEY : ZG_CKO_PRIVATE_KEY))
        return false;
    if (blob.size > 0 &&
        !(zg_ep11_open_blob(call, blob, ZG_EP11_USE_AS_DATA, &call->object) &&
          zg_ep11_check_parameter(call, &job->parameter, other->class == ZG_CKO_SECRET_KEY)))
        return false;
    zg_put_bytes(&job->secret, other->value, other_first ? other->length : 0);

    uint8_t *own = zg_put_span(&job->secret, KEM_SECRET_SIZE);

    zg_put_bytes(&job->secret, other->value, other_first ? 0 : other->length);
    return run_kem(job, ciphertext, own);
}

static bool expand(struct derivation *job, size_t length)
{
    return (job->is_sp800 ? zg_scheme_expand_sp800 : zg_scheme_expand)(
               job->kdf->name, zg_reader(job->room, job->secret.offset), job->shared_data, job->key,
               length) ||
           zg_ep11_library_failed(job->call);
}

static bool put_key(struct derivation *job, struct zg_ep11_template *template)
{
    struct zg_ep11_call *call = job->call;

    if (!template->has_type)
        template->type = ZG_CKK_GENERIC_SECRET;

    size_t length = zg_ep11_secret_length(template, job->kdf ? job->kdf->nettle->digest_size
                                                             : job->secret.offset);

    if (length > (job->kdf ? sizeof job->key : job->secret.offset))
        return zg_ep11_refuse(call, ZG_CKR_TEMPLATE_INCONSISTENT,
                              "the mechanism gives no key that long", "length", length);
    if ((job->kdf && !expand(job, length)) ||
        !zg_ep11_join_session(call, call->parameters[3], &call->object) ||
        !zg_ep11_put_secret(call, template, zg_reader(job->kdf ? job->key : job->room, length),
                            false))
        return false;
    zg_put_bytes(&call->results[1], job->ciphertext, job->ciphertext_length);
    return true;
}

bool zg_ep11_derive_key(struct zg_ep11_call *call)
{
    struct derivation job = {
        .call = call, .base = &call->other.key, .parameter = call->parameters[0]};
    const struct zg_ep11_mechanism *mechanism =
        zg_ep11_take_mechanism(call, &job.parameter, ZG_CKF_DERIVE);
    struct zg_ep11_template template;

    if (!mechanism || !zg_ep11_take_template(call, call->parameters[1], &template) ||
        !zg_ep11_open_blob(call, call->parameters[2], 0, &call->other) ||
        !zg_ep11_check_key(call, mechanism, job.base))
        return false;
    /*
     * To hash a key is also to use it as data. Anyone may encapsulate, as with the bare SPKI; and
     * openCryptoki leaves out the attribute when it imports a key for that.
     */
    if (job.base->class != ZG_CKO_PUBLIC_KEY &&
        !(call->other.attributes & (ZG_EP11_DERIVE | (mechanism->hash ? ZG_EP11_USE_AS_DATA : 0))))
        return zg_ep11_refuse(call, ZG_CKR_KEY_FUNCTION_NOT_PERMITTED,
                              "the blob's attributes forbid this function", "attributes",
                              call->other.attributes);
    job.secret = zg_writer(job.room, sizeof job.room);

    bool done = (mechanism->hash   ? by_hash(&job, mechanism->hash)
                 : job.base->curve ? by_ecdh(&job)
                                   : by_kem(&job)) &&
                put_key(&job, &template);

    OPENSSL_cleanse(&job, sizeof job);
    return done;
}
