# shellcheck shell=dash
allow_kernel 'The DASD is not formatted|[Ee]xtent pool'

attribute() { cat "$(ccw_device "$number")/$1"; }
logged() { dmesg | grep -q "$number: $1"; }
was_refused() { console "ZGEAR QUERY $number" | grep -q 'errors [1-9]'; }

# put PAGE and got PAGE: 30 pages, which start and end inside a track.
put() { dd if=pattern of="$disk" bs=120k seek=$(($1 * 4096)) oflag=direct,seek_bytes; }
got() { dd if="$disk" bs=120k skip=$(($1 * 4096)) count=1 iflag=direct,skip_bytes | cmp - "${2:-pattern}"; }

dd if=/dev/urandom of=pattern bs=4k count=30 2>/dev/null
dd if=/dev/zero of=zeros bs=4k count=30 2>/dev/null

for pool in 1 2; do
    number=03b$((pool - 1))
    disk=$(dasd_online $number) || bail "$number does not go online"
    is "$number is thin, with small extents" "$(attribute ese) $(attribute extent_pool/extent_size)" "1 21"
    check "dasdfmt formats it quickly" dasdfmt -y -b 4096 "$disk"
    is "which takes one extent" "$(attribute capacity/space_allocated)" 21
    check "what was never written reads as zeros" got 4000 zeros
    check "a write has its tracks formatted" put 4000
    check "it reads back" got 4000
    check "and the rest of its last track is zeros" got 4030 zeros
    check "a write across formatted and other tracks" eval 'put 4048 && put 4018 && got 4018 && got 4048'
    is "the volume has two extents" "$(attribute capacity/space_allocated)" 42

    console "ZGEAR POOL $pool SIZE 42" >/dev/null
    check "the driver hears that the pool is full" wait_for 60 logged 'Extent pool is exhausted'
    put 8000 2>/dev/null &
    writer=$!
    check "a write that needs an extent is refused" wait_for 60 was_refused
    check "and the driver holds it" kill -0 $writer
    console "ZGEAR POOL $pool SIZE 210" >/dev/null
    check "it ends when the pool grows" wait $writer
    check "with its data" got 8000

    check "dasdfmt releases the space" dasdfmt -y -b 4096 "$disk"
    is "all but the first extent" "$(attribute capacity/space_allocated)" 21
    check "and the data is gone" got 8000 zeros
    dasd_offline $number
done
