#!/bin/bash
# The zgear program as its users meet it: arguments, reports and exit statuses.
# Run it in the build folder.
set -u
zgear=$PWD/zgear stored=$(realpath "$(dirname "$0")")/stored-1.tar.gz
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch" || exit 1
failures=0

fail() {
    echo "FAIL: $*"
    failures=$((failures + 1))
}

# expect STATUS TEXT ARGUMENT...
expect() {
    local status=$1 text=$2 output
    shift 2
    output=$("$zgear" "$@" 2>&1)
    [[ $? == "$status" && $output == *"$text"* ]] ||
        fail "zgear $*: wanted status $status and '$text', got: $output"
}

# poke FILE OFFSET BYTES
poke() {
    printf '%b' "$3" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

track() {
    echo $((512 + 56832 * $1))
}

expect 0 'zgear ' --version
expect 0 xlink --help
expect 2 Usage
expect 2 "unknown command 'disk'" disk
expect 2 "unknown command 'make'" volume make
for command in volume\ {create,info,check,convert,audit} xlink\ {format,display,check,reset}; do
    read -ra words <<<"$command"
    expect 0 "Usage: zgear $command" "${words[@]}" --help
    expect 0 --json "${words[@]}" --help
    expect 2 'operand is missing' "${words[@]}"
done
expect 2 "unknown option '--size'" volume create a 3390 --size 1
expect 2 '--label needs a value' volume create a 3390 --label
expect 2 "'b' is one operand too many" volume info a b

# Refusals leave no file behind.
small=(3390 --cylinders 12)
expect 1 "unknown model '3391'" volume create no.ckd 3391
expect 1 'given with --blocks' volume create no.fba 9336 --cylinders 5
expect 1 "--cylinders '0'" volume create no.ckd 3390 --cylinders 0
expect 1 'cannot hold an FBA' volume create no.cckd 9336
expect 1 'not compressed' volume create no.ckd "${small[@]}" --compression zlib
expect 1 'name the first piece' volume create no.ckd "${small[@]}" --split
expect 1 "label 'TOOLONG'" volume create no.ckd "${small[@]}" --label TOOLONG
expect 1 'needs a label' volume create no.ckd "${small[@]}" --cp
expect 1 'add --cp' volume create no.ckd "${small[@]}" --page 1
expect 1 overlaps volume create no.ckd "${small[@]}" --cp --label A --page 1-5 --spol 5-6
(
    ulimit -f 40
    expect 1 'no.cckd' volume create no.cckd 3390 --compression none --cp --label A --page 1-900
    exit $failures
) || fail 'a full disk'
[[ -z $(ls -A) ]] || fail "refusals left $(ls -A)"

expect 0 'DRCT cylinders 5-5' volume create 'a b.ckd' "${small[@]}" --label=vm01 --cp \
    --page 1-2 --spol 3 --tdsk 4 --drct 5 --page 11
mv 'a b.ckd' a.ckd
expect 1 a.ckd volume create a.ckd "${small[@]}"
expect 0 '"label":"VM01","cp":true' VOLUME INFO --json a.ckd
expect 0 '{"type":"PERM","first":6,"last":10},{"type":"PAGE","first":11,"last":11}]},"cse":null' \
    volume info a.ckd --json
expect 0 'PAGE pages 4-9' volume create f.cfba 9336 --blocks 800 --label F --cp --page 4-9
expect 0 '"format":"cfba"' volume info f.cfba --json
expect 0 '"label":null' volume create raw.ckd "${small[@]}" --json
expect 0 '"cylinders":1182006' volume create large.ckd 3390-a --label BIG --json
expect 1 missing.ckd volume info missing.ckd

expect 1 'not a CP volume' xlink format large.ckd BIG
expect 1 FBA xlink format f.cfba F
expect 1 'label VM01, not VM02' xlink format a.ckd VM02
expect 1 'cylinder 1 is PAGE' xlink format a.ckd VM01 --cylinder 1
expect 1 'no CSE area' xlink check a.ckd
expect 0 '12 systems' xlink format a.ckd vm01
expect 0 'ECKD layout at cylinder 0 track 1' volume info a.ckd
expect 0 '"layout":"CKD","cylinder":7,"track":3,"tracks":1,"cylinders":1,"map_records":5,"mapped_cylinders":300' \
    xlink format a.ckd VM01 --layout ckd --cylinder 7 --track 3 --map-records 5 \
    --record-length 300 --json
expect 0 'CKD layout at cylinder 7 track 3' volume info a.ckd --cse-cylinder 7 --cse-track 3

# As VM/370 formats one: CP370 in the label, and then a byte for each cylinder.
expect 0 VM370 volume create old.ckd 3350 --cylinders 9 --label VM370 --cp
poke old.ckd $((512 + 225 + 0x2e)) '\xc3\xd7\xf3\xf7\xf0'
poke old.ckd $((512 + 313)) '\x01\x0c\x04\0\0\0\x02\x01\x33\xff'
expect 0 'VM370, a CP volume of VM/370
Allocation   PERM cylinders 0-0 (1)
             DRCT cylinders 1-2 (2)
             TEMP cylinders 3-5 (3)
             TDSK cylinders 6-6 (1)
             PERM cylinders 7-7 (1)
             UNDF cylinders 8-8 (1)' volume info old.ckd
expect 0 '"cp":true,"vm370":true' volume info old.ckd --json
expect 0 '0 damaged' volume check old.ckd
expect 1 'has no CSE areas' xlink format old.ckd VM370

# Systems 1 and 2 both take an exclusive link to cylinder 1.
poke a.ckd $(($(track 2) + 29)) '\x06'
poke a.ckd $(($(track 2) + 29 + 264)) '\x05'
expect 0 '{"cylinder":1,"system":2,"state":"EXCLUSIVE READ","flag":5}' xlink display a.ckd --json
expect 0 'for system1:   6 0' xlink display a.ckd --range 1-2
expect 1 conflicts xlink check a.ckd
expect 1 'holds 2 link(s)' xlink format a.ckd VM01
expect 0 '"system":2,"freed":1' xlink reset a.ckd 2 --json
expect 0 sound xlink check a.ckd
expect 1 '"problems":[],"ok":true},{"image":"raw.ckd"' xlink check a.ckd raw.ckd --json

expect 0 '"slots":540,"unused":540' volume audit a.ckd --json --require-encrypted
poke a.ckd $(($(track 15) + 29)) 'a password'
expect 0 '1, the first at cylinder 1' volume audit a.ckd
expect 1 'look like plaintext' volume audit a.ckd --require-encrypted
expect 0 '"slots":180,"unused":180' volume audit a.ckd --range 3 --json
expect 1 'has 12 cylinders' volume audit a.ckd --range 3-12
expect 1 --range volume audit raw.ckd

expect 0 'cckd64, bzip2' volume convert a.ckd a.cckd64 --compression bzip2
expect 0 '180 tracks checked, 0 damaged' volume check a.cckd64
expect 0 'EXCLUSIVE WRITE' xlink display a.cckd64
expect 0 'Links        1' volume convert a.cckd64 back.ckd
cmp -s -i 512 a.ckd back.ckd || fail 'a converted volume differs'
expect 1 back.ckd volume convert a.ckd back.ckd
expect 0 'freed 1' xlink reset a.cckd64 1

# Text from a volume stays text: the label becomes a quote, an escape and a newline.
poke back.ckd $((512 + 229)) '\x7f\x27\x25'
expect 0 '"label":"\"??1"' volume info back.ckd --json

poke a.ckd $(($(track 16) + 27)) '\xff\xff'
expect 1 '"damaged":1,"unsettled":0,"ok":false' volume check a.ckd --json
expect 1 a.ckd volume convert a.ckd lost.ckd
expect 0 '1 damaged track' volume convert a.ckd saved.ckd --salvage
"$zgear" volume info saved.ckd >/dev/full 2>&1 && fail 'a lost report went unnoticed'

# Version 1 of our own formats, which every later release must open. Never make these again. The
# first release made the large volume and the CP volumes, and gave these reports of them.
mkdir stored && cd stored && tar -xzf "$stored" || exit 1
expect 0 '"cylinders":1182006,"heads":15,"serial":"855239480237"' volume info large.ckd --json
expect 0 '{"type":"PAGE","first":1000000,"last":1000000}' volume info large.ckd --json
expect 0 '"slots":180,"unused":180' volume audit large.ckd --json
expect 0 '"slots":0,' volume audit large.ckd --range 999999 --json
expect 0 'DRCT cylinders 1-1 (1)
             PAGE cylinders 2-3 (2)
             SPOL cylinders 4-4 (1)
             TDSK cylinders 5-5 (1)' volume info cp.cckd
expect 0 '"tracks":4,"cylinders":1,"map_records":12,"mapped_cylinders":1536' xlink display cp.cckd --json
expect 0 '"tracks":1,"cylinders":1,"map_records":15,"mapped_cylinders":555' xlink display old.cckd --json
expect 0 sound xlink check cp.cckd old.cckd
expect 0 '{"type":"PAGE","first":4,"last":9},{"type":"SPOL","first":10,"last":19}' volume info cp.cfba --json

# The shadow record: a shadow with a CSE area, and a copy of both files whose merge has begun.
expect 0 '12 systems' volume info base.cckd --shadow 'base_*.cckd'
expect 1 'part old and part new' volume check half.cckd
expect 1 'part old and part new' volume info half.cckd
expect 1 'part old and part new' volume audit half.cckd --range 1-2
expect 0 'is unfinished' volume info half.cckd --shadow 'half_*.cckd'
expect 1 unfinished volume shadow discard half.cckd --shadow 'half_*.cckd'
expect 0 settled volume shadow merge half.cckd --shadow 'half_*.cckd'
expect 0 '12 systems' volume info half.cckd

# A shadow that is forgotten or mistyped.
expect 1 'base_1.cckd lies over it' volume convert base.cckd stale.cckd
expect 1 'base_1.cckd lies over it' volume convert base.cckd stale.cckd --shadow 'typo_*.cckd'
expect 1 'base_1.cckd lies over it' volume compact base.cckd
expect 1 'base_1.cckd lies over it' xlink format base.cckd ANY
expect 0 'base_1.cckd lies over it' volume info base.cckd
expect 1 'no shadow file is named like' volume convert half.cckd stale.cckd --shadow 'typo_*.cckd'
expect 0 stale.cckd volume convert base.cckd stale.cckd --force

# Another program has the file open; then only its open flag is on, in byte 515.
exec 7<>base_1.cckd
expect 1 'in use' volume shadow merge base.cckd --shadow 'base_*.cckd' --force
exec 7<&-
poke base_1.cckd 515 '\xc0'
before=$(cksum base.cckd base_1.cckd)
for action in compact 'shadow merge' 'shadow add' 'shadow discard'; do
    read -ra words <<<"$action"
    expect 1 'open flag is on' volume "${words[@]}" base.cckd --shadow 'base_*.cckd'
done
expect 1 'open flag is on' xlink format base.cckd ANY --shadow 'base_*.cckd'
[[ $(cksum base.cckd base_1.cckd) == "$before" ]] || fail "a refused command changed a file"
expect 0 settled volume compact base.cckd --shadow 'base_*.cckd' --force

# A statement with `ro` has used the shadow, as byte 647 says.
poke base_1.cckd 647 '\x02'
expect 1 'add --force to merge' volume shadow merge base.cckd --shadow 'base_*.cckd'
expect 0 settled volume shadow merge base.cckd --shadow 'base_*.cckd' --force
expect 0 '12 systems' volume info base.cckd

exit $((failures > 0))
