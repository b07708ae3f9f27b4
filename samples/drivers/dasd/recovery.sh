# shellcheck shell=bash disable=SC2154
# 3990 error recovery: how often each class of error is retried, on which paths, and what is logged

host() {
    volume 0140 3390 4
    volume 0141 3390 4 chpid=40,41
    volume 0142 3390 4 hpf
}

compatible_sense() {
    reacts "a data check is retried" works 3 "data-check count=3"
    reacts "ten times, and ten more on all paths" fails 21 data-check "cannot be reached on any path"
    check "then the sense bytes are logged" logged 'Sense\(hex\)  0- 7: 08 00'
    reacts "so is an equipment check" fails 21 equipment-check "24 Byte: 1 MSG 0"
    reacts "an overrun" fails 21 overrun
    reacts "a permanent equipment check" fails 21 permanent-error
    reacts "a permanent data check" fails 21 "$(sense 0=08 1=80 27=80)"
    reacts "and a path that may not write" fails 21 write-inhibited "Write inhibited path"
    reacts "a bus-out check is retried for longer" works 30 "bus-out-check count=30"
    reacts "as is an equipment check with a report" works 30 "$(sense 0=10 2=10 7=28 27=80) count=30" "3990 check-2"
    reacts "a data check with one" works 30 "$(sense 0=08 2=10 27=80) count=30"
    reacts "and a wrong track format with one" works 30 "$(sense 1=40 2=10 7=F7 27=80) count=30" "Track format incorrect"
    reacts "a reject with a report is retried five times" fails 6 "$(sense 0=80 2=10 7=F1 27=80)" "run out of retries"
    reacts "a disk that is not ready is retried at once" works 1 "intervention-required count=1"

    reacts "a reject is final" fails 1 command-reject
    reacts "also of a write that is inhibited" fails 1 "$(sense 0=80 1=02 27=80)" "writing is inhibited"
    reacts "and on a secondary volume" fails 1 "$(sense 0=80 7=0E 27=80)" "copy pair secondary"
    reacts "so is a wrong track format" fails 1 invalid-track-format
    reacts "the end of a cylinder" fails 1 end-of-cylinder "cylinder data .* inconsistent"
    reacts "a missing record" fails 1 no-record-found "record was not found"
    reacts "and file protection" fails 1 file-protected "hardware error"

    put "$sysfs/retries" 5
    reacts "an error of no class gets the disk's number of retries" fails 6 "$(sense 27=80)" "run out of retries"
    put "$sysfs/retries" 256
}

action_codes() {
    reacts "action 00 is retried" works 2 "program-action code=00 count=2"
    reacts "action 01 is fatal" fails 1 "program-action code=01" "32 Byte: Format"
    reacts "action 02 is a disk that is not ready" works 1 "program-action code=02 count=1"
    reacts "action 0F is fatal" fails 1 "program-action code=0F"
    reacts "action 10 is retried" works 30 "program-action code=10 count=30"
    reacts "action 15 is fatal" fails 1 "program-action code=15"
    reacts "action 1B with an imprecise ending starts again" works 2 "$(sense 1=01 25=1B) count=2"
    reacts "action 1E waits for a second" works 2 "program-action code=1E count=2"
    reacts "a compound action has one retry" fails 2 "program-action code=80"
    reacts "or two" fails 3 "program-action code=81"
    reacts "or ten" fails 11 "program-action code=82"
    reacts "or many" works 30 "program-action code=83 count=30"
    reacts "it may ask for one more after a pause" works 2 "$(sense 25=A0 28=25) count=2"
    reacts "or report the configuration" fails 2 "$(sense 25=C0 26=20)" "reason=05|duplex"
    reacts "a message for the operator is logged" works 1 "service-message code=42 count=1" ": SIM - SRC: 00000042"
    reacts "and one for the log" works 1 "$(sense 6=0F 12=43 24=04 25=10) count=1" "log SIM - SRC: 00000043"
}

# Left alone, the driver would go on after 30 or 60 seconds.
waits_for_state_change() {
    zgear "FAULT ADD $number $1 count=2"
    intact &
    wait_for 20 has_fired 2 && sleep 1
    check "$1: the second holds the disk" kill -0 $!
    zgear "EVENT $number STATE-CHANGE"
    check "a state change frees it" timeout 20 tail -s 0.1 --pid=$! -f /dev/null
    check "with the right data" wait $!
    zgear FAULT CLEAR
}

guest() {
    use 0140 && store
    compatible_sense
    action_codes
    waits_for_state_change "program-action code=1D"
    waits_for_state_change intervention-required

    put "$sysfs/erplog" 1
    reacts "erplog shows the chain of recovery" works 1 "overrun count=1" "ERP chain at END|refers to"
    put "$sysfs/erplog" 0
    zgear "FAULT ADD $number data-check count=1"
    zgear "FAULT ADD $number overrun count=1"
    reacts "recoveries nest, and the first error may come back" works 1 "$(sense 0=08 27=80) count=1"
    check "a torn write is made again" under "torn-write count=1" keeps_data 2000
    put "$sysfs/expires" 1
    reacts "a program that never ends is cleared, and started again" works 1 "missing-interrupt count=1" "timed out"

    use 0141 && store
    reacts "with two paths, each round goes on to the other" fails 41 data-check
    reacts "a compound action may ask for that too" fails 12 "program-action code=90"

    use 0142 && store
    reacts "zHPF programs are retried alike" fails 21 data-check "Failing TCW"
    check "their sense comes from the status block" logged 'Sense\(hex\)  0- 7: 08 00'
    reacts "in either form" fails 1 "program-action code=01" "32 Byte: Format"
    reacts "action 1B starts them again" works 1 "program-action code=1B count=1"
}
