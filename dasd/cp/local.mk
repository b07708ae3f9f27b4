libdasd_la_SOURCES += \
	dasd/cp/allocation.c dasd/cp/allocation.h \
	dasd/cp/audit.c dasd/cp/audit.h \
	dasd/cp/capacity.c dasd/cp/capacity.h \
	dasd/cp/cse.h dasd/cp/cse_layout.c dasd/cp/cse_layout.h \
	dasd/cp/cse_read.c dasd/cp/cse_report.c dasd/cp/cse_write.c \
	dasd/cp/label.c dasd/cp/label.h \
	dasd/cp/pack.c dasd/cp/pack.h
