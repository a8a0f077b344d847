monitoringdir = $(pkgdatadir)/monitoring
dist_monitoring_DATA = contrib/monitoring/alerts.yml contrib/monitoring/dashboard.json
dist_pkglibexec_SCRIPTS = contrib/monitoring/coast-metrics

# systemd looks under lib, also where libdir is lib64.
systemdunitdir = $(prefix)/lib/systemd/system
dist_systemdunit_DATA = contrib/monitoring/coast-metrics@.timer
nodist_systemdunit_DATA = contrib/monitoring/coast-metrics@.service
EXTRA_DIST += contrib/monitoring/coast-metrics.service.in
CLEANFILES += $(nodist_systemdunit_DATA)

contrib/monitoring/coast-metrics@.service: contrib/monitoring/coast-metrics.service.in Makefile
	$(AM_V_GEN)$(MKDIR_P) contrib/monitoring && sed -e 's|[@]bindir@|$(bindir)|' \
		-e 's|[@]docdir@|$(docdir)|' -e 's|[@]pkglibexecdir@|$(pkglibexecdir)|' \
		$(srcdir)/contrib/monitoring/coast-metrics.service.in >$@

EXTRA_DIST += tests/monitoring
