libzcrypto_la_SOURCES += \
	crypto/ap/cca/agreement.c crypto/ap/cca/call.c crypto/ap/cca/call.h crypto/ap/cca/cca.c \
	crypto/ap/cca/cca.h crypto/ap/cca/cipher.c crypto/ap/cca/clear_rsa.c \
	crypto/ap/cca/ecc_token.c crypto/ap/cca/facility.c crypto/ap/cca/fixed_token.c \
	crypto/ap/cca/gcm.c crypto/ap/cca/gcm.h crypto/ap/cca/hash.c crypto/ap/cca/hash.h \
	crypto/ap/cca/pka.c crypto/ap/cca/pka.h crypto/ap/cca/protected.c \
	crypto/ap/cca/rsa_token.c crypto/ap/cca/signature.c crypto/ap/cca/stored.c \
	crypto/ap/cca/symmetric.c crypto/ap/cca/symmetric.h crypto/ap/cca/transport.c \
	crypto/ap/cca/variable_token.c crypto/ap/cca/verbs.h

tests_unit_check_ap_SOURCES += \
	crypto/libraries/cca/adapters.c crypto/libraries/cca/call.c crypto/libraries/cca/choice.c \
	crypto/libraries/cca/data.c crypto/libraries/cca/pka.c crypto/libraries/cca/tokens.c \
	crypto/libraries/cca/unsupported.c \
	tests/unit/ap/cca_fixtures.h tests/unit/ap/library_cca.c tests/unit/ap/library_cca.h \
	tests/unit/ap/library_cca_data.c tests/unit/ap/library_cca_keys.c \
	tests/unit/ap/library_cca_pka.c
