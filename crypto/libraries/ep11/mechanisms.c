/* Mechanisms: their parameters on the wire, and the adapter's list. */
#include "crypto/libraries/ep11/call.h"

enum {
    ENTRY_SIZE = 16,
    OAEP_DATA_SPECIFIED = 1
};

static void put_words(struct zg_call *call, const ck_ulong *words, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (words[i] > UINT32_MAX)
            call->error = ZG_CKR_MECHANISM_PARAM_INVALID;
        zg_put32(&call->request, (uint32_t)words[i]);
    }
}

static void put_pss(struct zg_call *call, const void *parameter)
{
    const struct ck_pss *pss = parameter;

    put_words(call, (ck_ulong[]){pss->hash, pss->mgf, pss->salt_length}, 3);
}

static void put_oaep(struct zg_call *call, const void *parameter)
{
    const struct ck_oaep *oaep = parameter;

    put_words(call, (ck_ulong[]){oaep->hash, oaep->mgf}, 2);
    zg_call_bytes(call, oaep->source == OAEP_DATA_SPECIFIED ? oaep->label : NULL,
                  oaep->label_length);
}

static void put_ecdh(struct zg_call *call, const void *parameter)
{
    const struct ck_ecdh *ecdh = parameter;

    put_words(call, &ecdh->kdf, 1);
    zg_call_bytes(call, ecdh->shared, ecdh->shared_length);
    zg_call_bytes(call, ecdh->point, ecdh->point_length);
}

static void put_ml_dsa(struct zg_call *call, const void *parameter)
{
    const struct ck_ml_dsa *dsa = parameter;

    put_words(call, &dsa->hedging, 1);
    zg_call_bytes(call, dsa->context, dsa->context_length);
}

static void put_ml_kem(struct zg_call *call, const void *parameter)
{
    const struct ck_ml_kem *kem = parameter;

    put_words(call, (ck_ulong[]){kem->mode, kem->kdf, kem->other_first}, 3);
    zg_call_bytes(call, kem->shared, kem->shared_length);
    zg_call_bytes(call, kem->ciphertext, kem->ciphertext_length);
    zg_call_bytes(call, kem->other, kem->other_length);
}

static const struct structure {
    ck_ulong mechanism;
    size_t size;
    void (*put)(struct zg_call *call, const void *parameter);
} structures[] = {
    {ZG_CKM_RSA_PKCS_OAEP, sizeof(struct ck_oaep), put_oaep},
    {ZG_CKM_RSA_PKCS_PSS, sizeof(struct ck_pss), put_pss},
    {ZG_CKM_SHA1_RSA_PKCS_PSS, sizeof(struct ck_pss), put_pss},
    {ZG_CKM_SHA224_RSA_PKCS_PSS, sizeof(struct ck_pss), put_pss},
    {ZG_CKM_SHA256_RSA_PKCS_PSS, sizeof(struct ck_pss), put_pss},
    {ZG_CKM_SHA384_RSA_PKCS_PSS, sizeof(struct ck_pss), put_pss},
    {ZG_CKM_SHA512_RSA_PKCS_PSS, sizeof(struct ck_pss), put_pss},
    {ZG_CKM_ECDH1_DERIVE, sizeof(struct ck_ecdh), put_ecdh},
    {ZG_CKM_IBM_EC_X25519, sizeof(struct ck_ecdh), put_ecdh},
    {ZG_CKM_IBM_EC_X448, sizeof(struct ck_ecdh), put_ecdh},
    {ZG_CKM_IBM_ML_DSA, sizeof(struct ck_ml_dsa), put_ml_dsa},
    {ZG_CKM_IBM_ML_KEM, sizeof(struct ck_ml_kem), put_ml_kem},
};

static bool takes_iv(ck_ulong type)
{
    return type == ZG_CKM_AES_CBC || type == ZG_CKM_AES_CBC_PAD || type == ZG_CKM_DES3_CBC ||
           type == ZG_CKM_DES3_CBC_PAD;
}

static void put_parameter(struct zg_call *call, const struct ck_mechanism *mechanism)
{
    const struct structure *known = NULL;

    for (size_t i = 0; i < ZG_COUNT(structures); i++)
        if (structures[i].mechanism == mechanism->type)
            known = &structures[i];
    if (takes_iv(mechanism->type))
        zg_put_bytes(&call->request, mechanism->parameter, mechanism->length);
    else if (!known)
        return; /* it takes none, and some programs leave the pointer unset */
    else if (mechanism->length == known->size)
        known->put(call, mechanism->parameter);
    else if (known->put == put_ecdh) /* as clients give it to models before CEX7 */
        put_ecdh(call, &(struct ck_ecdh){.kdf = ZG_CKD_NULL,
                                         .point = mechanism->parameter,
                                         .point_length = mechanism->length});
    else
        call->error = ZG_CKR_MECHANISM_PARAM_INVALID;
}

void zg_call_mechanism(struct zg_call *call, const struct ck_mechanism *mechanism)
{
    if (!mechanism || mechanism->type > UINT32_MAX) {
        call->error = mechanism ? ZG_CKR_MECHANISM_INVALID : ZG_CKR_ARGUMENTS_BAD;
        return;
    }

    size_t field = zg_der_open(&call->request, ZG_DER_OCTETS);

    zg_put32(&call->request, (uint32_t)mechanism->type);
    if (mechanism->parameter && mechanism->length > 0)
        put_parameter(call, mechanism);
    zg_der_close_long(&call->request, field);
    if (mechanism->type == ZG_CKM_IBM_CPACF_WRAP && call->function == ZG_EP11_WRAP_KEY)
        call->flags |= ZG_EP11_FLAG_SPECIAL;
}

ck_rv m_GetMechanismList(ck_ulong slot, ck_ulong *mechanisms, ck_ulong *count, uint64_t target)
{
    struct zg_call call;

    (void)slot;
    zg_call_begin(&call, ZG_EP11_GET_MECHANISMS);

    ck_rv value = count ? zg_call_send(&call, target) : ZG_CKR_ARGUMENTS_BAD;

    if (value)
        return value;

    ck_ulong room = *count;

    *count = call.results[0].size / ENTRY_SIZE;
    if (mechanisms && room < *count)
        return ZG_CKR_BUFFER_TOO_SMALL;
    for (size_t i = 0; mechanisms && i < *count; i++)
        mechanisms[i] = zg_load_be32(call.results[0].data + i * ENTRY_SIZE);
    return ZG_CKR_OK;
}

ck_rv m_GetMechanismInfo(ck_ulong slot, ck_ulong mechanism, struct ck_mechanism_info *info,
                         uint64_t target)
{
    struct zg_call call;

    (void)slot;
    zg_call_begin(&call, ZG_EP11_GET_MECHANISMS);

    ck_rv value = info ? zg_call_send(&call, target) : ZG_CKR_ARGUMENTS_BAD;

    while (!value && zg_reader_left(&call.results[0]) > 0) {
        struct zg_reader entry = zg_get_reader(&call.results[0], ENTRY_SIZE);

        if (zg_get32(&entry) == mechanism && !entry.failed) {
            info->least = zg_get32(&entry);
            info->most = zg_get32(&entry);
            info->flags = zg_get32(&entry);
            return ZG_CKR_OK;
        }
    }
    return value ? value : ZG_CKR_MECHANISM_INVALID;
}
