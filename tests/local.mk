EXTRA_DIST += tests/bare tests/linux tests/bench tests/fuzz/corpus
