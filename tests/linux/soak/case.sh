# shellcheck shell=bash disable=SC2034
summary="All three modules, two CPUs and random faults for an hour (ZG_SOAK_SECONDS)"
long=yes
# shellcheck source=tests/linux/soak/machine.sh
. "$CASE_DIR/machine.sh"

seconds=${ZG_SOAK_SECONDS:-3600} pause_ms=${ZG_SOAK_PAUSE_MS:-200} seed=${ZG_SOAK_SEED:-1}
limit=$((seconds + 900))
guest_modules+=(dm-crypt ecb ctr xts aes_s390)
guest_programs+=(dmsetup dasdfmt)
# The last is the dump of an answer that came after the control unit's next request.
kernel_allow=(dasd qeth cio CONFIG_IMA_DISABLE_HTABLE "Service on the storage server" " 1a000.51 ")

# Only those from which the drivers recover, so that any error is a failure.
faults=(
    "0120 equipment-check probability=0.005" "0120 torn-write probability=0.005"
    "0120 delay ms=50 probability=0.01" "0120 busy ms=20 probability=0.005"
    "0121 equipment-check probability=0.005" "0121 torn-write probability=0.005"
    "0121 delay ms=50 probability=0.01"
    "0120 overrun probability=0.002" "0120 environmental-data code=01 probability=0.002"
    "0120 service-message probability=0.002" "0121 summary-unit-check probability=0.002"
    "0120 interface-check probability=0.002" "0121 channel-check probability=0.002"
    # Linux loses a retried read that meets an unformatted track; see docs/drivers.md.
    "0122 equipment-check on=write probability=0.005" "0122 bus-out-check on=write probability=0.002"
    "0128 equipment-check on=write probability=0.01"
    "0130 equipment-check probability=0.005" "0130 delay ms=50 probability=0.01"
    "0A00 drop probability=0.005" "0A00 duplicate probability=0.005"
    "0A00 reorder probability=0.005" "0A00 corrupt probability=0.005"
    "0A00 stall ms=100 probability=0.001" "0A00 link-loss ms=200 probability=0.0005"
    "0A00 buffer-error probability=0.002" "0A00 bad-header probability=0.002"
    "0A00 adapter-reset probability=0.0002"
    "0A00 connection-error on=idx-activate probability=0.02"
    "AP 1 late-reply ms=50 probability=0.05" "AP 2 late-reply ms=1500 probability=0.3"
    "CPACF partial-completion probability=0.01"
)

setup() {
    setup_machine
    "$ZGEAR" volume create thin.cckd 3390 --cylinders 63 >/dev/null
    config "0122 ECKD thin.cckd thin pool=1 hpf lss=01 chpid=50,51" "0128 ECKD alias hpf lss=01 chpid=50,51"
    echo "$seconds $pause_ms" >pace
    guest_file pace
}

hook_arm() {
    local fault
    for fault in "${faults[@]}"; do herc_cmd "ZGEAR FAULT ADD $fault seed=$((seed++))"; done
    spawn bash "$CASE_DIR/operator.sh" "$HERC/console"
    # Not by a hook for each sample: every reply takes 60 KiB of Hercules' own disk cache.
    spawn bash "$CASE_DIR/sample.sh" "$(<hercules.pid)" $((seconds < 400 ? seconds / 20 + 1 : 20)) \
        >memory.log 2>sample.log
}

# peak COLUMN QUARTER: the highest sample in that quarter of the run.
peak() {
    awk -v column="$1" -v quarter="$2" -v total="$seconds" \
        '$1 > (quarter - 1) * total / 4 && $1 <= quarter * total / 4 + 60 * (quarter == 4) &&
        $column > peak { peak = $column } END { print peak + 0 }' memory.log
}

# The caches have filled by the second quarter.
after() {
    local early late
    early=$(peak 2 2) late=$(peak 2 4)
    check "memory is flat: $early KiB in the second quarter, $late in the last" \
        test "$early" -gt 0 -a "$late" -le $((early + early / 20))
    check "threads are flat: $(peak 3 2), then $(peak 3 4)" test "$(peak 3 4)" -le $(($(peak 3 2) + 4))
    check "open files are flat: $(peak 4 2), then $(peak 4 4)" \
        test "$(peak 4 4)" -le $(($(peak 4 2) + 4))
    is "the operator's commands were accepted" "$(grep -a 'ZG[A-Z][0-9]*E ' hercules.log || true)" ""
    check "and adapters were exchanged" grep -aq 'AP 2 is removed' hercules.log
    check_images
    check "thin.cckd is sound afterwards" "$ZGEAR" volume check thin.cckd
}
