libzcrypto_la_SOURCES += \
	crypto/ap/ap.c crypto/ap/ap.h crypto/ap/commands.c crypto/ap/commands.h crypto/ap/define.c \
	crypto/ap/hsm_commands.c crypto/ap/stored.c crypto/ap/stored.h \
	crypto/ap/accelerator/accelerator.c crypto/ap/accelerator/accelerator.h \
	crypto/ap/accelerator/rsa.c crypto/ap/accelerator/rsa.h crypto/ap/bus/answer.c \
	crypto/ap/bus/answer.h crypto/ap/bus/bus.c crypto/ap/bus/bus.h crypto/ap/bus/faults.c \
	crypto/ap/bus/host.h crypto/ap/bus/install.c crypto/ap/bus/instructions.c \
	crypto/ap/bus/instructions.h crypto/ap/bus/internal.h crypto/ap/bus/measurement.c \
	crypto/ap/bus/queue.c crypto/ap/bus/reconfigure.c crypto/ap/bus/sie.c \
	crypto/ap/bus/worker.c crypto/ap/ep11/attributes.c crypto/ap/ep11/blob.c \
	crypto/ap/ep11/blocks.c crypto/ap/ep11/derive.c crypto/ap/ep11/ep11.c \
	crypto/ap/ep11/ep11.h crypto/ap/ep11/generate.c crypto/ap/ep11/info.c \
	crypto/ap/ep11/mechanism.c crypto/ap/ep11/mechanism.h crypto/ap/ep11/operation.c \
	crypto/ap/ep11/public_key.c crypto/ap/ep11/sessions.c crypto/ap/ep11/stored.c \
	crypto/ap/ep11/wrap.c crypto/ap/keys/curve.c crypto/ap/keys/curve.h \
	crypto/ap/keys/encoding.c crypto/ap/keys/envelope.c crypto/ap/keys/envelope.h \
	crypto/ap/keys/file.c crypto/ap/keys/file.h crypto/ap/keys/key.c crypto/ap/keys/key.h \
	crypto/ap/keys/library.c crypto/ap/keys/library.h crypto/ap/keys/master.c \
	crypto/ap/keys/master.h crypto/ap/keys/pkcs8.c crypto/ap/keys/pkcs8.h \
	crypto/ap/keys/scheme.c crypto/ap/keys/scheme.h \
	crypto/ap/keys/seal.c crypto/ap/keys/seal.h crypto/ap/keys/sessions.c \
	crypto/ap/keys/sessions.h crypto/ap/keys/state.c crypto/ap/keys/state.h \
	crypto/ap/keys/store.c crypto/ap/keys/store.h crypto/ap/message/exchange.c \
	crypto/ap/message/exchange.h crypto/ap/message/stored_format.h crypto/ap/model/model.c \
	crypto/ap/model/model.h crypto/ap/protocol/cca.c crypto/ap/protocol/cca.h \
	crypto/ap/protocol/der.c crypto/ap/protocol/der.h \
	crypto/ap/protocol/ep11.c crypto/ap/protocol/ep11.h crypto/ap/protocol/pkcs11.h

# The guest's libraries are cross-compiled on first use, so their sources are installed.
guest_library_files = base/bytes.h base/cursor.c base/cursor.h crypto/ap/protocol crypto/libraries
EXTRA_DIST += crypto/libraries

ep11_library = \
	crypto/libraries/ep11/admin.c crypto/libraries/ep11/attributes.c crypto/libraries/ep11/call.c \
	crypto/libraries/ep11/keys.c crypto/libraries/ep11/mechanisms.c \
	crypto/libraries/ep11/operations.c crypto/libraries/ep11/targets.c

check_PROGRAMS += tests/unit/check_ap
tests_unit_check_ap_SOURCES = \
	tests/unit/ap/bus.c tests/unit/ap/cca.c tests/unit/ap/console.c \
	tests/unit/ap/coprocessor.c tests/unit/ap/coprocessor.h \
	tests/unit/ap/driver.c tests/unit/ap/driver.h tests/unit/ap/ecc.c tests/unit/ap/ep11.c \
	tests/unit/ap/fixtures.h tests/unit/ap/keys.c tests/unit/ap/rsa.c \
	tests/unit/ap/measurement.c tests/unit/ap/storage.c tests/unit/ap/unplug.c \
	tests/unit/ap/library.c tests/unit/ap/library.h tests/unit/ap/library_public.c \
	tests/unit/ap/library_acvp.c tests/unit/ap/library_secret.c \
	$(ep11_library)
tests_unit_check_ap_LDADD = libzcrypto.la libfakecpu.la $(CHECK_LINK)
tests_unit_check_ap_LDFLAGS = $(AM_LDFLAGS) \
	-Wl,--wrap=open,--wrap=open64,--wrap=write,--wrap=fsync,--wrap=close,--wrap=rename,--wrap=mkdir

TESTS += tests/unit/ap/hsm.sh
EXTRA_DIST += tests/unit/ap/hsm.sh tests/unit/ap/release-1

FUZZERS += tests/fuzz/ap_accelerator tests/fuzz/ap_cca tests/fuzz/ap_ep11 tests/fuzz/ap_key_state \
	tests/fuzz/ap_ep11_library tests/fuzz/ap_stored_key
tests_fuzz_ap_accelerator_SOURCES = tests/fuzz/ap_accelerator.c tests/fuzz/ap_message.h
tests_fuzz_ap_accelerator_LDADD = libzcrypto.la libfakecpu.la $(FUZZ_LINK)
tests_fuzz_ap_accelerator_LDFLAGS = $(FUZZ_LINK_FLAGS)
FUZZERS += tests/fuzz/ap_bus
tests_fuzz_ap_bus_SOURCES = tests/fuzz/ap_bus.c
tests_fuzz_ap_bus_LDADD = libzcrypto.la libfakecpu.la $(FUZZ_LINK)
tests_fuzz_ap_bus_LDFLAGS = $(FUZZ_LINK_FLAGS)
tests_fuzz_ap_cca_SOURCES = tests/fuzz/ap_cca.c tests/fuzz/ap_message.h
tests_fuzz_ap_cca_LDADD = libzcrypto.la libfakecpu.la $(FUZZ_LINK)
tests_fuzz_ap_cca_LDFLAGS = $(FUZZ_LINK_FLAGS)
tests_fuzz_ap_ep11_SOURCES = tests/fuzz/ap_ep11.c tests/fuzz/ap_message.h
tests_fuzz_ap_ep11_LDADD = libzcrypto.la libfakecpu.la $(FUZZ_LINK)
tests_fuzz_ap_ep11_LDFLAGS = $(FUZZ_LINK_FLAGS)
tests_fuzz_ap_ep11_library_SOURCES = tests/fuzz/ap_ep11_library.c $(ep11_library)
tests_fuzz_ap_ep11_library_LDADD = libzcrypto.la $(FUZZ_LINK)
tests_fuzz_ap_ep11_library_LDFLAGS = $(FUZZ_LINK_FLAGS)
tests_fuzz_ap_key_state_SOURCES = tests/fuzz/ap_key_state.c
tests_fuzz_ap_key_state_LDADD = libzcrypto.la libfakecpu.la $(FUZZ_LINK)
tests_fuzz_ap_key_state_LDFLAGS = $(FUZZ_LINK_FLAGS)
tests_fuzz_ap_stored_key_SOURCES = tests/fuzz/ap_stored_key.c
tests_fuzz_ap_stored_key_LDADD = libzcrypto.la libfakecpu.la $(FUZZ_LINK)
tests_fuzz_ap_stored_key_LDFLAGS = $(FUZZ_LINK_FLAGS)

include crypto/ap/cca/local.mk
