# shellcheck shell=bash disable=SC2034
summary="Benchmark: 1 GB through a compressed volume, stock and ours"
needs=(zgdasd)
sources=(tests/bare/image-kill/cylinder.c)
long=yes
limit=900

hook_make() {
    rm -f stream.img
    if [[ $1 == 3390 ]]; then
        dasdinit -z -linux stream.img 3390 STREAM 1460
    else
        dasdinit -z stream.img 9336 STREAM 2102400
    fi >/dev/null 2>&1
}

hook_size() {
    printf %d $(($(stat -c %s stream.img) / 1000000))
}

after() {
    rm -f stream.img
}
