libzcrypto_la_SOURCES += \
	crypto/ap/ap.c crypto/ap/ap.h crypto/ap/commands.c crypto/ap/commands.h \
	crypto/ap/exchange.c crypto/ap/exchange.h crypto/ap/hsm_commands.c crypto/ap/model.c \
	crypto/ap/model.h \
	crypto/ap/accelerator/accelerator.c crypto/ap/accelerator/rsa.c \
	crypto/ap/accelerator/rsa.h \
	crypto/ap/bus/bus.c crypto/ap/bus/bus.h crypto/ap/bus/faults.c \
	crypto/ap/bus/instructions.c crypto/ap/bus/instructions.h crypto/ap/bus/internal.h \
	crypto/ap/bus/queue.c crypto/ap/bus/reconfigure.c crypto/ap/bus/sie.c \
	crypto/ap/bus/worker.c \
	crypto/ap/cca/aes.c crypto/ap/cca/cca.c crypto/ap/cca/cca.h crypto/ap/cca/curve.c \
	crypto/ap/cca/curve.h crypto/ap/cca/ecc.c crypto/ap/cca/facility.c \
	crypto/ap/cca/protected.c crypto/ap/cca/rsa.c \
	crypto/ap/ep11/aes.c crypto/ap/ep11/blob.c crypto/ap/ep11/ep11.c crypto/ap/ep11/ep11.h \
	crypto/ap/ep11/info.c \
	crypto/ap/keys/master.c crypto/ap/keys/master.h crypto/ap/keys/seal.c \
	crypto/ap/keys/seal.h crypto/ap/keys/state.c crypto/ap/keys/state.h \
	crypto/ap/keys/store.c crypto/ap/keys/store.h
