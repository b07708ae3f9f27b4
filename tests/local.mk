EXTRA_DIST += tests/bare tests/linux
