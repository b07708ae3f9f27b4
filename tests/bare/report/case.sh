# shellcheck shell=bash disable=SC2034,SC2154
summary="zgear report has the evidence, and no keys, host paths, network addresses or IPL text"
needs=(zgdasd zgosa zgcrypto zgear)
sources=(tests/bare/share/disk.c)
network=private

key=00112233445566778899AABBCCDDEEFF00112233445566778899AABBCCDDEEFF

report() { "$ZGEAR" report --hercules "$ZG_HERCULES" hercules.cnf "$@"; }

# Every name on the host has "secret" in it, or looks like a word that is harmless elsewhere.
setup() {
    mkdir secret
    echo $key >secret/master
    "$ZGEAR" volume create secret/res.cckd 3390 --cylinders 9 --label M01RES --cp --drct 1-2 --page 3-4
    "$ZGEAR" volume create shared 3390 --cylinders 9 --label COMMON --cp --format ckd
    "$ZGEAR" xlink format shared COMMON
    # The user and the system in its header are ZGEAR and HERCULES.
    "$ZGEAR" volume create secret.fba 9336 --blocks 800 --label PAGE01 --cp --page 4-99
    echo "0130 FBA secret.fba" >secret/more.cnf
    config "DEFSYM PLACE $WORK/secret" "CNSLPORT 127.0.0.77:3270" "# the secret of $key" \
        "ZGEAR AP 1 CEX7C DOMAIN 0-3 STATE 1234 KEY secret/master" \
        "ZGEAR HSM LOAD AP 1 DOMAIN 0 $key" "ZGEAR ADOPT" \
        "0120 3390 \$(PLACE)/res.cckd ro sf=\"secret/a secret_*.cckd\" cu=2107 ser=777777777777" \
        "0121 ECKD shared shared" "0122 ECKD absent-secret.ckd" "INCLUDE secret/more.cnf" \
        "0A00.3 QDIO net=user ipaddr 10.77.77.15/24 hwaddr=02:77:77:77:77:77 hostfwd=tcp:7777:22" \
        "0A04.3 QDIO ifname 7777 ipaddr6=fd77::7777/64 hwaddr 027777777778" \
        "ZGEAR CAPTURE 0A00 7777" "000E 1403 secret.txt"
} >/dev/null 2>&1

# Nothing was traced, and Hercules is still running.
run() {
    bare_start
    bare_ipl
    bare_serve
    like "with no trace, it says how to get one" "$(report 2>&1 >/dev/null)" 'ZGEAR TRACE SAVE'
    herc_cmd "ZGEAR TRACE SAVE secret/saved.jsonl" >/dev/null
    # A private field; an address and a path where they do not belong; an older release; a cut line.
    printf '{"fold":"%s","target":"0A00","kind":"reject","event":"ipa",%s}\n' >secret/more.jsonl \
        1 '"reason":"I/O is taken","private":{"address":"secret"}' \
        1 '"times":9,"reason":"I/O is taken","private":{"address":"10.77.77.1"}' \
        2 '"reason":"no 10.77.77.2","a":"in /secret","b":"02:77:77:77:77:77","c":"fd77::1"'
    printf '%s\n%s' '{"event":"neighbour","address":"secret"}' '{"fold":"3","a":"secret' >>secret/more.jsonl
    report secret/saved.jsonl secret/more.jsonl >report.txt
    report secret/saved.jsonl secret/more.jsonl --json >report.json
    herc_stop
}

has() { check "it has $1" grep -qE "$2" report.txt; }

after() {
    local hex
    has "the versions" "^$("$ZGEAR" --version | sed 's/[()]/./g')$"
    has "Hercules' version" '^Hercules [34]\.'
    has "the machine" '^line [0-9]+: MAINSIZE 32$'
    has "an adapter's statement" ': ZGEAR AP 1 CEX7C DOMAIN 0-3 STATE <hidden> KEY <hidden>$'
    has "a disk's statement" ': 0120 3390 <hidden> ro sf=<hidden> cu=2107 ser=<hidden>  # zgear$'
    has "a file that is named like an option" ': 0121 ECKD <hidden> shared  # zgear$'
    has "an included statement" '^included file 1 line 1: 0130 FBA <hidden>  # zgear$'
    has "doctor's findings" '^line [0-9]+: fault ZGD[0-9]+E$'
    has "a volume" '^0120 3390-1, 9 cylinders, cckd, 1 shadow\(s\): CP volume M01RES$'
    has "the records of its first track" '^  track 0, key\+data: R1:4\+24 R2:4\+144 R3:4\+80 R4:0\+4096'
    has "its label" '^  label \+000 E5D6D3F1 D4F0F1D9 C5E2'
    has "its map as bytes" '^  map \+010 08404001 01080808 08FF'
    has "its map decoded" '^  PAGE cylinders 3-4$'
    has "an FBA volume's map" '^  PAGE pages 4-99$'
    has "a CSE header" '^  CSE header \+000 '
    has "the refusal, folded, with its value" '^1000 x 0120 reject disk-reject .*value=EE'
    has "the channel program" '^    \| ccw [0-9A-F]+ 27 '
    has "events that differ only in private, as one" '^10 x 0A00 reject ipa reason="I/O is taken"$'
    has "the count of what it could not read" '^2 lines are left out'

    hex=$(printf SECRET | od -An -tx1 | tr -d ' ')\|$(printf HERCULES | iconv -t IBM037 | od -An -tx1 | tr -d ' ')
    is "it has no key, path, address or IPL text" "$(cat report.txt report.json | tr -d ' ' |
        grep -ioE "secret|${key:0:8}|$hex|7777|77[.:]|\.77|STATE1234|$WORK|$ZG_MODULES" | sort -u | xargs)" ""
    is "--json has the same lines" "$(python3 -c 'import json, sys
print(*(line for lines in json.load(sys.stdin).values() for line in lines), sep="\n")' <report.json)" \
        "$(grep -v '^== \|^$' report.txt)"
    like "a file that is no trace is refused" "$(report shared 2>&1)" '^ZGT081E shared: it is not a trace'
}
