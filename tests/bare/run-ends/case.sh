# shellcheck shell=bash disable=SC2034,SC2154
summary="Four of zgear run at once end in a panic, a time-out, Ctrl-C and a shell's exit"
# shellcheck source=tests/bare/run-command/functions.sh
. "$ZG_ROOT/tests/bare/run-command/functions.sh"
packages=(bsdutils)

# await FILE TEXT
await() {
    local deadline=$((SECONDS + 900))
    until grep -qs "$2" "$1" || ((SECONDS > deadline)); do nap 0.2; done
}

# The answer to `console` shows that the earlier output has left the guest.
try_panic() {
    zrun --keep logs -- sh -c 'echo before; console devlist >/dev/null; echo c >/proc/sysrq-trigger'
    is "a panic has its own status, and keeps earlier output" "$status $(<out)" "123 before"
    like "it shows the end of the kernel's log" "$(<err)" 'panicked.*Kernel panic - not syncing: sysrq'
    like "--keep has all of it" "$(<logs/linux-run/kernel.log)" 'Linux version.*Kernel panic'
    is "output that arrives together with the panic is kept too" \
        "$(PYTHONPATH=$ZG_ROOT python3 -B "$CASE_DIR/last_output.py")" \
        "last words, the guest's kernel panicked"
}

# Nothing reads the output until the run has ended.
try_time_out() {
    local script='console devlist; echo my last words >/dev/kmsg; exec yes'
    { "$ZGEAR" run --timeout 15 --no-console -- sh -c "$script" 2>err || echo "status $?" >status; } |
        await status status
    is "a time-out has its own status, even if nothing reads the output" "$(<status)" "status 124"
    like "it shows the end of the kernel's log" "$(<err)" 'out of time.*my last words'
    like "--no-console refuses the console" "$(<err)" "--no-console was given"
}

try_interrupt() {
    local hercules command
    env --default-signal=INT "$ZGEAR" run -- sh -c 'echo started; sleep 1000' >out 2>err &
    command=$!
    await out started
    hercules=$(cat "$TMPDIR"/*/run/hercules.pid)
    kill -INT "$command"
    wait "$command" && status=0 || status=$?
    is "Ctrl-C ends the run, with no message" "$status $(grep -v '^\[' err)" "130 "
    is "and ends Hercules" "$(process_birth "$hercules")" ""
}

try_shell() {
    # shellcheck disable=SC2016,SC2094 # the guest expands it, once it has prompted
    { await out 'Ctrl-]' && echo 'tty; nosuch; exit $((6 * 7))' && await out 'not found'; } |
        { script -qec "'$ZGEAR' run --shell" /dev/null >out && status=0 || status=$?; echo "status $status" >>out; }
    like "--shell is on a terminal, and passes on its status" "$(<out)" '/dev/pts/0.*status 42'
}

run() {
    local each jobs=()
    for each in panic time_out interrupt shell; do
        mkdir -p $each/tmp
        (cd $each && export WORK=$PWD TMPDIR=$PWD/tmp && try_$each) &
        jobs+=($!)
    done
    for each in "${jobs[@]}"; do wait "$each" || not_ok "a part of the case stopped early"; done
    is "none leaves a file behind" "$(find ./*/tmp -mindepth 1)" ""
}
