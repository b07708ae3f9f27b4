# shellcheck shell=bash disable=SC2034
# ZG_PROGRAMS sets how many programs run, and ZG_SEED which.
summary="Generated channel programs end alike on a stock disk and on ours"
needs=(zgdasd)
limit=$((120 + ${ZG_PROGRAMS:-0} / 20))

pairs=0

# pair WEIGHT TRAITS: stock 01nn and our 02nn get this share of the programs.
pair() {
    param "weight$pairs" "$1"
    param "traits$pairs" "$2"
    param "name$pairs" "$3"
    pairs=$((pairs + 1))
}

# ckd WEIGHT TYPE HEADS CU TRAITS: e for ECKD, x for Locate Record Extended, p for Prefix,
# o for overflow records, s if the control unit insists on a seek.
ckd() {
    local number
    printf -v number %02X "$pairs"
    dasdinit "stock$number" "$2" DIFFER 2 >/dev/null 2>&1
    cp "stock$number" "ours$number"
    config "01$number $2 stock$number cu=$4" "02$number ECKD ours$number cu=$4"
    param "heads$pairs" "$3"
    pair "$1" "$5" "$2 on a $4"
}

fba() {
    local number
    printf -v number %02X "$pairs"
    truncate -s 32K "stock$number" "ours$number"
    config "01$number $2 stock$number" "02$number FBA ours$number type=$2"
    pair "$1" f "$2"
}

setup() {
    if [[ $ZG_HOST == hyperion ]]; then
        ckd 10 3390 15 2107 exps
        ckd 2 3380 15 2105 exps
        ckd 2 3390 15 3990 eps
        ckd 2 3390 15 3990-6 exs
        ckd 1 3380 15 3990-3 es
        ckd 1 3380 15 3880 s
        ckd 1 9345 15 9343 expo
        ckd 1 3375 12 3880 os
    else
        ckd 8 3390 15 3990-6 exs
        ckd 3 3380 15 3990-3 es
        ckd 1 9345 15 9343 eo
        ckd 1 3375 12 3880 o
    fi
    ckd 2 3350 30 3830 o
    ckd 1 3340 12 3830 o
    ckd 1 3330 19 3830 o
    ckd 1 2314 20 2314 o
    fba 2 9336
    fba 1 3370
    fba 1 3310
    param pairs "$pairs"
    param programs "${ZG_PROGRAMS:-3000}"
    param seed "${ZG_SEED:-1}"
    param show "${ZG_SHOW:-12}"
}
