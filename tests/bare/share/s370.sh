# shellcheck shell=bash disable=SC2034,SC2154
# System/370 systems, which run one CCW at a time from the console: see s370.S.

# shellcheck source=tests/bare/share/systems.sh
. "$ZG_ROOT/tests/bare/share/systems.sh"

RESERVE=B4 RELEASE=94 READ_IPL=02

# on SYSTEM COMMAND...
on() {
    HERC=$WORK/system$1 "${@:2}"
}

# start_system SYSTEM DEVICE-TYPE IMAGE
start_system() (
    become_system "$1"
    config "0121 $2 $WORK/$3 shared"
    write_config esa390 1 2 zgdasd
    sed -i 's|ESA/390|S/370|' "$HERC/hercules.cnf"
    herc_start "$limit"
    cp "$WORK/s370.bin" "$HERC"
    herc_cmd "loadcore s370.bin 0" >/dev/null
)

# start_io COMMAND-CODE
start_io() {
    herc_cmd "r 300=${1}00050020000018" "r 400=00000000" restart >/dev/null
}

# expect TEXT STATUS-BYTES
expect() {
    local deadline=$((SECONDS + 20)) seen wanted="R:0*400(:K:..=| +)$2"
    until seen=$(herc_cmd "r 400.4") && [[ $seen =~ $wanted ]] || ((SECONDS > deadline)); do
        nap 0.02
    done
    like "$1" "$seen" "$wanted"
}

build_s370_guest() {
    ARCH=esa390 bare_cc -c -o "$WORK/s370.o" "$ZG_ROOT/tests/bare/share/s370.S"
    "${ZG_CROSS}objcopy" -O binary -j .text "$WORK/s370.o" "$WORK/s370.bin"
}
