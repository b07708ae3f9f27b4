# Disk image formats.

libdasd_la_SOURCES += \
	dasd/image/access.c \
	dasd/image/backend.h \
	dasd/image/blocks.c \
	dasd/image/cache.c \
	dasd/image/cache.h \
	dasd/image/codec.c \
	dasd/image/codec.h \
	dasd/image/compressed.c \
	dasd/image/create.c \
	dasd/image/file.c \
	dasd/image/file.h \
	dasd/image/header.c \
	dasd/image/header.h \
	dasd/image/image.c \
	dasd/image/image.h \
	dasd/image/layer.c \
	dasd/image/layer.h \
	dasd/image/layer_format.c \
	dasd/image/model.c \
	dasd/image/model.h \
	dasd/image/plain.c \
	dasd/image/plain.h \
	dasd/image/shadow.c \
	dasd/image/space.c \
	dasd/image/space.h \
	dasd/image/stack.h \
	dasd/image/unit.c \
	dasd/image/unit.h \
	dasd/image/walk.c \
	dasd/image/walk.h
