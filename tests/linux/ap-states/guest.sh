# shellcheck shell=dash
# shellcheck source=tests/linux/ap-modes/functions.sh
. ./functions.sh

check "the guest notices an adapter that is added" add_adapter 40 CEX7A
check "and another" add_adapter 41 CEX8A
use_only 40 41 # to chzcrypt, AP 40 is 28

count_exceeds() { [ "$(cat "$(card "$1")/request_count")" -gt "$2" ]; }
serves() { wait_for 20 count_exceeds "$1" $(($(cat "$(card "$1")/request_count") + 20)); }

# Slow replies keep requests in both queues at every moment.
console ZGEAR FAULT ADD AP 40 late-reply ms=100 >/dev/null
console ZGEAR FAULT ADD AP 41 late-reply ms=100 >/dev/null
start_load 16
for round in $(seq "$(cat rounds)"); do
    serves 40
    chzcrypt -d 28
    check "round $round: chzcrypt disables one adapter, and the other goes on" serves 41
    chzcrypt -e 28
    serves 40
    chzcrypt --config-off 28
    like "round $round: chzcrypt deconfigures it" "$(console ZGEAR QUERY CRYPTO)" \
        "AP 040 CEX7A Domain 000 deconfigured offline"
    chzcrypt --config-on 28
    check "round $round: configured again, it serves" serves 40
done
check "every request got its right answer" all_answered
console ZGEAR FAULT CLEAR >/dev/null

change VARY OFFLINE AP 40
check "the guest notices VARY OFFLINE" wait_for 10 card_has 40 config 0
check "and uses the other adapter" rsa
change VARY ONLINE AP 40
check "the guest notices VARY ONLINE" wait_for 10 card_has 40 config 1
change VARY CHECKSTOPPED AP 40
check "the guest notices a checkstop" wait_for 10 card_has 40 chkstop 1
change VARY ONLINE AP 40
check "and its end" wait_for 10 card_has 40 chkstop 0

use_only 40
# To Linux, code 05 puts a queue in error. Whether current Linux then retries is a race of its own.
states=RESETTING
[ "$ZG_SUITE" != bookworm ] || states="$states BUSY"
for state in $states; do
    check "the adapter works before it is $state" wait_for 10 rsa
    change VARY "$state" AP 40
    rsa &
    sleep 1
    check "while it is $state, a request waits" kill -0 $!
    change VARY ONLINE AP 40
    check "and is answered afterwards" wait $!
done

use_only 40
console ZGEAR FAULT ADD AP 40 late-reply ms=600000 count=1 >/dev/null
rsa &
wait_for 20 card_has 40 pendingq_count 1 || bail "the adapter does not hold the request"
set_online 1 "$(card 41)"
change AP REMOVE 40
check "a removed adapter's request moves to another" wait $!
check "the adapter leaves the bus" wait_for 10 test ! -e "$(card 40)"
check "another model takes its number" add_adapter 40 CEX8A
use_only 40
check "and serves" wait_for 10 rsa

# Linux zeroizes a queue that it lets go of.
console ZGEAR TRACE ON AP 41 kind=control file=states.jsonl >/dev/null
echo -41 >/sys/bus/ap/apmask
console ZGEAR TRACE OFF AP 41 >/dev/null
echo +41 >/sys/bus/ap/apmask
echo 29.0000 >/sys/bus/ap/drivers_probe # current Linux leaves it without a driver
use_only 41
check "an adapter that the driver gives up and takes back serves again" wait_for 10 rsa
