libdasd_la_SOURCES += \
    dasd/capacity.c dasd/capacity.h dasd/dasd.h dasd/disk.c dasd/disk.h dasd/faults.c \
    dasd/reserve.c dasd/result.c dasd/result.h dasd/volume.c dasd/volume.h \
    dasd/eckd/commands.c dasd/eckd/control_unit.c dasd/eckd/control_unit.h dasd/eckd/device.c \
    dasd/eckd/eckd.h dasd/eckd/extent.c dasd/eckd/format.c dasd/eckd/handlers.h \
    dasd/eckd/identity.c dasd/eckd/locate.c dasd/eckd/lss.c dasd/eckd/lss.h dasd/eckd/paths.c \
    dasd/eckd/read.c dasd/eckd/seek.c dasd/eckd/sense.c dasd/eckd/service.c \
    dasd/eckd/subsystem.c dasd/eckd/track.c dasd/eckd/update.c \
    dasd/fba/commands.c dasd/fba/device.c dasd/fba/fba.h
