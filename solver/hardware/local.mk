# What a node's CPUs, GPUs and meters say. The node's plugin links this alone, and scoast through libcore.
noinst_LTLIBRARIES += libhardware.la
libhardware_la_SOURCES = \
	solver/hardware/busy.c solver/hardware/busy.h \
	solver/hardware/chip.c solver/hardware/chip.h \
	solver/hardware/cpus.c solver/hardware/cpus.h \
	solver/hardware/gauge.c solver/hardware/gauge.h \
	solver/hardware/gpu_note.c solver/hardware/gpu_note.h \
	solver/hardware/node_options.c solver/hardware/node_options.h \
	solver/hardware/nvml.c solver/hardware/nvml.h solver/hardware/nvml_api.h \
	solver/hardware/peak.c solver/hardware/peak.h \
	solver/hardware/phase.c solver/hardware/phase.h \
	solver/hardware/powercap.c solver/hardware/powercap.h \
	solver/hardware/sys.c solver/hardware/sys.h \
	solver/model/counters.c solver/model/counters.h \
	solver/model/gpu_progress.c solver/model/gpu_progress.h \
	solver/model/pmu.c solver/model/pmu.h
libhardware_la_LIBADD = -ldl -lm
libcore_la_LIBADD += libhardware.la
