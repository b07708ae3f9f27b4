# shellcheck shell=bash disable=SC2034
summary="Compressed volumes and shadow files pass between stock devices and ours"
needs=(zgdasd)
sources=(tests/bare/image-kill/cylinder.c)

setup() {
    dasdinit -z -linux a.cckd 3390 STOCK1 4
    dasdinit -bz2 b.cfba 9336 STOCK2 6000
    [[ $ZG_HOST != hyperion ]] || dasdinit64 -z -linux c.cckd64 3390 STOCK3 4
} >/dev/null 2>&1

# hook_await added|merged COUNT: until a stock device has said so that many times.
hook_await() {
    herc_wait "HHC.{5}I .*file ?\[[0-9]\].* $1" 60 "$2"
}
