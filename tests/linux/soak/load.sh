# shellcheck shell=dash disable=SC2034
# For a guest.sh on the machine of machine.sh: five workers that check their own data.

workers="plain packed fba network rsa"

bring_up() {
    plain=$(dasd_online 0120) && packed=$(dasd_online 0121) && fba=$(dasd_online 0130) &&
        eth=$(osa_online 0A00) && dhcp "$eth" >/dev/null 2>&1 &&
        wait_for 20 test -e /sys/bus/ap/devices/01.0000/online
}

# repeat_rsa PAUSE_MS: if `exchanging` is set, Linux may pick an adapter that has just gone.
repeat_rsa() {
    local count=0 refused=0 error
    while :; do
        if error=$(z90rsa crt rsa2048.der rsa2048.cipher rsa2048.plain 2>&1); then
            count=$((count + 1))
        elif [ -n "${exchanging-}" ] && [ "$error" = "request: No such device" ]; then
            refused=$((refused + 1))
        else
            echo "$error" && return 1
        fi
        [ -e stop ] && break
        usleep $(($1 * 2000))
    done
    echo "$count requests verified${exchanging:+, and $refused met a removed adapter}"
    [ $count -gt $refused ]
}

# start_worker NAME COMMAND...
start_worker() {
    rm -f "$1.status"
    (
        name=$1
        shift
        "$@" >"$name.out" 2>&1
        echo $? >"$name.status"
    ) &
}

# start_load PAUSE_MS: until the file `stop` exists.
start_load() {
    start_worker plain churn disk "$plain" "$1" stop
    start_worker packed churn disk "$packed" "$1" stop
    start_worker fba churn disk "$fba" "$1" stop
    start_worker network churn echo "$(cat echo-port)" "$1" stop
    start_worker rsa repeat_rsa "$1"
}

# finish_load TEXT: a result for each worker.
finish_load() {
    local name
    touch stop
    for name in $workers; do
        wait_for 300 test -s "$name.status"
        is "$1$name: $(cat "$name.out")" "$(cat "$name.status")" 0
    done
    rm stop
}
