# shellcheck shell=bash disable=SC2034,SC2154
summary="zgear run explains a module that fails, has an oops, or loops with interruptions off"
# shellcheck source=tests/bare/run-command/functions.sh
. "$ZG_ROOT/tests/bare/run-command/functions.sh"

# faulty HOW ARG...
faulty() {
    zrun --module module/faulty.ko "${@:2}" -- sh -c "echo $1 >/sys/module/faulty/parameters/now" </dev/null
}

run() {
    cp -r "$CASE_DIR/module" . && logged module.log kernel_make module
    refused "faulty has no parameter inti" --module module/faulty.ko --append faulty.inti=fail true
    refused "needs a --module folder" --coverage lines.info true

    faulty nothing --append faulty.init=fail
    like "an init that fails ends the run" "$status $(<err)" \
        '^125 .*cannot load faulty: No such device.*there is no such hardware'
    faulty nothing --append faulty.init=oops --cpus 2
    like "so does an oops in it" "$status $(<err)" '^125 .*had an oops.*Call Trace.*\[faulty]'
    faulty oops
    like "a later oops fails the run" "$status $(<err)" '^123 .*had an oops.*go_wrong\+[^ ]* \[faulty]'
    faulty spin --cpus 2 --timeout 5
    like "a time-out finds the CPU that loops, and its callers" "$status $(<err)" \
        '^124 .*CPU . is in the kernel, interruptions off:[^C]* spin\+0x[0-9a-f]+ \[faulty][^C]*vfs_write'
    like "and names both CPUs" "$(<err)" 'CPU 0 .*CPU 1 '
}
