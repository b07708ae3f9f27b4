libccw_la_SOURCES += \
	base/rules.c \
	base/rules.h \
	base/rules/channel.h \
	base/rules/disk.h \
	base/rules/osa.h
