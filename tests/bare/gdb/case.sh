# shellcheck shell=bash disable=SC2034,SC2154
summary="gdb-multiarch debugs a guest of two CPUs"
needs=(zggdb zgdasd zgear)
packages=(gdb-multiarch)
sources=(tests/bare/channel-host/second.c)
cpus=2

setup() {
    "$ZGEAR" volume create disk.ckd 3390 --cylinders 1 >/dev/null
    config "ZGEAR GDB ON gdb.sock" "ZGEAR GDB STOP ON reject" "0120 ECKD disk.ckd"
    # As a Hercules that was killed leaves it.
    python3 -c 'import socket; socket.socket(socket.AF_UNIX).bind("gdb.sock")'
}

# start_gdb LOG ARGUMENT...
start_gdb() {
    gdb-multiarch -nx -batch guest.elf "${@:2}" >"$1" 2>&1 </dev/null &
    echo $! >gdb.pid
    echo "$! $(process_birth $!)" >>"$WORK/spawned"
}

hook_attach() { start_gdb first.log -x "$CASE_DIR/commands"; }
hook_interrupt() { kill -INT "$(<gdb.pid)"; }
hook_detached() { herc_wait 'gdb has gone' 60; }
hook_await_end() {
    start_gdb second.log -ex 'target remote gdb.sock' -ex 'thread 1' -ex 'set var attached = 0' -ex continue
}

saw() { check "$1" grep -qE "$2" "${3:-first.log}"; }

run() {
    bare_start
    is "only its owner can use the socket" "$(stat -c %a gdb.sock)" 600
    like "a second server is refused" "$(herc_cmd "ZGEAR GDB ON other.sock")" 'ZGG002E .*on already'
    bare_ipl
    bare_serve
    herc_wait 'gdb has gone' 60 2
    timeout 60 tail --pid="$(<gdb.pid)" -s 0.05 -f /dev/null

    saw "each CPU is a thread" '^ +2 +Thread 2 \(CPU 01\) .*second '
    saw "a breakpoint shows the arguments" 'Breakpoint 2, add \(a=(a@entry=)?40, b=(b@entry=)?2\)'
    saw "a backtrace reaches main" '^#2 .* in main '
    saw "registers are written and read" '^saw registers 100 1.5 77$'
    saw "finish shows the result" 'Value returned is .* = 102$'
    saw "the second CPU meets a breakpoint" '^saw thread 2 with prefix 1$'
    saw "no hit of either CPU is lost" 'already hit 40 times'
    saw "gdb reads through the guest's tables" '^saw alias 1234$'
    is "invalid pages, control registers and impossible PSWs are refused" \
        "$(grep -c '^saw refusal' first.log)" 4
    saw "monitor space chooses real addresses" '^saw real storage 0$'
    saw "steps take no interruption" '^saw steps 12 8$'
    saw "a reject stops the guest" '^Stopped at the event disk-reject of 0120$'
    saw "an interrupt stops it" 'received signal SIGINT'
    saw "gdb detaches cleanly" 'Inferior 1 .* detached'
    saw "a disabled wait is reported" 'has ended in a disabled wait' second.log

    herc_cmd "ZGEAR GDB OFF" >/dev/null
    check "GDB OFF removes the socket" test ! -e gdb.sock
    like "another kind of file is left alone" "$(herc_cmd "ZGEAR GDB ON disk.ckd") $(head -c 8 disk.ckd)" \
        'ZGG002E cannot listen at disk.ckd.* CKD_P370$'
    herc_cmd "ZGEAR GDB ON gdb.sock" >/dev/null
    herc_stop
    check "and so does the end of Hercules" test ! -e gdb.sock
}
