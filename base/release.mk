# The commit is in one small file, which only the program and the modules link, so that a new commit
# rebuilds nothing else. `make dist` and `git archive` write it into base/commit.
COMMIT := $(shell cd $(srcdir) && { grep -x '[0-9a-f]\+' base/commit || \
	{ test -e .git && git rev-parse --short HEAD; } || echo unknown; } 2>/dev/null)

libccw_la_SOURCES += base/release.c base/release.h
nodist_zgear_SOURCES = commit.c
nodist_plugins_libzgear_host_la_SOURCES = commit.c
EXTRA_DIST += base/commit
CLEANFILES += commit.c commit-*.stamp

commit.c: commit-$(PACKAGE_VERSION)-$(COMMIT).stamp
	$(AM_V_GEN)echo 'const char zg_release[] = "$(PACKAGE_VERSION) ($(COMMIT))";' >$@

commit-$(PACKAGE_VERSION)-$(COMMIT).stamp:
	@rm -f commit-*.stamp && touch $@
