EXTRA_DIST += tests/run tests/seconds tests/cmocka-tap

# Directories that are distributed whole, less what an in-tree build leaves in them.
test_trees = tests/bench tests/pages tests/cli tests/cluster tests/debian13 tests/differential tests/fixtures \
	tests/fuzz tests/kernel tests/unit
dist-hook:
	cd $(srcdir) && find $(test_trees) -type f ! -path '*/.*' ! -name '*.o' ! -name '*.trs' \
		\( ! -path 'tests/unit/*' -o -name '*.[ch]' \) 2>/dev/null | \
		tar -cf - -T - | tar -xf - --skip-old-files -C $(abs_top_builddir)/$(distdir)

AM_DISTCHECK_CONFIGURE_FLAGS = $(SLURM_CONFIGURE_FLAGS) CFLAGS=-O0

# `make asan` and `make tsan` build everything again under sanitizers, in a directory of that name.
sanitize_asan = -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
sanitize_tsan = -fsanitize=thread
SANITIZED = all
.PHONY: asan tsan
asan tsan:
	$(AM_V_at)$(MKDIR_P) $@ && cd $@ && { test -f Makefile || \
		$(abs_top_srcdir)/configure -q $(SLURM_CONFIGURE_FLAGS) CC='$(CC)' \
			CFLAGS='-O1 -g1 -fno-omit-frame-pointer $(sanitize_$@)'; }
	$(AM_V_at)$(MAKE) $(AM_MAKEFLAGS) -C $@ $(SANITIZED)

# For scripts: `make -s print-NAME` prints a variable.
print-%:
	@printf '%s\n' '$(subst ','\'',$($*))'

.PHONY: bench-controller bench-memory
bench-controller: all
	COAST_BUILD=$(abs_builddir) $(top_srcdir)/tests/bench/controller
bench-memory: all
	COAST_BUILD=$(abs_builddir) $(top_srcdir)/tests/bench/controller_memory
