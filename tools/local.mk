EXTRA_DIST += tools/demo tools/test tools/lib .ci
