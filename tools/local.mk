EXTRA_DIST += guest tools/build tools/demo tools/run tools/test tools/lib .ci samples

dist_man_MANS = man/zgear.1 man/zgear-demo.1 man/zgear-run.1 man/zgear.7

# install_tree FOLDER PATH...: copies files from the source tree, keeping their relative names.
INSTALL_TREE = install_tree() { \
	folder=$$1; shift; \
	(cd $(srcdir) && find "$$@" -type f ! -name '*.pyc') | while read -r file; do \
		mode=644; test -x "$(srcdir)/$$file" && mode=755; \
		$(MKDIR_P) "$$folder/$$(dirname "$$file")" && \
		$(INSTALL) -m $$mode "$(srcdir)/$$file" "$$folder/$$file" || exit; \
	done; }

# installed.json gives paths from its own folder, so that an installed tree can be moved.
install-data-local:
	@$(INSTALL_TREE); \
	install_tree "$(DESTDIR)$(pkgdatadir)" guest $(guest_library_files) && \
	install_tree "$(DESTDIR)$(docdir)" $(MANUAL) samples
	relative() { realpath -ms --relative-to="$(pkgdatadir)" "$$1"; }; \
	printf '{"family": "%s", "modules": "%s", "zgear": "%s/zgear", "hercules": "%s"}\n' \
		$(HERCULES_HOST) "$$(relative "$(pkglibdir)")" "$$(relative "$(bindir)")" "$(HERCULES_PROGRAM)" \
		>"$(DESTDIR)$(pkgdatadir)/installed.json"
	chmod 644 "$(DESTDIR)$(pkgdatadir)/installed.json"

# A folder in EXTRA_DIST brings what was built in it.
dist-hook:
	chmod -R u+w "$(distdir)"
	find "$(distdir)" \( -name __pycache__ -o -name .deps -o -name .dirstamp -o -name '*.o' \) \
		-prune -exec rm -rf {} +
	rm -f "$(distdir)/base/commit" && echo $(COMMIT) >"$(distdir)/base/commit"

uninstall-local:
	cd "$(DESTDIR)$(pkgdatadir)" 2>/dev/null || exit 0; rm -rf guest base crypto installed.json
	cd "$(DESTDIR)$(docdir)" 2>/dev/null || exit 0; rm -rf $(MANUAL) samples
