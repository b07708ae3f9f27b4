# shellcheck shell=bash disable=SC2034
summary="The AP instructions, reconfiguration, a second IPL and unloading"
needs=(zgcrypto)
arch=(z esa390)

setup() {
    config "ZGEAR AP 1 CEX7A DOMAIN 0-3" "ZGEAR AP 2 CEX7C DOMAIN 0 TEMPORARY" \
        "ZGEAR AP 256 CEX7A DOMAIN 0" "ZGEAR AP 3 CEX7A DOMAIN 0 FAST"
}

# How often the worker threads have been scheduled.
worker_runs() {
    local task
    for task in /proc/[0-9]*/task/*; do
        [[ $task/cwd -ef $WORK && $(<"$task/comm") == zgear-ap ]] && grep ctxt "$task/status"
    done 2>/dev/null | awk '{ sum += $2 } END { print sum }'
}

workers_sleep() {
    local before
    before=$(worker_runs) && sleep 0.5
    [[ $before && $before == "$(worker_runs)" ]]
}

# The guest leaves its queue full, so each IPL meets the last one's requests.
run() {
    bare_start
    is "each bad statement gets one message" \
        "$(grep -cE "ZGR005E .*AP number '256'|ZGC002E .*'FAST'" hercules.log)" 2
    bare_ipl
    bare_serve
    check "idle adapters use no CPU" workers_sleep
    like "a module in use stays loaded" "$(herc_cmd "rmmod zgcrypto.so")" ZGC007E
    bare_ipl
    bare_serve
    herc_stopped_cmd sysreset >/dev/null
    herc_cmd "rmmod zgcrypto.so" >/dev/null
    is "after a system reset it unloads, and its threads end" "$(worker_runs)" ""
    herc_stop
}
