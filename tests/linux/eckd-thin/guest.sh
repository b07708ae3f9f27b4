# shellcheck shell=dash
allow_kernel 'The DASD is not formatted|[Ee]xtent pool'

attribute() { cat "$(ccw_device "$number")/$1"; }
logged() { dmesg | grep -q "$number: $1"; }
was_refused() { errors "$number" || errors 03B8; }
errors() { console "ZGEAR QUERY $1" | grep -q 'errors [1-9]'; }

# write_and_verify MIB: four megabytes from there, 16 writes at a time. An extent has 14.8.
write_and_verify() {
    fio --name=thin --filename="$disk" --direct=1 --ioengine=libaio --iodepth=16 --rw=randwrite \
        --bsrange=4k-64k --offset="$1"m --size=4m --verify=crc32c --verify_state_save=0
}

echo 1 >"$(ccw_device 03b8)/online"
pool=0
for image in thin.ckd thin.cckd; do
    number=03b$pool pool=$((pool + 1))
    disk=$(dasd_online $number) || bail "$number does not go online"
    check "dasdfmt formats $image quickly" dasdfmt -y --mode quick -b 4096 "$disk"
    is "which takes one extent" "$(attribute ese) $(attribute capacity/space_allocated)" "1 21"

    console "ZGEAR POOL $pool SIZE 42" >/dev/null
    check "fio verifies writes that race for new tracks" write_and_verify 13
    check "they fill the pool" wait_for 60 logged 'Extent pool is exhausted'
    write_and_verify 28 >fio.log 2>&1 &
    writer=$!
    check "writes that need a third extent are refused" wait_for 120 was_refused
    check "and the driver holds them" kill -0 $writer
    console "ZGEAR POOL $pool SIZE 210" >/dev/null
    check "fio verifies them when the pool has grown" wait $writer || cat fio.log
    is "the volume has three extents" "$(attribute capacity/space_allocated)" 63

    before=$(hook kib $image)
    check "dasdfmt releases the space" dasdfmt -y --mode quick -b 4096 "$disk"
    is "all but the first extent" "$(attribute capacity/space_allocated)" 21
    after=$(hook kib $image)
    check "the host has it back: $before KiB, then $after" test "$after" -le $((before - 6000))
    dasd_offline $number
done
