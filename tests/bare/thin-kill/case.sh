# shellcheck shell=bash disable=SC2034,SC2154
summary="What Linux has written to thin volumes, and their allocation, outlive SIGKILL and a restart"
long=yes
# shellcheck source=tests/bare/run-command/functions.sh
. "$ZG_ROOT/tests/bare/run-command/functions.sh"

# guest SUITE STEP: prints each volume's allocation after that step.
guest() {
    zrun --suite "$1" --crypto none --keep . --timeout 600 \
        --statement "0140 ECKD $WORK/thin.ckd thin" --statement "0141 ECKD $WORK/thin.cckd thin hpf" \
        -- bash -ec "$(<"$CASE_DIR/steps.sh")" steps "$2" </dev/null
}

run() {
    "$ZGEAR" volume create thin.ckd 3390 --cylinders 105 >/dev/null
    "$ZGEAR" volume create thin.cckd 3390 --cylinders 105 >/dev/null
    : >out
    guest bookworm write &
    writer=$!
    until grep -q written out || ! kill -0 $writer 2>/dev/null; do nap 0.2; done
    is "each volume has three extents" "$(xargs <out)" "63 63 written"
    kill -KILL "$(<linux-run/hercules.pid)"
    wait $writer

    guest sid release
    [[ $(<err) != *"does not serve"* ]] || skip_case "$(tail -n 1 err)"
    is "after the kill, sid reads the data back, and the extents are there until they are released" \
        "$status $(xargs <out)" "0 63 21 63 21"
    guest bookworm look
    is "they stay released after a restart" "$status $(xargs <out)" "0 21 21"
    for image in thin.ckd thin.cckd; do check "$image is sound" "$ZGEAR" volume check $image; done
    check "and so stock finds the compressed one" cckdcdsk -3 -ro thin.cckd
}
