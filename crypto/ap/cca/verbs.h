/* The CCA verbs. In each group, those of Linux and libica come before those of our library. */
#ifndef ZG_CRYPTO_AP_CCA_VERBS_H
#define ZG_CRYPTO_AP_CCA_VERBS_H

#include "crypto/ap/cca/call.h"

typedef bool zg_cca_verb(struct zg_cca_call *call);

/* facility.c */
zg_cca_verb zg_cca_facility_query, zg_cca_random;
zg_cca_verb zg_cca_describe_role, zg_cca_random_bytes;

/* symmetric.c */
zg_cca_verb zg_cca_generate_data_key, zg_cca_import_data_key, zg_cca_generate_cipher_key,
    zg_cca_import_key_part;
zg_cca_verb zg_cca_make_fixed, zg_cca_make_variable, zg_cca_import_fixed, zg_cca_import_part,
    zg_cca_reformat_token;

/* fixed_token.c and variable_token.c */
zg_cca_verb zg_cca_build_fixed, zg_cca_build_variable, zg_cca_restrict_export;

/* protected.c */
zg_cca_verb zg_cca_unwrap_secure_key, zg_cca_export_secure_key;

/* stored.c */
zg_cca_verb zg_cca_change_token;

/* cipher.c */
zg_cca_verb zg_cca_encipher, zg_cca_decipher, zg_cca_translate;

/* hash.c */
zg_cca_verb zg_cca_hash, zg_cca_make_mac, zg_cca_verify_mac;

/* pka.c */
zg_cca_verb zg_cca_ecc_generate;
zg_cca_verb zg_cca_build_pka, zg_cca_make_pka, zg_cca_import_pka, zg_cca_extract_public;

/* signature.c */
zg_cca_verb zg_cca_ecdsa_sign, zg_cca_ecdsa_verify;
zg_cca_verb zg_cca_sign, zg_cca_verify;

/* agreement.c */
zg_cca_verb zg_cca_ecdh;
zg_cca_verb zg_cca_agree;

/* clear_rsa.c and transport.c */
zg_cca_verb zg_cca_rsa_encrypt, zg_cca_rsa_decrypt;
zg_cca_verb zg_cca_pka_encrypt, zg_cca_pka_decrypt, zg_cca_wrap, zg_cca_unwrap;

#endif
