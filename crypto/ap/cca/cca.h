/* What the CCA verbs share. crypto/ap/protocol/cca.h describes their messages. */
#ifndef ZG_CRYPTO_AP_CCA_CCA_H
#define ZG_CRYPTO_AP_CCA_CCA_H

#include "crypto/ap/keys/curve.h"
#include "crypto/ap/message/stored_format.h"
#include "crypto/ap/protocol/cca.h"

enum {
    /* The first byte of a token. */
    ZG_CCA_INTERNAL_SYMMETRIC = 0x01,
    ZG_CCA_EXTERNAL_PKA = 0x1E,
    ZG_CCA_INTERNAL_PKA = 0x1F
};

struct zg_cca_call {
    struct zg_ap_exchange *exchange;
    struct zg_domain_keys master;
    struct zg_secret secret; /* the key in hand; wiped with the call */
    bool seals_for_new;      /* AES tokens go under the new master key, not the current one */
    struct zg_reader rules, vud, keys;
    struct zg_writer reply_rules, reply_vud, reply_keys;
    struct zg_writer reply_data; /* as large as the sender asked for */
};

/*
 * Both set the return and reason codes, and return false, as a verb does whenever it fails. The
 * first turns into the second if OpenSSL was at fault, so that a good key is never called bad.
 */
bool zg_cca_fail(struct zg_cca_call *call, enum zg_cca_code code, const char *reason);
bool zg_cca_library_failed(struct zg_cca_call *call);

/* Fails, and names the next rule. */
bool zg_cca_refuse_rule(struct zg_cca_call *call, const char *reason);

/* Fails unless the rules that are left are just `keyword`, or none if it is NULL. */
bool zg_cca_last_rule(struct zg_cca_call *call, const char *keyword);

/* Each returns NULL after failing the call. */
const struct zg_master_key *zg_cca_current_master(struct zg_cca_call *call);
const struct zg_master_key *zg_cca_master_of(struct zg_cca_call *call, const uint8_t *pattern);

/* Takes a PKA token's header, and leaves `token` at its first section. */
bool zg_cca_open_pka_token(struct zg_cca_call *call, struct zg_reader *token, bool *internal);

/* The next section, whole and positioned after its header, if it is of this kind. */
bool zg_cca_take_section(struct zg_reader *token, uint8_t id, struct zg_reader *section);

/* Each opens a secure token for export to CPACF, and leaves its key in call->secret. */
bool zg_cca_export_aes(struct zg_cca_call *call, struct zg_reader token);
bool zg_cca_export_ecc(struct zg_cca_call *call, struct zg_reader token);

/* For tokens in files, as struct zg_stored_format describes. The last takes call->secret. */
size_t zg_cca_measure_aes(struct zg_reader bytes, const uint8_t **pattern);
size_t zg_cca_measure_ecc(struct zg_reader bytes, const uint8_t **pattern);
bool zg_cca_reencipher_aes(struct zg_cca_call *call, uint8_t *token, size_t length);
bool zg_cca_reencipher_ecc(struct zg_cca_call *call, uint8_t *token, size_t length);
bool zg_cca_import_ecc(struct zg_cca_call *call, const struct zg_curve *curve,
                       struct zg_writer *out);

/* The verbs. */
bool zg_cca_facility_query(struct zg_cca_call *call);
bool zg_cca_random(struct zg_cca_call *call);
bool zg_cca_rsa_encrypt(struct zg_cca_call *call);
bool zg_cca_rsa_decrypt(struct zg_cca_call *call);
bool zg_cca_generate_data_key(struct zg_cca_call *call);
bool zg_cca_import_data_key(struct zg_cca_call *call);
bool zg_cca_generate_cipher_key(struct zg_cca_call *call);
bool zg_cca_import_key_part(struct zg_cca_call *call);
bool zg_cca_unwrap_secure_key(struct zg_cca_call *call);
bool zg_cca_export_secure_key(struct zg_cca_call *call);
bool zg_cca_change_token(struct zg_cca_call *call);
bool zg_cca_reformat_token(struct zg_cca_call *call);
bool zg_cca_restrict_export(struct zg_cca_call *call);
bool zg_cca_ecc_generate(struct zg_cca_call *call);
bool zg_cca_ecdsa_sign(struct zg_cca_call *call);
bool zg_cca_ecdsa_verify(struct zg_cca_call *call);
bool zg_cca_ecdh(struct zg_cca_call *call);

void zg_cca_answer(struct zg_ap_exchange *exchange);
extern const struct zg_stored_format zg_cca_stored;

#endif
