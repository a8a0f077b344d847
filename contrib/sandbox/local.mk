EXTRA_DIST += contrib/demo

# The sandbox is installed whole, so that a package can be tried without a checkout.
if HAVE_FUSE
sandboxdir = $(pkglibexecdir)/sandbox
sandboxetcdir = $(sandboxdir)/etc

dist_sandbox_SCRIPTS = contrib/sandbox/sandbox contrib/sandbox/sandboxctl
dist_sandbox_DATA = contrib/sandbox/common.bash
dist_sandboxetc_DATA = \
	contrib/sandbox/etc/coast.conf \
	contrib/sandbox/etc/gres.conf \
	contrib/sandbox/etc/hardware.conf \
	contrib/sandbox/etc/mariadb.cnf \
	contrib/sandbox/etc/slurm.conf \
	contrib/sandbox/etc/slurmdbd.conf
sandbox_PROGRAMS = contrib/sandbox/coast-emulator contrib/sandbox/coast-work
sandbox_LTLIBRARIES = contrib/sandbox/coast-preload.la

contrib_sandbox_coast_emulator_SOURCES = \
	contrib/sandbox/emulator/activity.c contrib/sandbox/emulator/activity.h \
	contrib/sandbox/emulator/cpufreq.c contrib/sandbox/emulator/cpufreq.h \
	contrib/sandbox/emulator/files.c contrib/sandbox/emulator/files.h \
	contrib/sandbox/emulator/gpu_driver.c contrib/sandbox/emulator/gpu_driver.h \
	contrib/sandbox/emulator/gpu_load.c contrib/sandbox/emulator/gpu_load.h \
	contrib/sandbox/emulator/gpus.c contrib/sandbox/emulator/gpus.h \
	contrib/sandbox/emulator/gpu_wire.h contrib/sandbox/emulator/room.h \
	contrib/sandbox/emulator/load.c contrib/sandbox/emulator/load.h \
	contrib/sandbox/emulator/node.c contrib/sandbox/emulator/node.h \
	contrib/sandbox/emulator/pmu.c contrib/sandbox/emulator/pmu.h \
	contrib/sandbox/emulator/main.c
contrib_sandbox_coast_emulator_CPPFLAGS = $(AM_CPPFLAGS) $(FUSE_CFLAGS)
contrib_sandbox_coast_emulator_LDADD = $(FUSE_LIBS) -lpthread -lm

contrib_sandbox_coast_work_SOURCES = contrib/sandbox/work.c \
	contrib/sandbox/gpu_client.c contrib/sandbox/gpu_client.h \
	contrib/sandbox/gpu_work.c contrib/sandbox/gpu_work.h \
	contrib/sandbox/emulator/activity.c contrib/sandbox/programs.c contrib/sandbox/programs.h
contrib_sandbox_coast_work_LDADD = -lm

contrib_sandbox_coast_preload_la_SOURCES = contrib/sandbox/preload.c contrib/sandbox/loads.c
contrib_sandbox_coast_preload_la_LDFLAGS = -module -avoid-version -shared
contrib_sandbox_coast_preload_la_LIBADD = -ldl

# Linked as a program, so that it has no soname: it goes by whatever name the sandbox gives its copy,
# and no package is taken to provide NVIDIA's library.
sandbox_PROGRAMS += contrib/sandbox/coast-nvml.so
contrib_sandbox_coast_nvml_so_SOURCES = contrib/sandbox/nvml.c contrib/sandbox/gpu_client.c
contrib_sandbox_coast_nvml_so_CFLAGS = $(AM_CFLAGS) -fPIC
contrib_sandbox_coast_nvml_so_LDFLAGS = -Xcompiler -shared
contrib_sandbox_coast_nvml_so_LDADD =

if HAVE_LIBSLURM
sandbox_PROGRAMS += contrib/sandbox/coast-order
contrib_sandbox_coast_order_SOURCES = contrib/sandbox/order.c
contrib_sandbox_coast_order_LDADD = libwire.la $(LIBSLURM_LIBS)
endif
endif
