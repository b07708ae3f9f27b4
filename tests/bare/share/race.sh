# shellcheck shell=bash disable=SC2034,SC2154
# The host's side of race.c.

# shellcheck source=tests/bare/share/systems.sh
. "$ZG_ROOT/tests/bare/share/systems.sh"

needs=(zgdasd zgear)
sources=(tests/bare/share/disk.c tests/bare/share/race.c)
memory=16

# new_volume MODEL [FORMAT-OPTION...]
new_volume() {
    VOLUME=$WORK/shared.ckd
    rm -f "$VOLUME"
    "$ZGEAR" volume create "$VOLUME" "$1" --cylinders 4 --label SHARE1 --cp >/dev/null
    LAYOUT=$("$ZGEAR" xlink format "$VOLUME" SHARE1 "${@:2}" --json)
    LAYOUT=${LAYOUT#*'"layout":"'} LAYOUT=${LAYOUT%%'"'*}
}

configure_system() {
    [[ -z ${PRELOAD-} ]] || export LD_PRELOAD=$PRELOAD
    config "0121 ECKD $VOLUME shared"
    param layout "$LAYOUT"
    param attempts $(((ATTEMPTS + SYSTEMS - 1) / SYSTEMS))
    param crash "${CRASH:-0}"
    param stop_at_conflict "${STOP_AT_CONFLICT:-0}"
}

end_system() {
    if [[ ${CRASH:-0} == "$SYSTEM" ]]; then
        kill_system
        hook_signal killed
    else
        herc_stop
    fi
}

hook_reset() {
    "$ZGEAR" xlink reset "$VOLUME" "$1"
}

# race SYSTEMS ATTEMPTS: sets attempts, granted, increments, conflicts and counter.
race() {
    local file figures
    ATTEMPTS=$2
    run_systems "$1"
    attempts=0 granted=0 increments=0 conflicts=0
    for file in "$WORK"/events/tally.*; do
        read -ra figures <"$file"
        attempts=$((attempts + figures[0])) granted=$((granted + figures[1]))
        increments=$((increments + figures[2])) conflicts=$((conflicts + figures[3]))
    done
    read -r counter <"$WORK/events/counter"
}

# prove SYSTEMS ATTEMPTS
prove() {
    local name="$1 systems, $LAYOUT layout"
    race "$@"
    note "$name: $attempts attempts, $granted granted, $increments under the exclusive write link"
    check "$name: all $2 attempts were made" test "$attempts" -ge "$2"
    check "$name: they met, for some links were refused" test "$granted" -lt "$attempts"
    is "$name: no conflicting links were held together" "$conflicts" 0
    check "$name: the counter was used" test "$increments" -gt 0
    is "$name: the counter is exact" "$counter" "$increments"
    like "$name: no link is left" "$("$ZGEAR" xlink display "$VOLUME")" 'No links'
}
