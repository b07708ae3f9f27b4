/*
 * Sessions. A PIN blob is a session's identifier and a secret that hashes to it. The identifier
 * shows in every blob of the session, so it is no proof of knowing the PIN. Neither depends on a
 * master key, since a client logs in to several adapters and wants one answer.
 */
#include "crypto/ap/ep11/ep11.h"

#include <openssl/hmac.h>
#include <string.h>

enum {
    MIN_PIN = 8,
    MAX_PIN = 16,
    SECRET_SIZE = 32,
    MARKER_AT = 4,
    MARKER = 0xAA /* tells clients the PIN blob's version */
};

static struct zg_sessions *sessions_of(const struct zg_ep11_call *call)
{
    return zg_key_store_sessions(call->exchange->keys);
}

/* A blob begins with the identifier, and must not look like an SPKI or a header of Linux's. */
static bool identify(const uint8_t *secret, uint8_t id[ZG_SESSION_ID_SIZE])
{
    if (!EVP_Digest(secret, SECRET_SIZE, id, NULL, EVP_sha256(), NULL))
        return false;
    id[0] |= 0x80;
    id[MARKER_AT] = MARKER;
    return true;
}

static bool check_pin_blob(struct zg_ep11_call *call, struct zg_reader blob)
{
    uint8_t id[ZG_SESSION_ID_SIZE];

    return (blob.size == ZG_EP11_PIN_BLOB_SIZE && identify(blob.data + sizeof id, id) &&
            CRYPTO_memcmp(id, blob.data, sizeof id) == 0) ||
           zg_ep11_fail(call, ZG_CKR_PIN_INCORRECT, "the PIN blob is not one of a login");
}

static bool not_logged_in(struct zg_ep11_call *call)
{
    return zg_ep11_fail(call, ZG_CKR_SESSION_CLOSED, "the session is not logged in");
}

bool zg_ep11_check_session(struct zg_ep11_call *call, const uint8_t *id)
{
    static const uint8_t none[ZG_SESSION_ID_SIZE];

    return memcmp(id, none, sizeof none) == 0 ||
           zg_session_is_open(sessions_of(call), call->domain, id) || not_logged_in(call);
}

bool zg_ep11_join_session(struct zg_ep11_call *call, struct zg_reader pin_blob,
                          struct zg_ep11_object *object)
{
    memset(object->session, 0, sizeof object->session);
    if (pin_blob.size == 0)
        return true;
    if (!check_pin_blob(call, pin_blob))
        return false;
    memcpy(object->session, pin_blob.data, sizeof object->session);
    return zg_ep11_check_session(call, object->session);
}

bool zg_ep11_login(struct zg_ep11_call *call)
{
    struct zg_reader pin = call->parameters[0], nonce = call->parameters[1];
    uint8_t *blob = call->results[0].data, *secret = blob + ZG_SESSION_ID_SIZE;

    if (pin.size < MIN_PIN || pin.size > MAX_PIN)
        return zg_ep11_fail(call, ZG_CKR_PIN_LEN_RANGE, "a PIN has 8 to 16 bytes");
    zg_put_zeros(&call->results[0], ZG_EP11_PIN_BLOB_SIZE);
    if (!HMAC(EVP_sha256(), pin.data, (int)pin.size, nonce.data, nonce.size, secret, NULL) ||
        !identify(secret, blob))
        return zg_ep11_library_failed(call);
    return zg_session_open(sessions_of(call), call->domain, blob) ||
           zg_ep11_fail(call, ZG_CKR_SESSION_COUNT, "the adapter has 1024 sessions already");
}

bool zg_ep11_logout(struct zg_ep11_call *call)
{
    return check_pin_blob(call, call->parameters[0]) &&
           (zg_session_close(sessions_of(call), call->domain, call->parameters[0].data) ||
            not_logged_in(call));
}
