# shellcheck shell=bash disable=SC2154
# An adapter is unplugged while it holds requests, and another model takes its number

host() { option --crypto CEX8A,CEX7A --cpus 2 --console; }

# exchange_unseen MODEL: with the CPUs stopped, so that the driver finds only the outcome.
exchange_unseen() {
    printf '%s\n' stopall "pause 1" "ZGEAR AP REMOVE 1" "ZGEAR AP 1 $1 DOMAIN 0 TEMPORARY" startall >"$1.rc"
    console script "$PWD/$1.rc" >/dev/null
}

serves() {
    put "$cards"/card02/online 0
    check "$1" cube
    put "$cards"/card02/online 1
}

guest() {
    hold_requests 10
    change AP REMOVE 1
    all_answered "the requests move to the other adapter"
    check "the adapter leaves the bus" gone card01
    plug 1 CEX8C 0,5
    check "a coprocessor takes its number" becomes card01/type CEX8C
    check "with a further domain" becomes 01.0005/online 1
    serves "and serves"

    local model
    for model in CEX8A CEX6A; do
        hold_requests 10
        exchange_unseen $model
        all_answered "unseen, the requests are answered all the same"
        check "the driver finds a $model there" becomes card01/type $model
        check "with its queue" becomes 01.0000/online 1
        serves "which serves"
    done
    check "the further domain has gone" gone 01.0005

    hold_requests 3
    exchange_unseen CEX6A
    all_answered "an exchange for the same model loses no request"
    serves "and the new one serves"

    change AP REMOVE 1 2
    check "the last adapter leaves" gone card02
    refuses "a request then fails" "No such device" cube
}
