# shellcheck shell=bash disable=SC2034
# For the run-* cases.
needs=(zgdasd zgosa zgcrypto zgear)

# The cases run on the suite that tools/test was given.
zgear() {
    if [[ $1 == run ]]; then "$ZGEAR" run --suite "$ZG_SUITE" "${@:2}"; else "$ZGEAR" "$@"; fi
}

# zrun ARG...: sets $status, and leaves the two streams in $WORK/out and $WORK/err.
zrun() {
    zgear run "$@" >"$WORK/out" 2>"$WORK/err" && status=0 || status=$?
}

# refused REGEX ARG...: with one line, besides any that tell of progress.
refused() {
    zrun "${@:2}" </dev/null
    like "refused: $1" "$status $(grep -v '^\[' "$WORK/err")$(<"$WORK/out")" \
        "^125 zgear run: [^"$'\n'"]*$1[^"$'\n'"]*$"
}
