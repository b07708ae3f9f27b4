libccw_la_SOURCES += \
	ccw/channel/adoption.c \
	ccw/channel/adoption.h \
	ccw/channel/blocks.h \
	ccw/channel/command.c \
	ccw/channel/command.h \
	ccw/channel/deferred.c \
	ccw/channel/definition.c \
	ccw/channel/device.h \
	ccw/channel/devices.c \
	ccw/channel/hosted.c \
	ccw/channel/scatter.c \
	ccw/channel/scatter.h \
	ccw/channel/stall.c \
	ccw/channel/stall.h \
	ccw/channel/subchannel.c \
	ccw/channel/subchannel.h \
	ccw/channel/subchannel_private.h \
	ccw/css/ccw.c \
	ccw/css/ccw.h \
	ccw/css/choice.c \
	ccw/css/choice.h \
	ccw/css/css.c \
	ccw/css/css.h \
	ccw/css/css_private.h \
	ccw/css/data.c \
	ccw/css/data.h \
	ccw/css/execution.c \
	ccw/css/path_faults.c ccw/css/paths.c \
	ccw/css/paths.h \
	ccw/css/program.c \
	ccw/css/program.h \
	ccw/css/record.c \
	ccw/css/record.h \
	ccw/css/tcw.c

check_PROGRAMS += tests/unit/check_ccw
tests_unit_check_ccw_SOURCES = \
	tests/unit/ccw/adoption.c tests/unit/ccw/ccws.c tests/unit/ccw/css.c \
	tests/unit/ccw/drum.c tests/unit/ccw/drum.h \
	tests/unit/ccw/console.c tests/unit/ccw/cursor.c tests/unit/ccw/fault.c \
	tests/unit/ccw/options.c tests/unit/ccw/subchannel.c tests/unit/ccw/text.c \
	tests/unit/ccw/record.c tests/unit/ccw/rules.c \
	tests/unit/ccw/stall.c tests/unit/ccw/trace.c tests/unit/ccw/worker.c
tests_unit_check_ccw_LDADD = $(CHECK_LINK)

check_PROGRAMS += tests/unit/check_channel_answers
tests_unit_check_channel_answers_SOURCES = tests/unit/ccw/answers.c \
	tests/bare/channel-differential/generate.c tests/bare/channel-differential/run.c
tests_unit_check_channel_answers_CPPFLAGS = $(AM_CPPFLAGS) \
	-DHYPERION_ANSWERS='"$(abs_top_srcdir)/tests/unit/ccw/hyperion-answers"'
tests_unit_check_channel_answers_LDADD = libdasd.la $(CHECK_LINK)
EXTRA_DIST += tests/unit/ccw/hyperion-answers
