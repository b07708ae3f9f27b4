# shellcheck shell=bash
# What a case calls to work a Hercules; guest/console.py and guest/hercules.py do it. An instance is
# a folder, named by $HERC, which is its working directory and holds hercules.cnf and hercules.log.
# Subshells can use an instance, and `HERC=other herc_cmd ...` addresses a second one.

herc_step() { "$ZG_ROOT/tools/lib/herc.py" "$HERC" "$@" </dev/null; }

# herc_config ARCH CPUS MEGABYTES: prints the machine's statements. ARCH is z or esa390.
herc_config() { herc_step configuration "$@"; }

# herc_start SECONDS: starts $HERC/hercules.cnf and returns once the console answers. Hercules is
# killed after SECONDS at the latest.
herc_start() {
    rm -f "$HERC"/{console,hercules.pid,hercules.status} && : >"$HERC/hercules.log" || return
    [[ $("$ZG_ROOT/tools/lib/herc.py" "$HERC" supervise "$1" </dev/null 2>"$HERC/errors" &) ]] && return
    cat "$HERC/errors" >&2
    return 1
}

# herc_send COMMAND...: queues console commands and does not wait. Hercules cuts a line at '#'.
herc_send() { printf '%s\n' "$@" 1<>"$HERC/console"; }

# herc_cmd COMMAND...: runs console commands and prints what Hercules logged meanwhile, without
# the echo of the commands. Fails if they have not finished in HERC_PATIENCE (60) seconds.
herc_cmd() { HERC_PATIENCE=${HERC_PATIENCE-} herc_step command "$@"; }

# herc_stopped_cmd COMMAND: stops the CPUs first, for a reset or an IPL.
herc_stopped_cmd() { HERC_PATIENCE=${HERC_PATIENCE-} herc_step stopped-command "$1"; }

# herc_detach DEVNUM: even in the middle of I/O, which Hyperion must be told.
herc_detach() {
    if [[ $ZG_HOST == hyperion ]]; then herc_cmd "detach $1 FORCE"; else herc_cmd "detach $1"; fi
}

# herc_follow SECONDS: opens $HERC_LINES on the log's lines as they come. They end when
# Hercules does, or after SECONDS. herc_unfollow closes it.
herc_follow() {
    exec {HERC_LINES}< <(exec "$ZG_ROOT/tools/lib/herc.py" "$HERC" follow "$@" </dev/null)
    HERC_FOLLOWER=$!
}

herc_unfollow() {
    kill "$HERC_FOLLOWER" 2>/dev/null || true
    exec {HERC_LINES}<&-
}

# herc_wait REGEX [SECONDS [COUNT [THEN]]]: waits until COUNT (1) lines of the log match, and after
# them one that matches the regex THEN.
herc_wait() {
    local HERC_LINES HERC_FOLLOWER line wanted=${3:-1} regex=$1 next=${4-}
    herc_follow "${2:-60}"
    while ((wanted)) && IFS= read -r -u "$HERC_LINES" line; do
        [[ $line =~ $regex ]] && wanted=$((wanted - 1))
        [[ $wanted == 0 && -n $next ]] && wanted=1 regex=$next next=''
    done
    herc_unfollow
    ((wanted == 0))
}

herc_alive() { [[ -s $HERC/hercules.pid && ! -s $HERC/hercules.status ]]; }

# Prints why a guest may have gone silent.
herc_fate() {
    local status=running
    [[ -s $HERC/hercules.status ]] && status=$(<"$HERC/hercules.status")
    case $status in
    running | 137) printf 'it ran out of time' ;;
    *) printf 'Hercules ended with status %s' "$status" ;;
    esac
    echo "; see $HERC/hercules.log"
}

herc_kill() {
    local pid
    herc_alive && read -r pid <"$HERC/hercules.pid" || return 0
    # An old folder's number may be another process's by now.
    [[ /proc/$pid/cwd -ef $HERC ]] && kill -KILL "$pid" 2>/dev/null || return 0
    # Its files and locks are free only once it has gone, and its status must not be the next one's.
    local end=$((SECONDS + 60))
    while herc_alive; do
        ((SECONDS < end)) || { echo "Hercules has outlived SIGKILL by a minute; see $HERC" >&2 && return 1; }
        nap 0.01
    done
}

# herc_stop: quits. Fails unless Hercules was running and ends with status 0 in time.
herc_stop() {
    HERC_PATIENCE=${HERC_PATIENCE-} herc_step quit && return
    herc_kill
    return 1
}
