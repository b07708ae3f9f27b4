# shellcheck shell=bash
# Runs either Hercules without a terminal. An instance is a folder, named by $HERC, which is its
# working directory and holds hercules.cnf and hercules.log. All state is in that folder, so
# subshells can use an instance, and `HERC=other herc_cmd ...` addresses a second one.

# herc_config ARCH CPUS MEGABYTES: prints the machine's statements. ARCH is z or esa390.
herc_config() {
    local arch=z/Arch
    [[ $1 == esa390 ]] && arch=ESA/390
    if [[ $ZG_HOST == hyperion ]]; then
        printf '%s\n' "ARCHLVL $arch" "MAXCPU $2" "LOGOPT NOTIMESTAMP NODATESTAMP"
    else
        printf '%s\n' "ARCHMODE $arch" "MAXCPU $2" "LOGOPT NOTIMESTAMP"
        # By default its CPUs run at nice 15, and starve on a busy machine.
        printf "%s $(nice)\n" HERCPRIO CPUPRIO DEVPRIO TODPRIO
    fi
    printf '%s\n' "NUMCPU $2" "MAINSIZE $3" "$(<"$ZG_ROOT/guest/machine.cnf")"
}

# A process that has ended is a zombie (Z), and then for an instant dead (X).
herc_alive() {
    local pid state
    [[ -s $HERC/hercules.pid && ! -s $HERC/hercules.status ]] && read -r pid <"$HERC/hercules.pid" &&
        { read -r _ _ state _ <"/proc/$pid/stat"; } 2>/dev/null && [[ $state != [ZX] ]]
}

# herc_start SECONDS: starts $HERC/hercules.cnf and returns once the console answers. Hercules is
# killed after SECONDS at the latest.
herc_start() {
    rm -f "$HERC"/{console,hercules.pid,hercules.status}
    mkfifo "$HERC/console" && : >"$HERC/hercules.log" || return
    (
        cd "$HERC" || exit
        # Hercules reads the FIFO as its start-up script, which this descriptor keeps from ending.
        exec 8<>console
        # As root, Hyperion takes real-time priority, and a looping guest would freeze the machine.
        local modest=(setpriv --bounding-set -sys_nice)
        "${modest[@]}" true || modest=()
        # shellcheck disable=SC2016 # the inner shell's own id becomes Hercules'
        HERCULES_RC=console timeout --foreground -s KILL "$1" "${modest[@]}" \
            sh -c 'echo $$ >hercules.pid; exec "$0" -d -f hercules.cnf' "$ZG_HERCULES" \
            >>hercules.log 2>&1 && echo 0 >hercules.status || echo $? >hercules.status
    ) </dev/null >/dev/null 2>&1 &
    until [[ -s $HERC/hercules.pid || -e $HERC/hercules.status ]]; do nap 0.01; done
    herc_cmd '* ready' >/dev/null
}

# herc_send COMMAND...: queues console commands and does not wait. Hercules cuts a line at '#'.
herc_send() {
    printf '%s\n' "$@" 1<>"$HERC/console"
}

# herc_next_line FD DEADLINE: sets REPLY to the next whole line of the log, which is open on FD.
# Fails once Hercules has ended or $SECONDS has reached DEADLINE.
herc_next_line() {
    local part line='' ended='' naps=0
    until IFS= read -r -u "$1" part; do
        line+=$part
        [[ -z $ended ]] && ((SECONDS < $2)) || return 1
        if herc_alive; then back_off $((naps++)); else ended=yes; fi
    done
    REPLY=$line$part
}

# After a hang, and if gdb is installed: where each thread stands, into hercules.stacks.
herc_save_stacks() {
    herc_alive && command -v gdb >/dev/null || return 0
    timeout 60 gdb -p "$(<"$HERC/hercules.pid")" -batch -ex 'thread apply all backtrace' \
        >"$HERC/hercules.stacks" 2>&1 </dev/null || true
}

# herc_cmd COMMAND...: runs console commands and prints what Hercules logged meanwhile, without
# the echo of the commands. Fails if they have not finished in HERC_PATIENCE (60) seconds.
herc_cmd() {
    local mark="* zg-$BASHPID-$EPOCHREALTIME" deadline=$((SECONDS + ${HERC_PATIENCE:-60}))
    local log command inside='' status=1
    exec {log}<"$HERC/hercules.log"
    # Moves the descriptor to the end of the log, as bash cannot seek.
    dd bs=1 skip="$(stat -c %s "$HERC/hercules.log")" count=0 status=none <&"$log"
    herc_send "$mark begin" "$@" "$mark end"
    while herc_next_line "$log" "$deadline"; do
        case $REPLY in
        *"$mark begin"*) inside=yes ;;
        *"$mark end"*) status=0 && break ;;
        *"@zg "*) ;; # A bare-metal guest's line
        *)
            for command; do
                [[ $REPLY == "$command" || $REPLY == "HHC01603I $command" ]] && continue 2
            done
            [[ -z $inside ]] || printf '%s\n' "$REPLY"
            ;;
        esac
    done
    exec {log}<&-
    ((status == 0)) && return
    echo "Hercules did not finish '$1'; see $HERC/hercules.log" >&2
    herc_save_stacks
    return 1
}

# herc_wait REGEX [SECONDS [COUNT [THEN]]]: waits until COUNT (1) lines of the log match, and after
# them one that matches the regex THEN.
herc_wait() {
    local log deadline=$((SECONDS + ${2:-60})) wanted=${3:-1} regex=$1 next=${4-}
    exec {log}<"$HERC/hercules.log"
    while ((wanted)) && herc_next_line "$log" "$deadline"; do
        [[ $REPLY =~ $regex ]] && wanted=$((wanted - 1))
        [[ $wanted == 0 && -n $next ]] && wanted=1 regex=$next next=''
    done
    exec {log}<&-
    ((wanted == 0))
}

# herc_stopped_cmd COMMAND: for a reset or an IPL, which are refused until the CPUs have obeyed
# `stopall`.
herc_stopped_cmd() {
    local reply tries
    for ((tries = 0; tries < 200; tries++)); do
        reply=$(herc_cmd stopall "$1") || return
        [[ $reply =~ (must\ be|not)\ stopped ]] || { printf '%s\n' "$reply" && return; }
        nap 0.05
    done
    echo "the CPUs did not stop for '$1'; see $HERC/hercules.log" >&2
    return 1
}

# herc_detach DEVNUM: even in the middle of I/O, which Hyperion must be told.
herc_detach() {
    if [[ $ZG_HOST == hyperion ]]; then herc_cmd "detach $1 FORCE"; else herc_cmd "detach $1"; fi
}

# Prints why a guest may have gone silent.
herc_fate() {
    local status=running
    nap 0.1
    [[ -s $HERC/hercules.status ]] && status=$(<"$HERC/hercules.status")
    case $status in
    running | 137) printf 'it ran out of time' ;;
    *) printf 'Hercules ended with status %s' "$status" ;;
    esac
    echo "; see $HERC/hercules.log"
}

herc_kill() {
    herc_alive || return 0
    kill -KILL "$(<"$HERC/hercules.pid")" 2>/dev/null || true
}

# herc_stop: quits. Fails unless Hercules was running and ends with status 0 in time.
herc_stop() {
    local deadline=$((SECONDS + ${HERC_PATIENCE:-60})) problem=''
    if herc_alive; then herc_send quit; else problem="had ended early"; fi
    while herc_alive && ((SECONDS < deadline)); do
        nap 0.02
        # Debian 13's exit() waits for a stream that is being read, until a line comes.
        if tail -n 5 "$HERC/hercules.log" | grep -aq 'Hercules terminated'; then herc_send '#'; fi
    done
    herc_alive && problem="hung in quit" && herc_save_stacks
    herc_kill
    until [[ -s $HERC/hercules.status ]]; do nap 0.02; done
    [[ -z $problem && $(<"$HERC/hercules.status") == 0 ]] && return
    echo "Hercules ${problem:-failed} (status $(<"$HERC/hercules.status")); see $HERC/hercules.log" >&2
    return 1
}
