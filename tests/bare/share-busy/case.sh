# shellcheck shell=bash disable=SC2034,SC2154
summary="A System/370 guest gets busy from a reserved disk, and device end later"
needs=(zgdasd zgear)
arch=(esa390)
# shellcheck source=tests/bare/share/systems.sh
. "$ZG_ROOT/tests/bare/share/systems.sh"

RESERVE=B4 RELEASE=94 READ_IPL=02

# on SYSTEM COMMAND...
on() {
    HERC=$WORK/system$1 "${@:2}"
}

start_system() (
    become_system "$1"
    config "0121 $2 $WORK/$3 shared"
    write_config esa390 1 2 zgdasd
    sed -i 's|ESA/390|S/370|' "$HERC/hercules.cnf"
    herc_start "$limit"
    cp "$WORK/guest.bin" "$HERC"
    herc_cmd "loadcore guest.bin 0" >/dev/null
)

# start_io COMMAND-CODE
start_io() {
    herc_cmd "r 300=${1}00050020000018" "r 400=00000000" restart >/dev/null
}

# expect TEXT STATUS-BYTES
expect() {
    local deadline=$((SECONDS + 20)) seen
    until seen=$(herc_cmd "r 400.4") && [[ $seen == *"=$2"* ]] || ((SECONDS > deadline)); do
        nap 0.02
    done
    like "$1" "$seen" "=$2"
}

# contend DEVICE-TYPE IMAGE
contend() {
    start_system 1 "$@"
    start_system 2 "$@"
    on 1 start_io $RESERVE
    on 1 expect "$1: system 1 reserves the disk" 0C000000
    on 2 start_io $READ_IPL
    on 2 expect "$1: system 2 gets busy" 10000000
    on 1 start_io $RELEASE
    on 2 expect "$1: then device end after the release, and its read works" 10040C00

    on 2 start_io $RESERVE
    on 2 expect "$1: system 2 reserves it" 0C000000
    on 1 start_io $RESERVE
    on 1 expect "$1: system 1's reserve gets busy" 10000000
    on 2 kill_system
    on 1 expect "$1: then device end when system 2 is killed" 10040C00
    on 1 herc_stop
}

run() {
    prepare_other_host
    bare_cc -c -o guest.o "$CASE_DIR/guest.S"
    "${ZG_CROSS}objcopy" -O binary -j .text guest.o guest.bin
    "$ZGEAR" volume create shared.ckd 3350 --cylinders 2 --label SHARE1 >/dev/null
    "$ZGEAR" volume create shared.fba 3370 --blocks 64 >/dev/null
    contend ECKD shared.ckd
    contend FBA shared.fba
}
