# shellcheck shell=bash disable=SC2034,SC2016 source-path=SCRIPTDIR
# shellcheck source=../adopt/host.sh
. "$CASE_DIR/../adopt/host.sh"
summary="ZGEAR ADOPT chooses its devices, and Hercules' commands work on them"

disks=('0120-0122 3390 v$(CCUU).ckd' '0140 3390 v$(CCUU).ckd' '0141 9336 v$(CCUU).fba'
    '1:0120 3390 other.ckd')

setup() {
    local name
    volume other.ckd 3390 2
    for name in v0120 v0121 v0122 v0140 spare; do cp other.ckd "$name.ckd"; done
    volume v0141.fba 9336 600
    volume old.ckd 3350 2
    bare_build
}

# chooses WANTED STATEMENT...
chooses() {
    start_with "${@:2}" "${disks[@]}"
    is "'${*:2}' adopts '$1'" "$(adopted)" "$1"
    herc_stop
}

choosing() {
    local all="0120 0121 0122 0140 0141 1:0120"
    chooses "$all" "zgear adopt"
    chooses "$all" "ZGEAR ADOPT DASD"
    chooses "0120 0121 0122" "ZGEAR ADOPT 0120-013F"
    chooses "0121 0122 0141 1:0120" "ZGEAR ADOPT DASD 121.2,141" "ZGEAR ADOPT 1:0120"
    chooses "0120 0122 0140 0141 1:0120" "ZGEAR ADOPT" "ZGEAR ADOPT OFF 0121"
    chooses "" "ZGEAR ADOPT OSA"
    is "which draws an error without zgosa" "$(named_by ZGR060E)" ADOPT
    chooses "" "ZGEAR ADOPT 0120 013G"
    is "which draws an error that names the word" "$(named_by ZGR061E)" 013G

    start_with "${disks[0]}" "ZGEAR ADOPT" "${disks[1]}" "ZGEAR ADOPT OFF" "${disks[2]}"
    is "the statement works from where it stands" "$(adopted)" 0140
    like "and says how many devices it came too late for" "$(<hercules.log)" 'ZGR064W .*\(3 here\)'
    herc_stop
}

attaching() {
    start_with "${disks[0]}"
    herc_cmd "ZGEAR ADOPT" "attach 0150 3390 spare.ckd" "devinit 0121" >/dev/null
    is "a later attach is adopted, but not a devinit of Hercules' own disk" "$(adopted)" 0150
    like "ZGEAR QUERY shows the claim" "$(messages_of "ZGEAR QUERY")" 'ZGR062I .*DASD .*any number'
    herc_cmd "detach 0120" "attach 0120 3390 v0120.ckd strict" >/dev/null
    is "a disk moves over by detach and attach, and takes zgear's options" "$(adopted)" "0120 0150"
    herc_cmd "rmmod $ZG_MODULES/zgdasd.so" "rmmod zgdasd.so" "rmmod zgdasd" >/dev/null
    is "rmmod leaves the module that serves them" "$(adopted)" "0120 0150"

    herc_cmd "devinit 0150 v0140.ckd" >/dev/null
    like "devinit gives it another image" "$(messages_of "ZGEAR QUERY 0150")" 'ZGR030I 0150 3390 v0140'
    like "or gives it back" "$(messages_of "devinit 0150 spare.ckd ro fakewrite")" '^ZGR063I 0150 '
    herc_cmd "ZGEAR ADOPT OFF" "detach 0120" "attach 0120 3390 v0120.ckd" >/dev/null
    is "ADOPT OFF is the way back" "$(adopted)" ""
    is "and every disk works" "$(examine | grep -c ' read=C:')" 4
    check "Hercules ends" herc_stop
}

bad_statements() {
    cp spare.ckd short.ckd && truncate -s -1000 short.ckd
    start_with "ZGEAR ADOPT" "0130 3390 absent.ckd" "0131 3390 ./absent.ckd" "0132 3390 short.ckd" \
        "0133 3390 spare.ckd colour=red" "0134 3390 v0120.ckd" "0135 3390 v0120.ckd" \
        "0136 9336 spare.ckd"
    is "bad statements leave Hercules running" "$(adopted)" 0134
    is "Hercules has its say on the names and files that it might accept" "$(named_by ZGR063I)" \
        "0130 0132 0136"
    is "but not on an image that is in use" "$(named_by ZGD104E)" 0135
    is "only the good devices are there" "$(examine | cut -c 1-4 | xargs)" "0134 0136"
    check "Hercules ends" herc_stop
}

# Hercules' lines for qd, without their numbers.
query_dasd() {
    herc_cmd "qd $1" | sed -E 's/^HHC[0-9A-Z]+ //'
}

describing() {
    local mode type unit number statements=() units=(3990 3990-3 3990-6 3880 9343)
    ! grep -qs '"2107"' "${HYPERION-}/dasdtab.c" || units+=(2105 2107 3990-2 3880-1 3880-3 9343-0)
    for type in 3390 3380 9345 3375 3350 3340 3330 2305 2314 2311; do
        volume "$type.ckd" $type 1
        statements+=("$(printf %04X $((0x200 + ${#statements[@]}))) $type $type.ckd ro")
    done
    for unit in "${units[@]}"; do
        for type in 3390 3380; do statements+=("$(printf %04X $((0x200 + ${#statements[@]}))) $type $type.ckd ro cu=$unit"); done
    done
    for mode in OFF DASD; do
        start_with "ZGEAR ADOPT $mode" "0141 9336 v0141.fba" "${statements[@]}"
        for number in 0141 "${statements[@]%% *}"; do query_dasd "$number"; done >"qd.$mode"
        herc_cmd devlist | grep -aoE '0:0[12].. \w+ ' >"devlist.$mode"
        [[ $mode == OFF ]] || is "each type and control unit is adopted" "$(adopted | wc -w)" $((${#statements[@]} + 1))
        herc_stop
    done
    same_text "qd shows the same for adopted disks as for Hercules' own" qd.OFF qd.DASD
    same_text "devlist shows their type" devlist.OFF devlist.DASD

    start_with "0120 ECKD v0120.ckd" "0122 ECKD old.ckd" "0141 FBA v0141.fba"
    like "qd describes an ECKD disk" "$(query_dasd 0120)" 'SNSID.* FF2107E8 3390.*RDC.* 2107E833.*RCD'
    like "devlist names its type and file" "$(herc_cmd devlist)" '0120 (3390|ECKD) v0120.ckd.*0141 (9336|FBA) '
    is "DIAGNOSE 24 and 210 describe ECKD and FBA disks as they do Hercules' own" \
        "$(examine | classes)" "$(herc_stop && start_with "0120 3390 v0120.ckd" \
            "0122 3350 old.ckd" "0141 9336 v0141.fba" && examine | classes)"
    herc_stop
}

# The condition codes, and the virtual and real class and type.
classes() {
    sed -E 's/ diag24=(.:....)....(....).... diag210=(.:....)(....).*/ \1 \2 \3 \4/'
}

tracing() {
    volume packed.cckd 3390 2
    start_with "ZGEAR ADOPT" "0120 3390 packed.cckd sf=packed_0.cckd"
    herc_cmd "sf+0120" >/dev/null
    like "devlist counts the shadow files" "$(herc_cmd devlist)" '0120 3390 .*\[1 sfs\]'
    herc_cmd "t+0120" >/dev/null
    examine >/dev/null
    like "t+ shows seeks and records" "$(<hercules.log)" \
        'ZGD014I 0120 seeking to cyl 0 head 0.*ZGD014I 0120 cyl 0 head 0 record 3 kl 4 dl 80 of 0'
    herc_stop
}

run() {
    choosing
    attaching
    bad_statements
    describing
    tracing
}
