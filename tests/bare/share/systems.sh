# shellcheck shell=bash disable=SC2034,SC2154
# Several emulators on one volume, for the share-* cases. System N's instance is $WORK/systemN.

# A run on Hyperion gives the even-numbered systems to Debian's Hercules 3.13.
prepare_other_host() {
    [[ $ZG_HOST == hyperion ]] || {
        skip "both hosts together: it needs HYPERION"
        return
    }
    OTHER_HERCULES=$(PATH=$(getconf PATH) command -v hercules) || {
        skip "both hosts together: Hercules 3.13 is not installed"
        return
    }
    (unset HYPERION && choose_host && build_host plugins/zgdasd.la)
    note "odd systems run Hyperion, and even ones Hercules 3.13"
}

# become_system N: in a subshell.
become_system() {
    SYSTEM=$1 HERC=$WORK/system$1
    if [[ -n ${OTHER_HERCULES-} ]] && (($1 % 2 == 0)); then
        ZG_HOST=spinhawk ZG_HERCULES=$OTHER_HERCULES ZG_MODULES=$ZG_ROOT/build/spinhawk/plugins/.libs
    fi
    rm -rf "$HERC" && mkdir "$HERC"
}

# run_systems COUNT: runs the guest on each. The case defines configure_system and end_system.
run_systems() {
    local n jobs=() status=0
    SYSTEMS=$1
    [[ -f $WORK/guest.bin ]] || bare_build
    rm -rf "$WORK/events" && mkdir "$WORK/events"
    for ((n = 1; n <= SYSTEMS; n++)); do
        (
            become_system "$n"
            cp "$WORK/guest.bin" "$HERC"
            param system "$n"
            param systems "$SYSTEMS"
            configure_system
            bare_start
            bare_ipl
            bare_serve
            hook_signal "ended.$n"
            end_system
        ) &
        jobs+=($!)
    done
    for n in "${jobs[@]}"; do wait "$n" || status=$?; done
    return "$status"
}

# signal EVENT [TEXT...]
hook_signal() {
    echo "${*:2}" >"$WORK/events/.$SYSTEM" && mv "$WORK/events/.$SYSTEM" "$WORK/events/$1"
}

# await EVENT...
hook_await() {
    local event deadline=$((SECONDS + limit))
    for event; do
        until [[ -e $WORK/events/$event ]]; do
            ((SECONDS < deadline)) || return 1
            nap 0.02
        done
    done
}

# meet PLACE: returns once every system has come this far, or has ended.
hook_meet() {
    local n deadline=$((SECONDS + limit))
    hook_signal "$1.$SYSTEM"
    for ((n = 1; n <= SYSTEMS; n++)); do
        until [[ -e $WORK/events/$1.$n ]]; do
            [[ ! -e $WORK/events/ended.$n || -e $WORK/events/$1.$n ]] && ((SECONDS < deadline)) ||
                return 1
            nap 0.02
        done
    done
}

# SIGKILL, with no chance to tidy up.
kill_system() {
    herc_kill
    until [[ -s $HERC/hercules.status ]]; do nap 0.01; done
}
