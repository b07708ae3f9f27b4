# shellcheck shell=bash
# The start of each scenario in the guest. It has the words of zgear's own Linux tests: check, is,
# like, fails, bail, wait_for, dasd_online, osa_online and so on.

# shellcheck source=guest/inside/functions.sh
. /run/zgear/functions.sh
unset -f console # The program of that name serves here.
exec 7>&1
PATH+=:$PROGRAMS

record() { echo "$1: $2" | tee -a /run/results >&7; }

# These concern the host.
option() { :; }
statement() { :; }

# logged REGEX: whether the kernel has said so since the last `dmesg -C`.
logged() { dmesg | grep -Eq -- "$1"; }

# put FILE VALUE: a write to sysfs, as a command.
put() { echo "$2" >"$1"; }

# holds FILE VALUE
holds() { [[ $(cat "$1" 2>/dev/null) == "$2" ]]; }

# refuses TEXT REGEX COMMAND...: one test, passed if COMMAND fails with such a message.
refuses() {
    local output
    if output=$("${@:3}" 2>&1); then not_ok "$1: it was accepted"; else like "$1" "$output" "$2"; fi
}

# fault TARGET KIND [OPTION]...: a rule that fires once.
fault() { console ZGEAR FAULT ADD "$@" count=1 >/dev/null || bail "zgear refuses the rule $*"; }

# watch_uevents: from now on, `announced REGEX` waits for one. Each is a line of its variables.
watch_uevents() {
    # shellcheck disable=SC2016
    uevent sh -c 'echo $(env | sort) >>/tmp/uevents' >/dev/null 2>&1 &
    wait_for 20 grep -q "^[^ ]*  *15  *$! " /proc/net/netlink || bail "uevent does not listen"
}

announced() { wait_for 30 grep -Eqs -- "$1" /tmp/uevents; }

run_guest() {
    (
        guest
        ok "the scenario ran to its end"
    )
    ! grep -q '^fail' /run/results && grep -q '^ok: the scenario ran to its end' /run/results
}
