# shellcheck shell=bash disable=SC2034
# What the scenarios of the AP bus share. Linux names adapters in hexadecimal, and zgear in decimal.

bus=/sys/bus/ap cards=/sys/bus/ap/devices

# becomes FILE VALUE: the file is below the bus's devices.
becomes() { wait_for 20 holds "$cards/$1" "$2"; }

gone() { wait_for 20 test ! -e "$cards/$1"; }

# plug NUMBER MODEL [DOMAINS]
plug() { console ZGEAR AP "$1" "$2" DOMAIN "${3:-0}" TEMPORARY >/dev/null; }

change() { console ZGEAR "$@" >/dev/null || bail "zgear refuses $*"; }

is_holding() {
    local sent
    sent=$(<$cards/card01/pendingq_count)
    ((sent >= ($1 < 7 ? $1 : 7) && sent + $(<$cards/card01/requestq_count) == $1))
}

# hold_requests COUNT: leaves so many with adapter 1, whose replies do not come. Adapter 2 is free.
hold_requests() {
    put $cards/card02/online 0
    console ZGEAR FAULT ADD AP 1 late-reply ms=600000 >/dev/null
    held=()
    for _ in $(seq "$1"); do
        cube &
        held+=($!)
    done
    wait_for 60 is_holding "$1" || bail "adapter 1 does not hold $1 requests"
    change FAULT CLEAR
    put $cards/card02/online 1
}

# all_answered TEXT: one test, passed if each held request gets its right result.
all_answered() {
    local pid failures=0
    for pid in "${held[@]}"; do wait "$pid" || failures=$((failures + 1)); done
    is "$1" "$failures failed" "0 failed"
}
