dist_man_MANS += doc/scoast.1

# The manual is installed as it is sorted, by reader, so that its links hold.
manual_trees = users admins developers
EXTRA_DIST += doc/users doc/admins doc/developers
install-data-local:
	for tree in $(manual_trees); do \
		$(MKDIR_P) '$(DESTDIR)$(docdir)'/$$tree && \
		$(INSTALL_DATA) $(srcdir)/doc/$$tree/* '$(DESTDIR)$(docdir)'/$$tree || exit; \
	done
uninstall-local:
	for tree in $(manual_trees); do rm -rf '$(DESTDIR)$(docdir)'/$$tree; done

dist_doc_DATA += doc/glossary.md

bashcompletiondir = $(datadir)/bash-completion/completions
dist_bashcompletion_DATA = contrib/completion/scoast
