dist_doc_DATA += doc/calibrate.md doc/doctor.md
dist_man_MANS += doc/scoast.1

bashcompletiondir = $(datadir)/bash-completion/completions
dist_bashcompletion_DATA = contrib/completion/scoast
