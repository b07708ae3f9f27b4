# shellcheck shell=bash disable=SC2034,SC2154,SC2016 # the symbols are Hercules'
summary="zgear doctor foresees what Hercules makes of a configuration, and changes nothing"
needs=(zgdasd zgosa zgcrypto zgear)
network=private

doctor() { "$ZGEAR" doctor --hercules "$ZG_HERCULES" "$@"; }

# ask EXPRESSION [ARGUMENT...]: prints a list from doctor's JSON, which is `d`, and `e` each entry.
ask() {
    { doctor hercules.cnf --json "${@:2}" 2>/dev/null || true; } |
        python3 -c "import json, sys; d = json.load(sys.stdin); print(*$1)"
}

# Each as LINE:ID, or for a message of the modules' own code, as LINE:fault or LINE:warning.
findings() {
    ask "('%s:%s' % (e.get('line', ''), e['id'] if e['id'][2] == 'T' else e['severity'])
        for e in d['findings'] if e['severity'] != 'note')" "$@"
}

# begin NAME: a new folder. Standard input follows the modules, from line 11 on.
begin() {
    HERC=$WORK/$1
    mkdir "$HERC" && cd "$HERC" || return
    { herc_config z 1 16 && printf '\n%.0s' {1..20}; } | head -n 20 >machine.cnf
    printf '%s\n' "INCLUDE machine.cnf" "LDMOD $ZG_MODULES/zg"{dasd,osa,crypto}.so "" "" "" "" "" "" >hercules.cnf
    cat >>hercules.cnf
}

volumes() {
    local name
    for name; do cp "$WORK/model.${name##*.}" "$name"; done
}

traces_of_a_run() {
    find . -printf '%p %T@ %C@ %m\n' | sort
    find . -type f -exec cksum {} + | sort
    ip -br link && ss -Hltun
}

# agree TEXT DEVICES FINDINGS: doctor says so and leaves no mark, and Hercules then does so.
# That Hercules runs until the end of its part.
agree() {
    local before
    before=$(traces_of_a_run)
    is "$1: doctor's findings" "$(findings)" "$3"
    is "$1: doctor's devices" "$(ask "sorted('%s=%s' % (e['device'], e['served'])
        for e in d['devices'] if e['served'] != 'refused')")" "$2"
    is "$1: doctor changes nothing" "$(traces_of_a_run)" "$before"
    herc_start "$limit"
    is "$1: Hercules agrees" "$(herc_cmd devlist | sed -nE 's/^(HHC\w+ )?([0-3]:[0-9A-F]{4}) /\2 /p' |
        while read -r device _; do
            [[ $(herc_cmd "ZGEAR QUERY $device") =~ ZG....E ]] && server=Hercules || server=zgear
            echo "${device#0:}=$server"
        done | LC_ALL=C sort | xargs)" "$2"
}

try_reading() {
    export ZG_FOLDER=disks ZG_EMPTY=''
    begin reading <<'EOF'
* A comment, and # another
DEFSYM  PLACE "${ZG_FOLDER}"
defsym  KIND  ECKD
DEFSYM  OFF   "#"
IGNORE  INCLUDE_ERRORS
INCLUDE absent.cnf
   zgear adopt dasd 0100-01FF   # a comment
0120-0121,0130 $(KIND) $(PLACE)/v$(CUU).cckd
1:0120.2 3390 disks/w$(CCUU).cckd
include "more devices.cnf"
0140 3390 ${ZG_EMPTY:=disks}/${ZG_UNSET=other}.cckd
141  3390 "disks/with blank.cckd" sf="disks/with blank_*.cckd" ro
0009 3215-C /
EOF
    printf '0150 FBA disks/a.fba\r\n\r\n\t0151\t9336\tdisks/b.fba\r\n\x1A0152 FBA never.fba\r\n' >"more devices.cnf"
    mkdir disks
    volumes disks/{v120,v121,v130,w0120,w0121,other,"with blank"}.cckd disks/{a,b}.fba
    agree reading "0009=Hercules 0120=zgear 0121=zgear 0130=zgear 0140=zgear 0141=zgear 0150=zgear \
0151=zgear 1:0120=Hercules 1:0121=Hercules" ""
}

try_disks() {
    begin disks <<'EOF'
0100 3390 early.cckd
ZGEAR ADOPT
0120 3390 a.cckd ro sf=a_*.cckd
0121 3390 b.cckd ro fakewrite
0122 ECKD c.cckd fakewrite
0123 ECKD absent.cckd
0124 3390 absent.cckd
0125 ECKD d.cckd colour=red
0126 ECKD e.cckd shared
0127 ECKD f.ckd
0128 ECKD f.ckd
0129 ECKD g.ckd shared
012A ECKD g.ckd shared
012B ECKD h.cckd sf=a_*.cckd
012C ECKD i.cckd ro sf=nowhere/i_*.cckd
0120 ECKD j.cckd
0130 FBA  k.fba 0 100
0131 FBA  k.fba 100 100
0132 FBA  k.fba 150 10
0133 ECKD k.fba
0140 ECKD l.cckd lss=1
0141 ECKD alias base=0140
0142 ECKD alias base=0150
0150 EKCD j.cckd
EOF
    volumes {early,a,b,c,d,e,h,i,j,l}.cckd {f,g}.ckd k.fba
    # Only Hercules knows which of its types there are, so doctor warns and does not refuse.
    is "a misspelt type draws a warning" "$(findings | grep -o '34:\w*')" 34:ZGT055W
    sed -i '$d' hercules.cnf
    agree disks "0100=Hercules 0120=zgear 0121=Hercules 0127=zgear 0129=zgear 012A=zgear 0130=zgear \
0131=zgear 0140=zgear 0141=zgear" "12:warning 15:fault 16:fault 17:ZGT071E 18:fault 19:ZGT074E \
21:ZGT072E 24:ZGT072E 25:ZGT073E 26:ZGT056E 29:ZGT072E 30:fault 33:fault"
}

try_adapters() {
    begin adapters <<'EOF'
ZGEAR AP 1 CEX7C DOMAIN 0 STATE keys/one
ZGEAR AP 2 CEX7C DOMAIN 0
ZGEAR AP 1 CEX7A DOMAIN 0
ZGEAR AP 3 CEX7P DOMAIN 0 STATE machine.cnf
ZGEAR CPACF z99
ZGEAR TRACE ON ALL file=trace.jsonl
ZGEAR TRACE SAVE saved.jsonl
ZGEAR HSM GENERATE AP 1 DOMAIN 0
ZGEAR FOLD
ZGEAR ADOPT OSA
0A00.3 QDIO net=user hostfwd=tcp:2222:22 capture=frames.pcap
0A04.3 QETH ifname tap7
0A08.3 QDIO net=moon
0A0C   QDIO net=none
0A0D   QDIO mtu 1400
0A0E   QDIO
EOF
    agree adapters "$(printf '%s=zgear\n' 0A0{0,1,2,4,5,6,C,D,E} | xargs)" \
        "13:fault 14:fault 15:fault 19:fault 23:fault"
    echo "0B00.2 QDIO net=none" >>hercules.cnf
    like "an adapter of two devices is a fault" "$(findings)" ' 27:ZGT057E$'
}

try_server() {
    begin server <<'EOF'
SHRDPORT 3990
ZGEAR ADOPT
0120 3390 a.cckd
0121 3390 b.ckd shared
EOF
    volumes a.cckd b.ckd
    agree server "0120=Hercules 0121=zgear" ""
}

try_verbs() {
    begin verbs <<'EOF'
ZGEAR POOL 1 SIZE 2100
0120 ECKD a.cckd thin pool=1
EOF
    volumes a.cckd
    agree verbs "0120=zgear" ""
    herc_cmd "ZGEAR HELP" | grep -aoP 'ZGEAR( [A-Z]+(?= |$))+' >verbs
    check "the modules list their verbs" grep -q 'ZGEAR SHADOW ADD' verbs
    cat verbs >>hercules.cnf
    is "doctor knows every one" "$(doctor hercules.cnf 2>&1 | grep 'unknown verb\|must be one of' || true)" ""
}

# Adds a shadow to NAME.cckd.
shadow() { "$ZGEAR" volume shadow "${2:-add}" "$1.cckd" --shadow "$1_*.cckd" >/dev/null; }

# Ends a merge at the first of its flushes after which it counts as begun.
interrupt_merge() {
    local flush
    "$ZGEAR" xlink format "$1.cckd" MODEL --shadow "$1_*.cckd" >/dev/null 2>&1
    gcc -shared -fPIC -x c -o "$WORK/end.so" - <<<'#include <stdlib.h>
        int fdatasync() { static int n; if (++n == atoi(getenv("FLUSH"))) _Exit(9); return 0; }'
    for flush in 1 2 3 4; do
        FLUSH=$flush LD_PRELOAD=$WORK/end.so shadow "$1" merge 2>/dev/null || true
        [[ $("$ZGEAR" volume shadow list "$1.cckd" --shadow "$1_*.cckd" --json) != *'"merging"'* ]] || return 0
    done
    return 1
}

try_images() {
    begin images <<'EOF'
0120 ECKD foreign.cckd sf=foreign_*.cckd
0121 ECKD covered.cckd
0122 ECKD damaged.ckd
0123 ECKD sound.cckd sf=sound_*.cckd
0124 ECKD merging.cckd sf=merging_*.cckd
EOF
    "$ZGEAR" volume create foreign.cckd 3390 --cylinders 5 --label OTHER >/dev/null
    volumes {covered,sound,merging}.cckd damaged.ckd
    shadow foreign && shadow covered && shadow sound && shadow merging
    interrupt_merge merging
    cp sound_1.cckd foreign_1.cckd
    printf 'broken' | dd of=damaged.ckd bs=1 seek=$((512 + 3 * 56832 + 8)) conv=notrunc status=none
    like "--quick reads no track" "$(findings --quick)" '^11:fault 12:fault 15:warning$'
    like "each cause is named" "$(doctor hercules.cnf 2>&1)" \
        ':11: [^:]*:[^:]*: not a shadow file of.*:12: .* lies over it.*:13: .* is damaged.*:15: .*merge'
    agree images "0122=zgear 0123=zgear 0124=zgear" "11:fault 12:fault 13:ZGT076E 15:warning"
    like "a volume in use is only noted" "$(doctor hercules.cnf 2>&1)" 'cnf:14: note: ZGT077I'
}

try_mistakes() {
    local status=0
    begin mistakes < <(printf '%b\n' 'CPUMODEL 3906' '0120\xC2\xA0ECKD a.cckd' '012G-0130 ECKD a.cckd' \
        '00FF-0100 ECKD a.cckd' 'INCLUDE absent.cnf' '0121 ECKD $(ZG_UNSET)' \
        "LDMOD $WORK/zgosa-absent.so" "LDMOD $ZG_MODULES/zgdasd.so" 'OSTAILOR NOTHING' '0122' \
        '# old\r0123 ECKD a.cckd')
    like "each mistake is found on its line" "$(findings)" \
        '^12:ZGT046E 13:ZGT044E 14:ZGT044E 15:ZGT042E 16:ZGT043W 16:fault 17:ZGT049E 18:ZGT049E 19:ZGT050E 20:ZGT044E 21:ZGT046E'
    is "each has a fix" "$(ask "{bool(e['fix']) for e in d['findings']}")" True
    doctor hercules.cnf >/dev/null 2>&1 || status=$?
    is "a fault makes the status 1" $status 1

    printf '%s\n' "ZGEAR ADOPT" "0120 ECKD a.cckd" "MAINSIZE 16" "INCLUDE hercules.cnf" >hercules.cnf
    like "ZGEAR and ECKD need their LDMOD, and a file cannot include itself" "$(findings)" \
        '^1:ZGT053E 2:ZGT053E .*4:ZGT042E$'
    [[ $ZG_HOST == hyperion ]] || like "3.13 takes no MAINSIZE after a device" "$(findings)" ' 3:ZGT045E'
    like "a missing file is named" "$(doctor absent.cnf 2>&1)" '^ZGT040E absent.cnf: No such'
    like "so is a program that is no Hercules" "$(doctor hercules.cnf --hercules /bin/true 2>&1)" '^ZGT048E /bin/true'
    check "a volume is no configuration" eval '! doctor "$WORK/model.cckd" >/dev/null'
}

# It has only the entry by which the other family would load it.
try_other_host() {
    local entry=hdl_check_depends_ep
    [[ $ZG_HOST == hyperion ]] && entry=hdl_depc
    begin other-host <<<"0009 3215-C /"
    gcc -shared -fPIC -x c -o zgdasd.so - <<<"int $entry(void) { return 0; }"
    sed -i "s|$ZG_MODULES/zgdasd|./zgdasd|" hercules.cnf
    like "a module for another host is a fault" "$(doctor hercules.cnf 2>&1)" \
        'hercules.cnf:2: fault: ZGT049E .*fix: install the modules for it'
}

try_zvm() {
    local host=''
    begin zvm <<'EOF'
MAINSIZE 256
LOADPARM 0021
ZGEAR ADOPT
0020 3270
0120 3390 res.cckd cu=3990-6
0121 3390 spool.cckd cu=2107
EOF
    "$ZGEAR" volume create res.cckd 3390 --cylinders 5 --label M01RES --cp --spol 1-2 >/dev/null
    volumes spool.cckd
    is "without --zvm nothing is asked" "$(findings)" ""
    like "7.3 needs storage, its console, the declaration and paging space" "$(findings --zvm 7.3)" \
        '4:ZGT069W 11:ZGT061E 12:ZGT066W .*:ZGT060E .*:ZGT068W$'
    like "5.1 fails on a 2107" "$(findings --zvm 510)" '11:ZGT061E 12:ZGT066W 16:ZGT067W'
    is "advice says whether it is confirmed" \
        "$(ask "sorted((e['id'], e['confirmed']) for e in d['findings'] if e['id'] < 'ZGT062')" --zvm 7.3)" \
        "('ZGT060E', True) ('ZGT061E', True)"
    like "and so does the text" "$(doctor hercules.cnf --zvm 7.3 2>&1)" 'ZGT066W [^:]*fix: [^:]*unconfirmed: '
    like "an unknown release is refused" "$(doctor hercules.cnf --zvm 8.1 2>&1)" '^ZGT058E'
    sed -i 's/.*zgcrypto.*/NUMCPU 2/' hercules.cnf
    like "two CPUs need the mended IPTE" "$(findings --zvm 7.3)" '4:ZGT059W'
    if [[ $ZG_HOST != hyperion ]]; then
        like "7.3 needs Hyperion" "$(findings --zvm 7.3)" ':ZGT062E'
        return
    fi
    like "7.3's users set two facilities" "$(findings --zvm 7.3)" '(ZGT064W.*){2}'
    [[ $(ask "[d['hercules']]") == 4.[78]* ]] || host=15:ZGT067W
    is "a 3990 lacks Prefix from Hyperion 4.9 on" "$(findings --zvm 7.3 | grep -o '\w*:ZGT067W' || true)" "$host"
    printf '%s\n' "faci ena 054" "FACILITY ENABLE 130" "MAINSIZE 1G" "PGMPRDOS LICENSED" "MAINSIZ 1" \
        "FAC ENA 129" >>hercules.cnf
    is "Hercules is asked for its settings and statements" \
        "$(findings --zvm 7.3 | grep -o '\w*:ZGT0\(5[05]\|6[014]\).' | xargs)" "21:ZGT050W 22:ZGT055E"
}

run() {
    local part
    "$ZGEAR" volume create model.cckd 3390 --cylinders 5 --label MODEL --cp >/dev/null
    "$ZGEAR" volume create model.ckd 3390 --cylinders 2 --label MODEL >/dev/null
    "$ZGEAR" volume create model.fba 9336 --blocks 400 >/dev/null
    for part in reading disks adapters server verbs images mistakes other_host zvm; do
        "try_$part"
        herc_kill
    done
}
