# shellcheck shell=bash disable=SC2016,SC2034,SC2154
summary="The walk-through finds its driver's fault, and ends with the README's command for a driver"
# shellcheck source=tests/bare/run-walk/walk.sh
. "$CASE_DIR/walk.sh"

try_exec() {
    until [[ -S zgear-$UID/walk || -s step1 && $(<step1) == *status* ]]; do nap 0.1; done
    "$ZGEAR" exec --env WORD=given walk -- sh -c 'until grep -qs volser_show /proc/*/stack; do sleep 0.2; done
        cat; echo "$WORD $PWD" >&2; exit 7' <<<input >out 2>err && status=0 || status=$?
    is "zgear exec enters the hanging machine, with streams of its own" "$status $(<out) $(<err)" \
        "7 input given $WORK"
    step 2
    like "step 2 shows the spent rule" "$(<step2)" 'fired 1.*status 0'
    refused "a machine named walk is running already" --name walk true
}

run() {
    step 1 &
    local first=$!
    try_exec
    wait "$first"
    like "step 1 reads the label, and then runs out of time" "$(<step1)" 'ZG0120.*out of time.*status 124'
    like "it names the blocked task and the driver's function" "$(<step1)" \
        'CPU 0 is.*task:cat +state:D.*mutex_lock.*volser_show\+[^ ]* \[volser]'
    like "it leaves a core with Linux's note" "$(readelf -hn core)" 'CORE \(Core file\).*S/390.*NT_PRSTATUS.*VMCOREINFO'
    rm core

    step 3
    like "step 3 lists the unlock as not run" "$(<step3)" 'mutex_unlock'
    is "and neither the lock nor the error's path" "$(grep -c 'mutex_lock\|dev_err' step3)" 0

    step 4
    like "after step 4 the test passes" "$(<step4)" 'the driver recovered.status 0'
    check "that command is the README's" grep -qxF "$(commands 4 | tail -n 1)" "$ZG_ROOT/README.md"
}
