# shellcheck shell=bash disable=SC2034,SC2154 source-path=SCRIPTDIR
# shellcheck source=../adopt/host.sh
. "$CASE_DIR/../adopt/host.sh"
needs+=(zgear)
summary="Hercules' sf commands, define and CCKD work on zgear's disks"

ours=('0120 3390 a.cckd sf="./a_*.cckd"' '0121 ECKD b.cckd sf="./b_*.cckd"'
    '0122 FBA c.cfba sf=c_*.cfba' '0123 ECKD plain.ckd')

setup() {
    volume new.cckd 3390 2
    volume new.cfba 3370 600
    volume new.ckd 3390 2
    bare_build
}

# start_afresh FOLDER STATEMENT...
start_afresh() {
    local name
    HERC=$WORK/$1
    mkdir "$HERC"
    for name in a.cckd b.cckd c.cfba plain.ckd stock.cckd; do cp "new.${name#*.}" "$HERC/$name"; done
    start_with "ZGEAR ADOPT 0120" "${@:2}"
}

shadows() {
    (cd "$HERC" && find . -name '*_[1-8].*' | cut -c 3- | sort | xargs)
}

# has_shadows LIST: Hercules runs the commands for its own disks on a thread, so this waits.
has_shadows() {
    local deadline=$((SECONDS + 30))
    until [[ $(shadows) == "$1" ]]; do
        ((SECONDS < deadline)) || { shadows && return 1; }
        nap 0.02
    done
}

compressed_contents() {
    contents | sed 's/ 0123=[^ ]*//'
}

all_ours() {
    local first second
    start_afresh ours "${ours[@]}"
    like "sf+* names the disk that it leaves out" "$(messages_of 'sf+*')" 'left out.*0123 '
    is "and adds a shadow file to each of the others" "$(shadows)" "a_1.cckd b_1.cckd c_1.cfba"
    cksum "$HERC"/[abc].c* >bases
    first=$(compressed_contents) second=$(compressed_contents)
    check "the guest changes them" test "$first" != "$second"
    like "sfd* lists the files" "$(messages_of 'sfd*')" 'a_1.cckd.*b_1.cckd.*c_1.cfba'
    like "sfk checks one, at any level that Hercules takes" "$(messages_of 'sfk 0121 +3')" '^ZGD...I 0121 '
    like "sfc compacts one" "$(messages_of 'sfc 0:122')" '^ZGD...I 0122 '
    like "a bad operand is refused" "$(messages_of 'sf- 0120 never')" '^ZGR070E 0120 '
    like "no disk is discarded under the guest" "$(messages_of 'sf-* nomerge')" '^ZGD...W.*ZGD142E'
    herc_stopped_cmd sysreset >/dev/null
    messages_of 'sf-* nomerge' >/dev/null
    check "the bases are as they were after sf-* nomerge" diff bases <(cksum "$HERC"/[abc].c*)
    is "and the guest finds what it first did" "$(compressed_contents)" "$first"

    messages_of 'sf+ *' >/dev/null
    is "a new shadow file hides nothing" "$(compressed_contents)" "$second"
    messages_of 'sf-*' >/dev/null
    is "sf-* merges every shadow file" "$(shadows)" ""
    check "and keeps the changes" test "$(compressed_contents)" != "$second"
    herc_stop
}

nightly() {
    local day base
    start_afresh nightly "0120 3390 a.cckd ro sf=a_*.cckd"
    for day in 1 2 3; do
        base=$(cksum <"$HERC/a.cckd")
        examine >/dev/null
        messages_of 'sf-* force' 'sf+*' >/dev/null
        check "sf-* force gives an ro base the writes of day $day" test "$(cksum <"$HERC/a.cckd")" != "$base"
    done
    is "and sf+* leaves one shadow file" "$(shadows)" a_1.cckd
    herc_stop
    like "which is merged at rest only by force" \
        "$("$ZGEAR" volume shadow merge "$HERC/a.cckd" --shadow "$HERC/a_*.cckd" 2>&1)" 'add --force'
}

renumbered() {
    start_afresh renumbered "${ours[@]}"
    messages_of 'sf+*' "define 0120 0130" "define 0121 0120" >/dev/null
    like "after define, the old number is no disk" "$(messages_of "ZGEAR SHADOW DISCARD 0121")" '^ZGR021E'
    messages_of "ZGEAR SHADOW DISCARD 0120" >/dev/null
    is "a number names the disk that has it now" "$(shadows)" "a_1.cckd c_1.cfba"
    messages_of "sf-0130 nomerge" >/dev/null
    is "for sf- too" "$(shadows)" "c_1.cfba"
    herc_stop
}

# Hyperion takes no sf command for its own disks after an IPL, and no IPL after one.
mixed() {
    local statements=("${ours[@]::2}" "0124 3390 stock.cckd sf=stock_*.cckd") first
    local all="a_1.cckd b_1.cckd stock_1.cckd"
    start_afresh mixed "${statements[@]}"
    messages_of 'sf+*' >/dev/null
    check "sf+* covers Hercules' disks and zgear's" has_shadows "$all"
    herc_wait 'HHC00320I|HHCCD162I' 30 && herc_stop

    start_with "ZGEAR ADOPT 0120" "${statements[@]}"
    first=$(contents)
    if [[ $ZG_HOST == hyperion ]]; then
        # Hyperion does not count an IPL from a list, but does count a restart.
        printf '\x03\x0A\0\0\0\0\0\0' >"$HERC/wait.bin" && echo "wait.bin 0x0" >"$HERC/wait.ins"
        herc_stopped_cmd "ipl wait.ins" >/dev/null && herc_cmd restart >/dev/null
        messages_of 'sf-* nomerge' >/dev/null
        is "when Hyperion refuses it, each zgear disk is named" "$(named_by ZGR069W)" "0120 0121"
        is "and keeps its shadow file" "$(shadows)" "$all"
        herc_stop && start_with "ZGEAR ADOPT 0120" "${statements[@]}"
    else
        skip "a refusal by Hercules: 3.13 takes sf commands after an IPL"
    fi
    herc_stopped_cmd sysreset >/dev/null
    messages_of 'sf-* nomerge' >/dev/null
    check "so does sf-* nomerge" has_shadows ""
    herc_wait 'HHC00325I|HHCCD181I' 30 && herc_stop

    start_with "ZGEAR ADOPT 0120" "${statements[@]}"
    mkdir "$HERC/b_1.cckd"
    messages_of 'sf+*' >/dev/null
    is "if it fails for zgear's disks, Hercules' are named" "$(named_by ZGR069W)" 0124
    rmdir "$HERC/b_1.cckd"
    is "and none has a snapshot" "$(shadows)" ""
    is "the rollback covered every disk" "$(contents)" "$first"
    herc_stop
}

# size_after FOLDER STATEMENT...: of a shadow file that holds a group of blocks.
size_after() {
    start_afresh "$@" "0122 FBA c.cfba ro sf=c_*.cfba"
    examine >/dev/null
    herc_cmd "ZGEAR SHADOW COMPACT 0122" "ZGEAR SHADOW WAIT" >/dev/null
    herc_stop
    stat -c %s "$HERC/c_1.cfba"
}

settings() {
    local group=61440
    check "a disk compresses by default" test "$(size_after packed)" -lt $group
    check "but not after CCKD comp=0" test "$(size_after unpacked "CCKD comp=0")" -gt $group
    is "which draws no remark" "$(HERC=unpacked named_by ZGR071I)" ""

    start_afresh tuned "CCKD comp=1,gcint=5" "${ours[@]::2}"
    is "a setting that tunes only Hercules names each disk" "$(named_by ZGR071I)" "0120 0121"
    is "as a command too" "$(messages_of "cckd ra=1" | cut -c 1-12 | xargs)" "ZGR071I 0120 ZGR071I 0121"
    herc_stop
    sed -i '/^CCKD/d; 1i CCKD gcint=5' "$HERC/hercules.cnf"
    herc_start "$limit"
    is "and before LDMOD" "$(named_by ZGR071I)" "0120 0121"
    herc_stop
}

run() {
    all_ours
    nightly
    renumbered
    mixed
    settings
}
