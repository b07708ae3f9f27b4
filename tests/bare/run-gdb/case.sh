# shellcheck shell=bash disable=SC2016,SC2034,SC2154
summary="gdb-multiarch stops in the user's module and in Debian's, on two CPUs"
long=yes
# shellcheck source=tests/bare/run-walk/walk.sh
. "$ZG_ROOT/tests/bare/run-walk/walk.sh"
needs+=(zggdb)
packages=(gdb-multiarch)

run() {
    local script
    {
        zrun --gdb --cpus 2 --module my-driver -- \
            sh -c 'cd /sys/bus/ccw/devices/0.0.0120; echo 1 >online; cat volser' </dev/null
        echo "$status" >status
    } &
    until [[ -e status ]] || script=$(grep -so 'gdb-multiarch -x .*' err); do nap 0.2; done
    timeout 1200 gdb-multiarch -nx -batch -x "${script#* -x }" -ex 'tbreak volser.c:start' -ex continue \
        -ex 'tbreak qeth_l2_set_online' -ex continue -ex 'print card->info.chpid' \
        -ex 'tbreak volser.c:61' -ex continue -ex backtrace -ex 'info threads' \
        -ex 'print/x request->data[0]' -ex next -ex delete -ex detach >gdb.log 2>&1 </dev/null || true
    wait
    like "it stops in a module's init" "$(<gdb.log)" 'breakpoint [0-9]+, (start|init_module) '
    like "and in Debian's driver, with its variables" "$(<gdb.log)" 'qeth_l2_set_online \(card=.*\$1 = 10'
    like "the backtrace has the module's lines and the kernel's" "$(<gdb.log)" \
        '#0 +volser_show .*volser\.c:6.*dev_attr_show .*core\.c:'
    like "each CPU is a thread" "$(<gdb.log)" ' 1 +Thread.* 2 +Thread'
    like "it reads the label in storage" "$(<gdb.log)" '\$2 = 0xe5'
    like "next steps over a call into the kernel" "$(<gdb.log)" '62.    EBCASC'
    is "the run ends well after gdb has left" "$(<status) $(<out)" "0 ZG0120"
}
