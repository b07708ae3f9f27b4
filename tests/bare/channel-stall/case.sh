# shellcheck shell=bash disable=SC2034
summary="The machine goes on while the host holds a write or a lock call"
needs=(zgdasd)
cpus=2
sources=(tests/bare/channel-host/second.c)
# With ZG_STALL_SECONDS, the watchdog keeps its own pace. Otherwise it sees a minute in 3 seconds.
limit=$((90 + ${ZG_STALL_SECONDS:-0}))

hook_hold() { : >"$HERC/hold"; }

hook_await_hold() { herc_wait '^(.* )?ZGR088W 0120' 30; }

hook_release() {
    [[ -n ${ZG_STALL_SECONDS-} ]] || : >"$HERC/hurry"
    sleep "${ZG_STALL_SECONDS:-3}"
    rm -f "$HERC/hurry" "$HERC/holding"
}

# stall NAME OPTION...: a machine of its own, since after one stall no program starts on a CPU.
stall() (
    HERC=$WORK/$1
    mkdir "$HERC"
    local format=()
    [[ $1 != compressed ]] || format=(-z)
    dasdinit "${format[@]}" -linux "$HERC/held.ckd" 3390 HELD 2 >/dev/null 2>&1
    dasdinit -linux "$HERC/free.ckd" 3390 FREE 2 >/dev/null 2>&1
    config "0120 ECKD held.ckd ${*:2}" "0121 ECKD free.ckd"
    param what "$1"
    LD_PRELOAD=$WORK/hold.so bare_start
    bare_ipl
    bare_serve
    herc_stop
)

run() {
    cc -D_GNU_SOURCE -shared -fPIC -o hold.so "$CASE_DIR/host/hold.c"
    stall write &
    local first=$!
    stall compressed &
    local second=$!
    stall lock shared
    wait "$first"
    wait "$second"
}
