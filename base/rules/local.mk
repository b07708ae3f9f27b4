libccw_la_SOURCES += \
	base/rules/table.c \
	base/rules.h \
	base/rules/channel.h \
	base/rules/disk.h \
	base/rules/osa.h
