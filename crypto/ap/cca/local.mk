libzcrypto_la_SOURCES += \
	crypto/ap/cca/aes.c crypto/ap/cca/cca.c crypto/ap/cca/cca.h crypto/ap/cca/ecc.c \
	crypto/ap/cca/facility.c crypto/ap/cca/protected.c crypto/ap/cca/rsa.c crypto/ap/cca/stored.c

tests_unit_check_ap_SOURCES += \
	tests/unit/ap/library_cca.c crypto/libraries/cca/adapters.c crypto/libraries/cca/call.c \
	crypto/libraries/cca/tokens.c
