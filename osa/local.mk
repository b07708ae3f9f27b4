libosa_la_SOURCES += \
	osa/adapter.c \
	osa/adapter.h \
	osa/config.c \
	osa/config.h \
	osa/control/control.h \
	osa/control/identity.c \
	osa/control/identity.h \
	osa/control/ipa.c \
	osa/control/ipa.h \
	osa/control/ipa_assist.c \
	osa/control/ipa_layer2.c \
	osa/control/ipa_layer3.c \
	osa/control/ipa_query.c \
	osa/control/ipa_vnicc.c \
	osa/control/mpc.c \
	osa/control/notices.c \
	osa/control/notices.h \
	osa/device.c \
	osa/net/capture.c \
	osa/net/capture.h \
	osa/net/discovery.c \
	osa/net/discovery.h \
	osa/net/frame.c \
	osa/net/frame.h \
	osa/net/interface.c \
	osa/net/interface.h \
	osa/net/ip.c \
	osa/net/ip.h \
	osa/net/quota.c \
	osa/net/quota.h \
	osa/net/tap.c \
	osa/net/uplink.c \
	osa/net/uplink.h \
	osa/net/user.c \
	osa/net/vde.c \
	osa/osa.h \
	osa/plug.c \
	osa/qdio/header.h \
	osa/qdio/host.h \
	osa/qdio/input.c \
	osa/qdio/output.c \
	osa/qdio/path.c \
	osa/qdio/path.h \
	osa/qdio/queue.c \
	osa/qdio/queue.h \
	osa/report.c \
	osa/service.c \
	osa/stock_options.c \
	osa/stock_options.h \
	osa/switch/bridge.c \
	osa/switch/fault.c \
	osa/switch/fault.h \
	osa/switch/learning.c \
	osa/switch/neighbour.c \
	osa/switch/neighbour.h \
	osa/switch/port.c \
	osa/switch/port.h \
	osa/switch/refusal.c \
	osa/switch/refusal.h \
	osa/switch/set.c \
	osa/switch/set.h \
	osa/switch/station.c \
	osa/switch/station.h \
	osa/switch/switch.c \
	osa/switch/switch.h \
	osa/switch/traffic.c

OSA_RIG = tests/unit/osa/driver.c tests/unit/osa/driver.h tests/unit/osa/rig.c tests/unit/osa/rig.h

check_PROGRAMS += tests/unit/check_osa
tests_unit_check_osa_SOURCES = $(OSA_RIG) \
	tests/unit/osa/control.c \
	tests/unit/osa/evidence.c \
	tests/unit/osa/features.c \
	tests/unit/osa/layer3.c \
	tests/unit/osa/networks.c \
	tests/unit/osa/queries.c \
	tests/unit/osa/queues.c \
	tests/unit/osa/quota.c \
	tests/unit/osa/rules.c \
	tests/unit/osa/stock.c \
	tests/unit/osa/switching.c
tests_unit_check_osa_LDADD = libosa.la $(CHECK_LINK)

FUZZERS += tests/fuzz/osa_control tests/fuzz/osa_queues
tests_fuzz_osa_control_SOURCES = $(OSA_RIG) tests/fuzz/osa_control.c
tests_fuzz_osa_control_LDADD = libosa.la $(FUZZ_LINK)
tests_fuzz_osa_control_LDFLAGS = $(FUZZ_LINK_FLAGS)
tests_fuzz_osa_queues_SOURCES = $(OSA_RIG) tests/fuzz/osa_queues.c
tests_fuzz_osa_queues_LDADD = libosa.la $(FUZZ_LINK)
tests_fuzz_osa_queues_LDFLAGS = $(FUZZ_LINK_FLAGS)

EXTRA_DIST += osa/.clang-format
