# shellcheck shell=bash disable=SC2034,SC2154
# shellcheck source=tests/bare/run-command/functions.sh
. "$ZG_ROOT/tests/bare/run-command/functions.sh"

# commands N: the Nth block of them in the walk-through.
commands() {
    awk -v wanted="$1" '/^```/ { inside = $0 == "```sh" && ++n == wanted; next } inside' \
        "$ZG_ROOT/docs/walk-through.md"
}

# step N: runs them, and leaves what they print and their last status in stepN.
step() {
    ZGEAR=$ZGEAR bash -c "$(declare -f zgear && commands "$1")"$'\necho "status $?"' >"step$1" 2>&1 </dev/null
}

setup() {
    cp -r "$ZG_ROOT"/samples/walk-through/* .
    export XDG_RUNTIME_DIR=$WORK
}
