EXTRA_DIST += tests/bare tests/linux tests/fuzz/corpus
