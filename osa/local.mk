libosa_la_SOURCES += \
	osa/adapter.h osa/config.c osa/config.h osa/device.c osa/fault.c osa/header.h \
	osa/identity.c osa/input.c osa/ipa.c osa/ipa.h osa/ipa_assist.c osa/ipa_layer2.c \
	osa/ipa_layer3.c osa/mpc.c osa/neighbour.c osa/osa.h osa/output.c osa/port.c osa/qdio.c \
	osa/qdio.h osa/report.c osa/set.c osa/set.h osa/switch.c \
	osa/net/backend.c osa/net/backend.h osa/net/capture.c osa/net/capture.h osa/net/frame.c \
	osa/net/frame.h osa/net/tap.c osa/net/user.c osa/net/vde.c
