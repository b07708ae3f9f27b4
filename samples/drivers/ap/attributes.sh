# shellcheck shell=bash disable=SC2154
# Masks, domains, counters and polling, through sysfs and the bus's parameters

host() {
    option --append "own_ap.apmask=0x7f own_ap.aqmask=+0-8 own_ap.domain=9 own_ap.useirq=0 own_ap.poll_thread=1"
    statement ZGEAR AP 8 CEX6A DOMAIN 0 8 CONTROL 15
}

mask() { printf '0x%-64s' "$1" | tr ' ' 0; }

describing() {
    is "the masks are the machine's" "$(cat "$bus"/ap_{adapter,usage_domain,control_domain}_mask | xargs)" \
        "$(mask 708) $(mask 808) $(mask 8081)"
    is "the limits are the machine's" "$(cat "$bus"/ap_max_{adapter,domain}_id | xargs)" "255 84"
    is "a CEX8A is described" "$(cat "$cards"/card01/{hwtype,raw_hwtype,depth,modalias,max_msg_size} | xargs)" \
        "14 14 7 ap:t0E 24576"
    is "a CEX6A is described" "$(cat "$cards"/card08/{hwtype,ap_functions,max_msg_size} | xargs)" "12 0x6A800000 12288"
    is "the uevents name the modes" "$(grep -h MODE "$cards"/{card0[123],0[123].0000}/uevent | xargs)" \
        "MODE=accel MODE=cca MODE=ep11 MODE=accel MODE=cca MODE=ep11"
    check "a default domain outside the mask is refused" logged "9 is not a valid cryptographic domain"
    is "the first that has a queue takes its place" "$(<"$bus"/ap_domain)" 0
    refuses "nor can it be set" "Invalid argument" put "$bus"/ap_domain 9
    check "one inside can" put "$bus"/ap_domain 8
    put "$bus"/ap_domain 0
}

masking() {
    is "the parameters set the driver's masks" "$(cat "$bus"/a[pq]mask | xargs)" "$(mask 7f) $(mask ff8)"
    is "adapter 8 is outside them" "$(<"$bus"/bindings) $(<"$cards"/08.0000/request_count)" "3/5 -"
    put "$bus"/apmask +8
    is "inside, its queues get their driver" "$(<"$bus"/bindings)" "5/5 (complete)"
    check "the new mask is announced" announced "APMASK=0x7f8"
    put "$bus"/aqmask -8
    check "a domain that leaves the mask loses it" test ! -e "$cards"/08.0008/driver
    check "that is announced too" announced "AQMASK=0xff0"
    put "$bus"/aqmask 0xff8
    check "and gets it back" test -e "$cards"/08.0008/driver
    local value
    for value in +256 +3-2 +1-256 +x +1,2 0xfg; do
        refuses "the mask $value is refused" "Invalid argument" put "$bus"/apmask $value
    done
    refuses "so is a bad mask of domains" "Invalid argument" put "$bus"/aqmask +300
    is "and nothing has changed" "$(cat "$bus"/a[pq]mask | xargs)" "$(mask 7f8) $(mask ff8)"
    put "$bus"/apmask -2-8
}

polling() {
    is "useirq=0 and poll_thread=1 hold" "$(cat "$bus"/{ap_interrupts,poll_thread} "$cards"/01.0000/interrupt | xargs)" \
        "0 1 Interrupts disabled."
    fault AP 1 late-reply ms=200
    check "the thread fetches a reply" cube
    put "$bus"/poll_thread 0
    check "the thread ends" fails pgrep appoll
    put "$bus"/poll_timeout 2000000
    is "the timer takes another interval" "$(<"$bus"/poll_timeout)" 2000000
    fault AP 1 late-reply ms=200
    check "the timer fetches a reply" cube
    fault AP 1 lost-reply
    check "a request whose reply is lost is sent again" cube
    put "$bus"/poll_thread 1
    check "the thread starts again" pgrep appoll
    refuses "an interval of 0 is refused" "Invalid argument" put "$bus"/poll_timeout 0
    refuses "so is a word for the thread" "Invalid argument" put "$bus"/poll_thread on
}

counting() {
    is "the requests are counted" "$(cat "$cards"/{card01,01.0000}/request_count | xargs)" "3 3"
    put "$cards"/01.0000/request_count 0
    is "a queue's count is cleared alone" "$(cat "$cards"/{card01,01.0000}/request_count | xargs)" "3 0"
    cube && put "$cards"/card01/request_count 0
    is "an adapter's clears both" "$(cat "$cards"/{card01,01.0000}/request_count | xargs)" "0 0"
    local scans
    scans=$(<"$bus"/scans)
    put "$bus"/scans 1
    check "a scan can be forced" test "$(<"$bus"/scans)" -gt "$scans"
    refuses "scans cannot come every 4 seconds" "Invalid argument" put "$bus"/config_time 4
    put "$bus"/config_time 5
    is "but every 5" "$(<"$bus"/config_time)" 5
    scans=$(<"$bus"/scans)
    check "and one then comes by itself" wait_for 20 fails holds "$bus"/scans "$scans"
}

guest() {
    watch_uevents
    describing
    masking
    polling
    counting
}
