plugins_libzgear_host_la_SOURCES += plugins/cpu/cpu.c plugins/cpu/cpu_adapter.h plugins/cpu/cpu_arch.h \
	plugins/cpu/ipte.c plugins/cpu/ipte.h
if HYPERION
plugins_libzgear_host_la_SOURCES += plugins/hyperion/cpu.c
endif
if SPINHAWK
plugins_libzgear_host_la_SOURCES += plugins/spinhawk/cpu.c
endif
