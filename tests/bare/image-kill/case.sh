# shellcheck shell=bash disable=SC2034
summary="No completed write is lost when Hercules is killed, in any image format"
needs=(zgdasd zgear)

# ZG_KILLS sets how often it is killed under load, after one kill just after device end.
kills=${ZG_KILLS:-3}
statements=(
    "0120 ECKD disk.ckd"
    "0121 ECKD disk.cckd"
    "0122 ECKD disk.cckd64"
    "0123 ECKD base.cckd ro sf=shadow_*.cckd"
    "0130 FBA disk.fba"
    "0131 FBA disk.cfba"
    "0132 FBA disk.cfba64"
    "0140 FBA notebook.fba"
)

setup() {
    local format
    dasdinit -linux disk.ckd 3390 KILL01 4 >/dev/null 2>&1
    truncate -s 3M disk.fba notebook.fba
    for format in cckd cckd64; do
        "$ZGEAR" volume convert disk.ckd "disk.$format" --format "$format" >/dev/null
    done
    for format in cfba cfba64; do
        "$ZGEAR" volume convert disk.fba "disk.$format" --format "$format" >/dev/null
    done
    cp disk.cckd base.cckd
}

begin_life() {
    rm -f statements params
    config "${statements[@]}"
    param life "$1"
    param last "$2"
    bare_start
    bare_ipl
}

run() {
    local life
    for ((life = 0; life <= kills; life++)); do
        begin_life "$life" 0
        herc_wait '@zg (ready to be killed|@end)'
        nap "0.$(printf %03d $((life ? RANDOM % 150 : 0)))"
        herc_kill
        until [[ -s hercules.status ]]; do nap 0.01; done
        ((life > 0)) || continue
        if grep -q '@zg @ok' hercules.log && ! grep -q '@zg @\(fail\|end\)' hercules.log; then
            ok "$(sed -n 's/.*@zg @ok //p' hercules.log)"
        else
            not_ok "after kill $life: $(grep '@zg\|ZGD' hercules.log | tr '\n' ' ')"
            return
        fi
    done
    begin_life "$life" 1
    bare_serve
    herc_stop
}

passes_stock_check() {
    ! "$@" 2>&1 | grep -E 'HHC.{5}[WES]'
}

after() {
    local image
    for image in disk.cckd disk.cfba shadow_1.cckd; do
        check "cckdcdsk passes $image" passes_stock_check cckdcdsk -3 -ro "$image"
    done
    [[ $ZG_HOST == hyperion ]] || { skip "64-bit formats: only Hyperion has cckdcdsk64"; return; }
    for image in disk.cckd64 disk.cfba64; do
        check "cckdcdsk64 passes $image" passes_stock_check cckdcdsk64 -3 -ro "$image"
    done
}
