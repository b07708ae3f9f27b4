# shellcheck shell=bash disable=SC2034
summary="Inverts each rule of base/rules/ in turn, which some Check test must notice"
long=yes

declare -gA programs=([channel]=check_ccw [disk]=check_disk [osa]=check_osa)

# fails_with RULE PROGRAM: status 1 is a failed test, and 2 an unknown rule.
fails_with() {
    local status=0
    ZG_FLIP=$1 "$2" >flipped.log 2>&1 || status=$?
    ((status == 1)) && grep -q ':[FE]:' flipped.log
}

# The suite "rules" is quick, and has most of them.
is_noticed() {
    CK_RUN_SUITE=rules fails_with "$@" || fails_with "$@"
}

run() {
    local header section program rule rules
    for header in "$ZG_ROOT"/base/rules/*.h; do
        section=$(basename "$header" .h)
        program=tests/unit/${programs[$section]}
        build_host "$program"
        check "$program passes with no rule inverted" "$ZG_BUILD/$program"
        mapfile -t rules < <(grep -oP '^\s*RULE\(\K\w+' "$header")
        check "the $section section has rules" test "${#rules[@]}" -gt 0
        for rule in "${rules[@]}"; do
            check "a test notices $section.$rule" is_noticed "$section.$rule" "$ZG_BUILD/$program"
        done
    done
}
