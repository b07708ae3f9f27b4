# shellcheck shell=bash disable=SC2016,SC2034,SC2154
summary="gdb-multiarch stops in the user's module and in Debian's, on two CPUs"
long=yes
# shellcheck source=tests/bare/run-walk/walk.sh
. "$ZG_ROOT/tests/bare/run-walk/walk.sh"
needs+=(zggdb)
packages=(gdb-multiarch)

# debug SCRIPT OPTION... -- GDB_COMMAND...: leaves what gdb says in gdb.log.
debug() {
    local job=$1 options=() commands=() word script
    while shift && [[ $1 != -- ]]; do options+=("$1"); done
    for word in "${@:2}" delete detach; do commands+=(-ex "$word"); done
    rm -f status err
    {
        zrun --gdb --cpus 2 --module my-driver "${options[@]}" -- \
            sh -c "cd /sys/bus/ccw/devices/0.0.0120; echo 1 >online; $job" </dev/null
        echo "$status" >status
    } &
    until [[ -e status ]] || script=$(grep -so 'gdb-multiarch -x .*' err); do nap 0.2; done
    timeout 600 gdb-multiarch -nx -batch -x "${script#* -x }" "${commands[@]}" >gdb.log 2>&1 </dev/null || true
    # A run that gdb has not reached would wait for ever. The script's name has its process.
    grep -q detached gdb.log || [[ -e status ]] || kill "$(basename "${script##*-}" .py)"
    wait
}

try_fault() {
    debug 'console ZGEAR FAULT ADD 0120 equipment-check; cat volser' --statement "ZGEAR GDB STOP ON fault" -- \
        continue 'tbreak volser.c:57' continue 'print failed'
    like "a fault rule stops the guest, and gdb follows its error into the driver" "$(<gdb.log)" \
        'Stopped at the event fault of 0120.*breakpoint [0-9]+, volser_show.*\$1 = true'
}

run() {
    debug 'cat volser' -- 'tbreak volser.c:start' continue 'tbreak qeth_l2_set_online' continue \
        'print card->info.chpid' 'tbreak volser.c:61' continue backtrace 'info threads' \
        'print/x request->data[0]' next
    like "it stops in a module's init" "$(<gdb.log)" 'breakpoint [0-9]+, (start|init_module) '
    like "and in Debian's driver, with its variables" "$(<gdb.log)" 'qeth_l2_set_online \(card=.*\$1 = 10'
    like "the backtrace has the module's lines and the kernel's" "$(<gdb.log)" \
        '#0 +volser_show .*volser\.c:6.*dev_attr_show .*core\.c:'
    like "each CPU is a thread" "$(<gdb.log)" ' 1 +Thread.* 2 +Thread'
    like "it reads the label in storage" "$(<gdb.log)" '\$2 = 0xe5'
    like "next steps over a call into the kernel" "$(<gdb.log)" '62.    EBCASC'
    is "the run ends well after gdb has left" "$(<status) $(<out)" "0 ZG0120"
    try_fault
}
