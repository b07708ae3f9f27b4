libccw_la_SOURCES += \
	base/bytes.h \
	base/clock.c \
	base/clock.h \
	base/cpu.c \
	base/cpu.h \
	base/cursor.c \
	base/cursor.h \
	base/host.c \
	base/host.h \
	base/interpose.c \
	base/interpose.h \
	base/json.c \
	base/json.h \
	base/random.h \
	base/text.c \
	base/text.h \
	base/worker.c \
	base/worker.h
