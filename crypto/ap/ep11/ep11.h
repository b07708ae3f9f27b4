/* What the EP11 functions share. crypto/ap/protocol/ep11.h describes their messages. */
#ifndef ZG_CRYPTO_AP_EP11_EP11_H
#define ZG_CRYPTO_AP_EP11_EP11_H

#include "crypto/ap/keys/key.h"
#include "crypto/ap/message/stored_format.h"
#include "crypto/ap/protocol/ep11.h"

enum {
    ZG_EP11_BLOB_SIZE = 256, /* of an AES key, or of an ECC key that CPACF can use */
    ZG_EP11_MAX_BLOB = 8192,
    ZG_EP11_PIN_BLOB_SIZE = 80,
    ZG_EP11_PROTECTED_KEY_API = 4 /* the first API ordinal that has them */
};

/* A key, and what binds it. */
struct zg_ep11_object {
    uint32_t attributes;
    uint8_t session[ZG_SESSION_ID_SIZE]; /* zeros if it belongs to none */
    struct zg_key key;
};

enum zg_ep11_purpose {
    ZG_EP11_DIGESTING,
    ZG_EP11_ENCRYPTING,
    ZG_EP11_DECRYPTING,
    ZG_EP11_SIGNING,
    ZG_EP11_VERIFYING
};

/* All of it is wiped when the function ends. */
struct zg_ep11_call {
    struct zg_ap_exchange *exchange;
    uint32_t domain;
    struct zg_domain_keys master;
    enum zg_ep11_purpose purpose; /* for the functions that serve several */
    struct zg_reader parameters[ZG_EP11_MAX_PARAMETERS];
    struct zg_writer results[ZG_EP11_MAX_RESULTS];
    struct zg_ep11_object object, other;
};

/*
 * These set the return value, and return false, as a function does whenever it fails. The first two
 * turn into the last if OpenSSL was at fault, so that a good key is never called bad.
 */
bool zg_ep11_fail(struct zg_ep11_call *call, uint32_t value, const char *reason);
bool zg_ep11_refuse(struct zg_ep11_call *call, uint32_t code, const char *reason, const char *field,
                    uint64_t value);
bool zg_ep11_library_failed(struct zg_ep11_call *call);

unsigned zg_ep11_api_ordinal(struct zg_ap_model model);
bool zg_ep11_has_lattices(struct zg_ap_model model);

/* For the trace and the measurements. */
void zg_ep11_note_key(struct zg_ep11_call *call, const struct zg_key *key);

/* Blobs. A public key's is its SPKI, followed by attributes and a MAC. */

bool zg_ep11_put_blob(struct zg_ep11_call *call, const struct zg_ep11_object *object,
                      struct zg_writer *out);

/* The blob must have the attributes `needed`, and its session must be open. */
bool zg_ep11_open_blob(struct zg_ep11_call *call, struct zg_reader blob, uint32_t needed,
                       struct zg_ep11_object *object);

/* The pattern of the master key of a blob of ZG_EP11_BLOB_SIZE, or NULL if this is none. */
const uint8_t *zg_ep11_blob_pattern(struct zg_reader blob);

/* Moves a blob or a state, with whatever pads it, to the master key in that register. */
bool zg_ep11_reencipher(struct zg_ep11_call *call, struct zg_reader blob, enum zg_key_register to,
                        struct zg_writer *out);

/* An operation's state: its key, whose class is 0 if it has none, and `more`. */
bool zg_ep11_put_state(struct zg_ep11_call *call, const struct zg_ep11_object *object,
                       struct zg_reader more, struct zg_writer *out);
bool zg_ep11_open_state(struct zg_ep11_call *call, struct zg_reader state,
                        struct zg_ep11_object *object, struct zg_writer *more);

/* Sessions */

/* Binds the object to the PIN blob's session, or to none if that is empty. */
bool zg_ep11_join_session(struct zg_ep11_call *call, struct zg_reader pin_blob,
                          struct zg_ep11_object *object);
bool zg_ep11_check_session(struct zg_ep11_call *call, const uint8_t *id);

/* Making keys */

bool zg_ep11_take_variant(struct zg_ep11_call *call,
                          bool *size_only); /* NULL: only the plain one */
bool zg_ep11_take_template(struct zg_ep11_call *call, struct zg_reader in,
                           struct zg_ep11_template *template);

/* Gives the object the template's attributes. `is_local`: no one has seen the key. */
bool zg_ep11_apply_template(struct zg_ep11_call *call, const struct zg_ep11_template *template,
                            bool is_local, struct zg_ep11_object *object);

/* The length that the template asks for, or that its type implies; or else `otherwise`. */
size_t zg_ep11_secret_length(const struct zg_ep11_template *template, size_t otherwise);

/* Makes the two results, a blob and a checksum, of call->object with this secret. */
bool zg_ep11_put_secret(struct zg_ep11_call *call, const struct zg_ep11_template *template,
                        struct zg_reader secret, bool is_local);

/* The functions. */
bool zg_ep11_login(struct zg_ep11_call *call);
bool zg_ep11_logout(struct zg_ep11_call *call);
bool zg_ep11_generate_random(struct zg_ep11_call *call);
bool zg_ep11_begin(struct zg_ep11_call *call);
bool zg_ep11_update(struct zg_ep11_call *call);
bool zg_ep11_finish(struct zg_ep11_call *call);
bool zg_ep11_single(struct zg_ep11_call *call);
bool zg_ep11_reencrypt(struct zg_ep11_call *call);
bool zg_ep11_generate_key(struct zg_ep11_call *call);
bool zg_ep11_generate_key_pair(struct zg_ep11_call *call);
bool zg_ep11_wrap_key(struct zg_ep11_call *call);
bool zg_ep11_unwrap_key(struct zg_ep11_call *call);
bool zg_ep11_derive_key(struct zg_ep11_call *call);
bool zg_ep11_get_mechanisms(struct zg_ep11_call *call);
bool zg_ep11_get_info(struct zg_ep11_call *call);
bool zg_ep11_get_attributes(struct zg_ep11_call *call);
bool zg_ep11_set_attributes(struct zg_ep11_call *call);
bool zg_ep11_admin(struct zg_ep11_call *call);

void zg_ep11_answer(struct zg_ap_exchange *exchange);
extern const struct zg_stored_format zg_ep11_stored;

#endif
