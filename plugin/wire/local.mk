# Both the controller's plugin and the node's link this.
noinst_LTLIBRARIES += libwire.la
libwire_la_SOURCES = plugin/wire/orders.c plugin/wire/report.c plugin/wire/wire.h
libwire_la_LIBADD = -lm

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/spank_wire
tests_unit_spank_wire_LDADD = libwire.la $(CMOCKA_LIBS)
endif
