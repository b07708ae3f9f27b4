libccw_la_SOURCES += \
	base/rules.c \
	base/rules.h \
	base/rules/disk.h
