# shellcheck shell=bash disable=SC2034,SC2016 source-path=SCRIPTDIR
# shellcheck source=../adopt/host.sh
. "$CASE_DIR/../adopt/host.sh"
summary="Each disk statement of Hercules' manuals gives the same device with ZGEAR ADOPT as without"

# Each form gets a device number and an image of its own: @ckd, @cckd, @fba, @cfba or @TYPE.
forms=(
    "3390 @ckd" "3390 @cckd" '3390 "@ckd"' "3390 '@cckd'" "3390 ./@ckd   # a comment"
    "3390 @ckd readonly" "3390 @ckd rdonly" "3390 @cckd RO"
    "3390 @cckd sf=@_*.cckd" "3390 @cckd ro sf=@_*.cckd" "3390 @cckd ro sf=./@_0.cckd"
    '3390 @cckd ro sf="./@_*.cckd"' '3390 @cckd sf="shadow files/@_*.cckd" ro'
    '3390 @cckd ro "sf=shadow files/@_x"'
    "3390 @ckd lazywrite nolazywrite fulltrackio nofulltrackio"
    "3390 @ckd fulltrkio nofulltrkio ftio noftio"
    "3390 @ckd cu=3990" "3390 @ckd cu=3990-3" "3390 @ckd cu=3990-6" "3380 @3380 cu=3990"
    "2305 @2305" "2311 @2311" "2314 @2314" "3330 @3330" "3340 @3340" "3350 @3350" "3375 @3375"
    "3380 @3380" "9345 @9345"
    "0671 @fba" "3310 @fba" "3370 @fba" "9313 @fba" "9332 @fba" "9335 @fba" "9336 @fba"
    "3370 @fba 200" "3370 @fba 200 *" "3370 @fba 200 300" '9336 "@fba" 0 500'
    "3370 @cfba" "3370 @cfba sf=@_*.cfba" '9336 @cfba sf="./@_*.cfba" cu=6310'
)
hyperion_forms=(
    "3390 @ckd ser=123456789012" "3390 @cckd64 ro sf=@_*.cckd" "3390 @ckd64"
    "3390 @cckd ro sf=@.a_*.cckd"
)
! grep -qs '"2107"' "${HYPERION-}/dasdtab.c" || hyperion_forms+=(
    "3390 @ckd cu=2107" "3390 @ckd cu=3990-2" "3375 @3375 cu=3880-1" "3380 @3380 cu=3880-3"
    "9345 @9345 cu=9343-0"
)
spinhawk_forms=("3390 @ckd syncio" "3390 @ckd nosyncio" "3390 @cckd syio" "3390 @ckd nosyio")
declined_forms=(
    "3390 @ckd ro fakewrite" "3390 @ckd ro fakewrt" "3390 @cckd ro fw"
    "3390 @cckd ro sf='@_*.cckd'"
)
[[ ${ZG_HOST-} == hyperion ]] || declined_forms+=("3390 @cckd ro sf=@.a_*.cckd")

make_image() {
    case $1 in
    *ckd*) volume "$1" 3390 2 ;;
    fba) seq 100000 | head -c $((600 * 512)) >"$1" ;;
    cfba) PATH=$(getconf PATH):$PATH volume "$1" 3370 600 ;; # Debian's dasdinit, since that of 4.8 aborts
    *) volume "$1" "$1" 2 ;;
    esac
}

# add_form NUMBER FORM
add_form() {
    [[ $2 =~ @([a-z0-9]+) ]]
    local kind=${BASH_REMATCH[1]} form number
    printf -v number %04X "$1"
    [[ -e $kind ]] || make_image "$kind"
    cp "$kind" "a/v$number.$kind"
    form=${2/@$kind/v$number.$kind}
    echo "$number ${form//@/s$number}" >>forms
}

setup() {
    local form number=$((0x100)) own="${ZG_HOST}_forms[@]"
    mkdir -p "a/shadow files"
    for form in "${forms[@]}" "${!own}"; do add_form $((number++)) "$form"; done
    number=$((0x300))
    for form in "${declined_forms[@]}"; do add_form $((number++)) "$form"; done
    for number in 0400 0401 0410 0411 0420 0422 0430; do cp ckd "a/v$number.ckd"; done
    printf '%s\n' '0400-0401 3390 v$(CCUU).ckd' '0410.2 3390 v0$(CUU).ckd' \
        '0420,0422 3390 v$(CCUU).ckd' '0:0430 3390 v0430.ckd' >>forms
    cp -r a b
    bare_build
}

# ask FOLDER NAME STATEMENT...: runs the guest on that copy of the images, and keeps its lines.
ask() {
    local HERC=$WORK/$1
    start_with "${@:3}" "$(<forms)"
    herc_cmd devlist >"$2.devlist"
    examine >"$2"
    check "$2: Hercules ends" herc_stop
    cp "$HERC/hercules.log" "$2.log"
}

image_files() {
    (cd "$1" && find . -name '*[sv]0[0-4]*' | sort)
}

run() {
    ask a stock
    ask b adopted "ZGEAR ADOPT"

    local disks=$(($(wc -l <forms) + 3)) declined=${#declined_forms[@]}
    is "every disk answers" "$(wc -l <stock)" "$disks"
    is "zgear serves all that it can" "$(grep -c '(zgear)' adopted.devlist)" $((disks - declined))
    is "without the statement it serves none" "$(grep -c zgear stock.devlist)" 0
    is "each of the rest draws one message" \
        "$(grep -aoE 'ZG[A-Z][0-9]{3}[EW] .*|ZGR063I 030. stays with Hercules: .' adopted.log |
            cut -c1-12)" "$(seq -f 'ZGR063I %04g' 300 $((299 + declined)))"
    same_text "adopted disks answer as Hercules' own" stock adopted
    is "both made the same shadow files" "$(image_files b)" "$(image_files a)"

    ask a adopted-after-stock "ZGEAR ADOPT" "LEGACYSENSEID ON"
    ask b stock-after-adopted "LEGACYSENSEID ON"
    same_text "each reads what the other wrote, and both heed LEGACYSENSEID" \
        stock-after-adopted adopted-after-stock
    is "LEGACYSENSEID makes a 2311 and a 2314 answer Sense ID" \
        "$(grep -c ' id=check:' adopted) $(grep -c ' id=check:' adopted-after-stock)" "2 0"
    check "the second run reads what the first wrote" \
        test "$(grep -o '0100 .*read=[^ ]*' stock)" != "$(grep -o '0100 .*read=[^ ]*' stock-after-adopted)"
}
