# shellcheck shell=bash disable=SC2154
# An adapter is deconfigured, stopped, reset or fails, while it holds requests

host() { option --crypto CEX8A,CEX8A; }

guest() {
    watch_uevents
    local queue=$cards/01.0000 state depth
    depth=$(<"$cards"/card01/depth)

    hold_requests 10
    is "a full queue leaves the rest waiting" "$(cat "$queue"/{pendingq_count,requestq_count,reset} | xargs)" \
        "$depth $((10 - depth)) Reset Timer armed."
    kill "${held[@]}"
    check "a killed program's requests are withdrawn" becomes 01.0000/pendingq_count 0
    check "those that waited too" becomes 01.0000/requestq_count 0
    put "$queue"/reset 1
    check "a reset makes the queue idle" becomes 01.0000/reset "No Reset Timer set."

    hold_requests 10
    put "$queue"/reset 1
    all_answered "a reset has its requests sent again"

    hold_requests 10
    change VARY OFFLINE AP 1
    all_answered "those of a deconfigured adapter move to another"
    is "the adapter and its queue are marked" "$(cat "$cards"/{card01,01.0000}/config | xargs)" "0 0"
    check "that is announced" announced "CONFIG=0 .*card01 "
    change VARY ONLINE AP 1
    check "it comes back" becomes 01.0000/config 1

    hold_requests 3
    change VARY CHECKSTOPPED AP 1
    all_answered "those of a checkstopped adapter move too"
    is "the adapter and its queue are marked" "$(cat "$cards"/{card01,01.0000}/chkstop | xargs)" "1 1"
    change VARY ONLINE AP 1
    check "it comes back" becomes 01.0000/chkstop 0

    put "$cards"/card01/config 0
    like "the guest can deconfigure it" "$(console ZGEAR QUERY CRYPTO)" "AP 001 .* deconfigured"
    check "its queue follows" becomes 01.0000/config 0
    put "$cards"/card01/config 1
    check "and configure it" becomes 01.0000/config 1
    refuses "there is no third state" "Invalid argument" put "$cards"/card01/config 2

    put "$cards"/card02/online 0
    check "the adapter is announced as offline" announced "card02 .*ONLINE=0"
    check "the other serves again" cube
    for state in RESETTING BUSY; do
        change VARY $state AP 1
        cube &
        held=($!)
        check "while it is $state, a request waits" becomes 01.0000/requestq_count 1
        change VARY ONLINE AP 1
        all_answered "and is answered afterwards"
    done

    fault AP 1 error-reply
    check "a request that meets a machine failure is tried again" cube
    fault AP 1 error-reply code=82
    put "$queue"/online 1
    refuses "one that the adapter calls invalid is not" "Invalid argument" cube
}
