libzcrypto_la_SOURCES += \
	crypto/cpacf/cipher.c crypto/cpacf/cpacf.c crypto/cpacf/cpacf.h crypto/cpacf/curve.c \
	crypto/cpacf/curve.h crypto/cpacf/digest.c crypto/cpacf/ecdsa.c crypto/cpacf/eddsa.c \
	crypto/cpacf/engine.c crypto/cpacf/engine.h crypto/cpacf/execute.c crypto/cpacf/execute.h \
	crypto/cpacf/functions.c crypto/cpacf/gcm.c crypto/cpacf/ghash.c crypto/cpacf/operand.c \
	crypto/cpacf/operation.h crypto/cpacf/random.c crypto/cpacf/wrap.c crypto/cpacf/xts.c
libzcrypto_la_LIBADD += -lnettle

check_LTLIBRARIES += libfakecpu.la
libfakecpu_la_SOURCES = tests/unit/support/fake_cpu.c tests/unit/support/fake_cpu.h
