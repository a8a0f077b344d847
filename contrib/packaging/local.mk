debian_files = contrib/packaging/debian/control contrib/packaging/debian/copyright \
	contrib/packaging/debian/prerm contrib/packaging/debian/rules
EXTRA_DIST += $(debian_files) slurm-coast.spec

# `make deb` and `make rpm` build from the tarball, for the Slurm that this tree is configured for.
.PHONY: deb rpm need-slurm-source
need-slurm-source:
	@test -n '$(SLURM_SOURCE)' || { echo 'A package needs configure --with-slurm-source' >&2; exit 1; }

deb_tree = deb-build/$(distdir)
deb: need-slurm-source dist
	$(top_srcdir)/contrib/install-packages build-essential debhelper
	rm -rf deb-build && $(MKDIR_P) $(deb_tree)/debian && tar -xzf $(distdir).tar.gz -C deb-build
	cd $(deb_tree) && cp $(debian_files) debian/
	printf '%s (%s) unstable; urgency=medium\n\n  * %s\n\n -- %s  %s\n' \
		$(PACKAGE) $(VERSION)-1+slurm$(SLURM_RELEASE) 'Built for Slurm $(SLURM_RELEASE).' \
		"$$(sed -n 's/^Maintainer: //p' $(deb_tree)/debian/control)" "$$(date -R)" \
		>$(deb_tree)/debian/changelog
	cd $(deb_tree) && env -u MAKEFLAGS -u MAKELEVEL SLURM_RELEASE=$(SLURM_RELEASE) \
		SLURM_CONFIGURE_FLAGS='$(SLURM_CONFIGURE_FLAGS)' SLURM_PLUGIN_DIR='$(slurmplugindir)' \
		dpkg-buildpackage --build=binary --no-sign
	mv deb-build/$(PACKAGE)_*.deb . && rm -rf deb-build

rpm: need-slurm-source dist
	env -u MAKEFLAGS -u MAKELEVEL rpmbuild -tb $(distdir).tar.gz \
		--define '_topdir $(abs_builddir)/rpm-build' --define 'slurm_source $(SLURM_SOURCE)' \
		--define 'slurm_build $(SLURM_BUILD)' --define 'slurm_plugindir $(slurmplugindir)' \
		--define 'configure_flags $(SLURM_CONFIGURE_FLAGS)' $(RPMBUILD_FLAGS)
	mv rpm-build/RPMS/*/*.rpm . && rm -rf rpm-build
