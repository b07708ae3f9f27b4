# shellcheck shell=bash disable=SC2034,SC2154
summary="Four systems race for links, with extent locks and without"
# shellcheck source=tests/bare/share/race.sh
. "$ZG_ROOT/tests/bare/share/race.sh"
limit=600

run() {
    prepare_other_host
    new_volume 3390
    CRASH=1 prove 4 "${RACE_ATTEMPTS:-100000}"
    new_volume 3350
    prove 4 10000

    # The control: the same race must go wrong when the locks do nothing.
    cc -D_GNU_SOURCE -I"$ZG_ROOT" -shared -fPIC -o no_locks.so "$CASE_DIR/host/no_locks.c"
    new_volume 3390
    PRELOAD=$WORK/no_locks.so STOP_AT_CONFLICT=1 race 4 100000
    note "without locks: $conflicts conflicts in $attempts attempts; counter $counter of $increments"
    check "without extent locks, conflicting links are held together" test "$conflicts" -gt 0
}
