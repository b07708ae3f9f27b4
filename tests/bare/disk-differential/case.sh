# shellcheck shell=bash disable=SC2034
# ZG_PROGRAMS sets how many programs run, and ZG_SEED which. On Hyperion, ZG_RECORD=yes writes the
# stock disks' answers to tests/unit/disk/hyperion-answers.gz.
summary="Generated channel programs read and write alike on a stock disk and on ours"
needs=(zgdasd)
memory=64
limit=$((180 + ${ZG_PROGRAMS:-0} / 10))

pairs=0

# pair WEIGHT TYPE UNIT TRAITS OPTIONS: stock 01nn and our 02nn get this share of the programs.
pair() {
    local number
    for mode in "${modes[@]}"; do
        printf -v number %02X "$pairs"
        cp image "stock$number"
        cp image "ours$number"
        config "01$number $2 stock$number $5 $stock_options"
        case $mode,$4 in
        adopted,*) config "02$number $2 ours$number $5" ;;
        *,f) config "02$number FBA ours$number type=$2" ;;
        *) config "02$number ECKD ours$number $5" ;;
        esac
        param "weight$pairs" "$1"
        param "type$pairs" "$2"
        param "unit$pairs" "$3"
        param "heads$pairs" "$heads"
        if [[ $mode == adopted ]]; then param "traits$pairs" "a$4"; else param "traits$pairs" "$4"; fi
        pairs=$((pairs + 1))
    done
    rm image
}

# ckd WEIGHT TYPE HEADS UNIT TRAITS: e for ECKD, x for Locate Record Extended, p for Prefix,
# o for overflow records, s if the control unit insists on a seek.
ckd() {
    local heads=$3 options=cu=$4 stock_options=
    # When 3.13 has to repeat a synchronous command, it forgets that it passed the index point.
    if [[ $ZG_HOST == hyperion ]]; then options+=" ser=123456789012"; else stock_options=nosyncio; fi
    dasdinit image "$2" DIFFER 2 >/dev/null 2>&1
    pair "$1" "$2" "$4" "$5" "$options"
}

fba() {
    local heads=0 stock_options=
    truncate -s 32K image
    pair "$1" "$2" none f ""
}

# A strict disk follows Hyperion 4.9 on any host, so on older ones the recorded answers check it.
setup() {
    local modes=(adopted) release=3.13 seeks=s
    [[ $ZG_HOST != hyperion ]] || release=4.$(sed -n 's/^VERS_INT=\([0-9]*\).*/\1/p' "$HYPERION/configure.ac")
    config "ZGEAR ADOPT 0200-02FF"
    [[ $release != @(3.13|4.7|4.8) ]] || param older 1
    if [[ $release == 4.[78] ]]; then
        [[ $release == 4.8 ]] || seeks=
        ckd 6 3390 15 3990-6 exps
        ckd 6 3390 15 3990 es
        ckd 2 3380 15 3990-3 exps
        ckd 2 3380 15 3880 "e$seeks"
        ckd 1 9345 15 9343 eo
        ckd 1 3375 12 3880 "eo$seeks"
        ckd 1 3350 30 3830 eo
        ckd 1 3340 12 3830 eo
        ckd 1 3330 19 3830 eo
        ckd 1 2314 20 2314 eo
    elif [[ $ZG_HOST == hyperion ]]; then
        modes+=(strict)
        ckd 12 3390 15 2107 exps
        ckd 2 3380 15 2105 exps
        ckd 2 3390 15 3990 eps
        ckd 2 3390 15 3990-6 exs
        ckd 1 3380 15 3990-3 es
        ckd 1 3380 15 3880 s
        ckd 1 3380 15 3880-3 es
        ckd 1 9345 15 9343 expo
        ckd 1 9345 15 9343-0 exo
        ckd 1 3375 12 3880 os
        ckd 1 3350 30 3830 o
        ckd 1 3340 12 3830 o
        ckd 1 3330 19 3830 o
        ckd 1 2314 20 2314 o
    else
        ckd 6 3390 15 3990-6 exs
        ckd 4 3390 15 3990 es
        ckd 2 3380 15 3990-3 exs
        ckd 2 3380 15 3880 e
        ckd 1 9345 15 9343 eo
        ckd 1 3375 12 3880 eo
        ckd 1 3350 30 3830 eo
        ckd 1 3340 12 3830 eo
        ckd 1 3330 19 3830 eo
        ckd 1 2314 20 2314 eo
    fi
    fba 2 9336
    fba 1 3370
    fba 1 3310
    param pairs "$pairs"
    param programs "${ZG_PROGRAMS:-3000}"
    param seed "${ZG_SEED:-1}"
    param show "${ZG_SHOW:-12}"
    [[ $ZG_HOST == hyperion && ${ZG_RECORD:-} == yes ]] && param record 1
    true
}

# Otherwise two stock disks would be compared.
run() {
    bare_start
    is "zgear serves one disk of each pair" "$(herc_cmd "zgear query" | grep -c "ZGR030I 02")" "$pairs"
    bare_ipl
    bare_serve
    herc_stop
}

# hook_recorded FIRST LAST: where the guest's storage has the text.
hook_recorded() {
    herc_stopped_cmd "savecore answers $1 $2" >/dev/null
    herc_send startall
    gzip -9n <answers >"$ZG_ROOT/tests/unit/disk/hyperion-answers.gz"
}
