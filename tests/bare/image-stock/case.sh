# shellcheck shell=bash disable=SC2034
summary="Compressed volumes and shadow files pass between stock devices and ours"
needs=(zgdasd)
sources=(tests/bare/image-kill/cylinder.c)

# Hercules' own threads can crash it when its cache runs empty (docs/hosts.md). 011F is there to
# keep tracks in that cache.
setup() {
    config "011F 3390 keep.ckd"
    dasdinit -linux keep.ckd 3390 STOCK0 2
    dasdinit -z -linux a.cckd 3390 STOCK1 4
    dasdinit -bz2 b.cfba 9336 STOCK2 6000
    if [[ $ZG_HOST == hyperion ]]; then
        dasdinit64 -z -linux c.cckd64 3390 STOCK3 4
    else
        skip "cckd64: Hercules 3.13 has no such format"
    fi
} >/dev/null 2>&1

# hook_await added|merged COUNT: until a stock device has said so that many times, and has printed
# the last line of the table that follows. Until then the command's thread uses the device.
hook_await() {
    herc_wait "HHC.{5}I .*file ?\[[0-9]\].* $1" 60 "$2" 'HHC(CD218|00341)I .*\[1\] '
}
