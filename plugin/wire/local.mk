EXTRA_DIST += plugin/wire/wire.h
