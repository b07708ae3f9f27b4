libccw_la_SOURCES += \
	control/console.c \
	control/console.h \
	control/fault.c \
	control/fault.h \
	control/fault_rule.c \
	control/fault_rule.h \
	control/frame_filter.c \
	control/frame_filter.h \
	control/latency.c \
	control/latency.h \
	control/message.c \
	control/message.h \
	control/options.c \
	control/options.h \
	control/target.c \
	control/target.h \
	control/trace.c \
	control/trace.h \
	control/trace_record.c \
	control/trace_record.h \
	control/values.c \
	control/words.c \
	control/words.h
