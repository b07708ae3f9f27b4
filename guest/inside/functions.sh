# shellcheck shell=dash
# What a guest.sh can call. The shell is BusyBox's ash; descriptor 7 leads to the host.

# record KIND TEXT
record() { printf '\001%s %s\n' "$1" "$2" >&7; }

ok() { record ok "$*"; }
not_ok() { record fail "$*"; }
skip() { record skip "$*"; }

# bail TEXT: fails, and ends the case.
bail() {
    not_ok "$*"
    exit 0
}

# check TEXT COMMAND...: one test, passed if COMMAND succeeds. Its output is shown on failure.
check() {
    local check_text="$1" check_output
    shift
    check_output=/run/check.$((check_depth += 1))
    if "$@" >"$check_output" 2>&1; then
        ok "$check_text"
        set -- 0
    else
        not_ok "$check_text"
        tail -n 30 "$check_output" >&7
        set -- 1
    fi
    check_depth=$((check_depth - 1))
    return "$1"
}

# fails COMMAND...: for check, where an error is the right result.
fails() { ! "$@"; }

# is TEXT GOT WANTED
is() {
    [ "$2" = "$3" ] && ok "$1" && return
    not_ok "$1: got '$2', wanted '$3'"
    return 1
}

# like TEXT GOT REGEX
like() {
    printf '%s\n' "$2" | grep -Eq -- "$3" && ok "$1" && return
    not_ok "$1: '$2' does not match '$3'"
    return 1
}

# wait_for SECONDS COMMAND...: repeats COMMAND until it succeeds.
wait_for() {
    local wait_now wait_end
    read -r wait_now _ </proc/uptime
    wait_end=$((${wait_now%.*} + $1))
    shift
    until "$@"; do
        [ "${wait_now%.*}" -le $wait_end ] || return 1
        usleep 100000
        read -r wait_now _ </proc/uptime
    done
}

# ask_host KIND TEXT: the relay stores the answer, which is a status and then any output.
ask_host() (
    until mkdir /run/zgear/asking 2>/dev/null; do usleep 20000; done
    trap 'rmdir /run/zgear/asking' EXIT
    record "$1" "$2"
    read -r _ </run/zgear/answered
    { read -r status && cat; } </run/zgear/answer
    exit "$status"
)

# console COMMAND...: runs a Hercules console command, and prints its reply; as an error if it fails.
console() {
    local console_reply console_status=0
    console_reply=$(ask_host console "$*") || console_status=$?
    [ -z "$console_reply" ] || printf '%s\n' "$console_reply" >&$((console_status ? 2 : 1))
    return $console_status
}

# hook NAME ARG...: runs hook_NAME of case.sh on the host, with its output and status.
hook() { ask_host hook "$*"; }

# send_file FILE [NAME]: copies a small file to the host's $WORK/received/NAME.
send_file() {
    base64 -w 2000 "$1" | sed "s|^|$(printf '\001')file ${2:-${1##*/}} |" >&7
    ask_host sync ''
}

# reipl [COMMAND]: has the host stop the guest, run a console command, and IPL. Every case of the
# boot then starts again.
reipl() {
    send_kernel_log
    record reipl "$*"
    sleep 1000
}

send_kernel_log() {
    dmesg -r -c | sed "s/^/$(printf '\001')kernel /" >&7
}

# allow_kernel REGEX: kernel warnings of this case that match are expected.
allow_kernel() { record allow "$1"; }

online_dasd() {
    { echo 1 >"$1/online"; } 2>/dev/null
    set -- "$1"/block/*
    [ -b "/dev/${1##*/}" ] || return
    # dasdfmt and fdasd open this link, which udev would make.
    ln -sf "/dev/${1##*/}" "/dev/block/$(cat "$1/dev")" && echo "/dev/${1##*/}"
}

ccw_device() { printf '/sys/bus/ccw/devices/0.0.%04x' "0x$1"; }

# dasd_online DEVNUM: sets a disk online and prints its block device.
dasd_online() { wait_for 20 online_dasd "$(ccw_device "$1")"; }

dasd_offline() { echo 0 >"$(ccw_device "$1")/online"; }

# osa_online DEVNUM [LAYER2]: groups an OSA's three devices, and prints its interface.
osa_online() (
    ids=$(printf '0.0.%04x,0.0.%04x,0.0.%04x' "0x$1" $((0x$1 + 1)) $((0x$1 + 2)))
    group=/sys/bus/ccwgroup/devices/${ids%%,*}
    wait_for 20 test -e "$(ccw_device "${ids##*.}")/driver" || exit
    [ -e "$group" ] || echo "$ids" >/sys/bus/ccwgroup/drivers/qeth/group || exit
    echo "${2:-1}" >"$group/layer2" && echo 1 >"$group/online" && cat "$group/if_name"
)

# dhcp INTERFACE: brings it up with a lease.
dhcp() {
    ip link set "$1" up && udhcpc -i "$1" -f -q -n -t 10 -T 2 -s /run/zgear/dhcp-event
}

# This BusyBox prefers its own applets to the PATH, where a case has put the real programs.
[ -e /cases ] || return 0
for program in /usr/bin/*; do
    case ${program##*/} in
    *[!a-z0-9_]*) ;;
    *) eval "${program##*/}() { $program \"\$@\"; }" ;;
    esac
done
unset program
