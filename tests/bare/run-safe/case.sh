# shellcheck shell=bash disable=SC2034,SC2154
summary="zgear run keeps a guest from the user's files, deletes none of them, and fails on mistakes"
# shellcheck source=tests/bare/run-command/functions.sh
. "$ZG_ROOT/tests/bare/run-command/functions.sh"

try_statements() {
    refused "device 0120 is the blank ECKD disk" --statement "0120 ECKD mine.ckd" true
    refused "device 130 is the blank FBA disk" --statement "130 9336 mine.fba" true
    zrun --statement "0200 3390 $WORK/absent.ckd" true
    like "a stock disk with no file is refused" "$status $(<err)" "^125 .*HHC.*absent.ckd"
    zrun --statement "011F-0121 1403 /dev/null" true
    like "so is a range that takes a number twice" "$status $(<err)" "^125 .*0120 (device )?already exists"
}

# A run that fails leaves its files just as a good one does.
try_keep() {
    local kept=share/kept/linux-run
    zrun --keep share/kept --cpacf z99 true
    echo mine >$kept/notes
    rm $kept/hercules.log && echo mine >$kept/hercules.log
    first=$(stat -c %i.%y $kept/disk.fba)
}

try_guest() {
    local kept=share/kept/linux-run number
    mkdir -p share/{links,disks,many}
    for number in {1..400}; do echo "file $number" >"share/many/$number"; done
    echo secret >secret
    truncate -s 1M share/disks/mine.fba share/links/near.fba
    cp "$CASE_DIR/guest.sh" share
    (cd share && ulimit -n 256 && zrun --share . --keep kept \
        --statement "0140 FBA \"$WORK/$kept/disk.fba\"" -- bash guest.sh "$WORK/secret" "$(free_port)")

    is "only three harmless commands succeed" "$(grep '^0' out | cut -d' ' -f2,3 | xargs)" \
        "ZGEAR TRACE attach 0B00.3 attach 0200"
    is "and the others fail" "$(grep -c '^1 ' out)" 21
    like "a command with a mistake says why" "$(<err)" "ZGR[0-9]+E .*data-chek"
    is "the user's file is as it was" "$(cat secret*)" secret
    is "more files than descriptors are listed, and a deleted one is read" "$(xargs <share/count)" "400 file 1"
    is "--keep leaves an image that a statement names" "$(stat -c %i.%y $kept/disk.fba)" "$first"
    is "and the user's files, even under a name of its own" "$(cat $kept/{notes,hercules-2.log} | xargs)" "mine mine"
    is "it replaces the rest" "$(cd $kept && echo disk*)" "disk-2.fba disk.ckd disk.fba"
}

try_cache() {
    local -x ZGEAR_CACHE=$WORK/cache
    local ZG_CACHE=$ZGEAR_CACHE
    cached entry "Building" sh -c 'echo whole >file' 2>/dev/null
    : >cache/entry/file
    echo built | guest_part cached entry "Building" >/dev/null 2>err
    like "a file of the cache that was cut short is noticed" "$(<err)" "entry/file was damaged"
}

run() {
    try_statements
    try_keep
    try_guest
    try_cache
}
