# shellcheck shell=bash disable=SC2034,SC2154
summary="The sample configurations do what they say, and zgear(7) names every verb"
needs=(zgdasd zgosa zgcrypto zgear)
sources=(tests/bare/share/disk.c)
network=private # so the samples keep their ports

# The samples' own zgear, but a plain volume is made small.
zgear() {
    local small=()
    [[ $2 == create && $3 == *.ckd ]] && small=(--cylinders 20)
    HERCULES=$ZG_HERCULES "$ZGEAR" "$@" "${small[@]}"
}

# copy_sample NAME [SED-SCRIPT]: into the current folder, with this build's modules.
copy_sample() {
    local script="s|/usr/local/lib/zgear|$ZG_MODULES|; ${2-}"
    # Hercules 3.13 lacks or respells these. It could not run z/VM 7 in any case.
    [[ $ZG_HOST == hyperion ]] ||
        script+="; s/^ARCHLVL/ARCHMODE/; s|OSTAILOR *z/VM|OSTAILOR VM|; /^SYSGPORT\|^FACILITY/d"
    sed "$script" "$ZG_ROOT/samples/$1.cnf" >"${1##*/}.cnf"
}

# Runs the commands that a sample's comment or a README's block tells its reader to run.
follow() {
    local commands
    # shellcheck disable=SC2016 # these backquotes are Markdown's
    commands=$(sed -n 's/^#   \(zgear .*\)/\1/p; /^```sh/,/^```$/{/^```/!p}' "$ZG_ROOT/samples/$1")
    check "$1: its commands work" eval "set -e; ${commands:?}"
}

# start CONFIG: Hercules, in a folder of its own that has links to the current one's files.
start() {
    local device listed
    HERC=$PWD/run-$1
    mkdir -p "$HERC"
    find "$PWD" -mindepth 1 -maxdepth 1 ! -name 'run-*' -exec ln -sft "$HERC" {} +
    cp "$1.cnf" "$HERC/hercules.cnf"
    herc_start "$limit"
    # herc_start denies Hyperion the priority that it asks for, which draws HHC00109E.
    is "$1 draws no error" \
        "$(grep -aE '(HHC|ZG)[A-Z0-9]+[ES] ' "$HERC/hercules.log" | grep -av HHC00109E || true)" ""
    listed=$(herc_cmd devlist)
    is "$1 defines every device, and zgear serves its disks" "$(
        grep -E '^[0-9A-F]{4}' "$1.cnf" | grep -v SYSG | while read -r device type _; do
            [[ $type == 3390 || $type == QETH ]] && type='.*\(zgear\)' || type=''
            grep -qE ":${device:0:4} $type" <<<"$listed" || echo "$device"
        done
    )" ""
}

# load_guest TASK [SYSTEM]
load_guest() {
    rm -f "$HERC/params"
    cp "$WORK/guest.bin" "$HERC"
    param host "$ZG_HOST" && param megabytes 32 && param sample "$1"
    param "do" "$1" && param system "${2:-1}"
    bare_ipl
}

guest() { load_guest "$@" && bare_serve; }

listeners() { ss -Hltn | awk '{ print $4 }' | sort | xargs; }

# Prints the verbs of ZGEAR HELP that the manual page lacks.
verbs_missing_from_manual() {
    local verb verbs
    verbs=$(herc_cmd "ZGEAR HELP" | grep -aoP 'ZGEAR \K[A-Z]+( [A-Z]+(?= |$))?' | sort -u)
    [[ -n $verbs ]] || echo "ZGEAR HELP names no verb"
    while read -r verb; do
        grep -q "${verb% *}.*${verb#* }\|$verb" "$ZG_ROOT/man/zgear.7" || echo "$verb"
    done <<<"$verbs"
}

try_linux() {
    copy_sample linux
    follow linux.cnf
    check "linux: doctor finds no fault" zgear doctor linux.cnf
    start linux
    like "linux: port 2222 is open to this host" "$(listeners)" '127.0.0.1:2222'
    is "zgear(7) names every verb" "$(verbs_missing_from_manual)" ""
    herc_stop
}

try_zvm() {
    local before ports="127.0.0.1:2323 127.0.0.1:3270"
    copy_sample zvm
    follow zvm.cnf
    before=$(cksum ./*.cckd)
    is "zvm: the five volumes are small files" "$(find . -name '*.cckd' -size -1000k | wc -l)" 5
    is "zvm: as shipped, doctor asks only for the user's own lines" \
        "$(zgear doctor zvm.cnf --zvm 7.3 --quick 2>&1 | grep -oE '(fault|warning): \w+' | sort -u | xargs)" \
        "fault: ZGT060E $([[ $ZG_HOST == hyperion ]] && echo "warning: ZGT064W" || echo "fault: ZGT062E")"
    start zvm
    [[ $ZG_HOST == hyperion ]] && ports+=" 127.0.0.1:3278"
    herc_wait 'Waiting for .*console connection' 30 "$(($(wc -w <<<"$ports") - 1))"
    is "zvm: its ports take connections only from this host" "$(listeners)" "$ports"
    guest shipped
    load_guest identify
    check "zvm: without PGMPRDOS, Hercules stops a guest that calls itself VM" \
        herc_wait 'licensed program product operating system .*(detected|found)|HHCCF079A' 30
    herc_stop
    is "zvm: the volumes stay as they are" "$(cksum ./*.cckd)" "$before"
    is "zvm: each has a shadow file" "$(cd "$HERC" && echo ./*_1.cckd | wc -w)" 5
    like "zvm: the report has what was refused" "$(cd "$HERC" && zgear report zvm.cnf)" \
        '1 x 0120 reject .*code=FF'

    rm "$HERC"/*_1.cckd
    copy_sample zvm '/^ZGEAR  AP NONE/d; s/^#\([A-Z]\)/\1/'
    if [[ $ZG_HOST == hyperion ]]; then
        like "zvm: with every line, doctor is content" "$(zgear doctor zvm.cnf --zvm 7.3 --quick)" \
            '0 fault\(s\), 0 warning'
    else
        skip "zvm: Hercules 3.13 has neither FACILITY nor SYSGPORT"
    fi
    start zvm
    guest everything
    herc_stop
    is "zvm: without its shadow files, a run is undone" "$(cd "$HERC" &&
        zgear volume shadow list m01res.cckd --shadow 'm01res_*.cckd' --json | grep -o '"tracks":[0-9]*' |
        tail -n 1)" '"tracks":0'
}

hook_meet() {
    herc_wait '(Accepted inbound|Started outbound) connection' 60 4 || return
    : >"$HERC/ready"
    timeout 60 sh -c 'until test -e run-member1/ready -a -e run-member2/ready; do sleep 0.05; done'
}

try_ssi() {
    local first
    copy_sample ssi/member1 && copy_sample ssi/member2
    follow ssi/README.md
    like "ssi: a 3390-9 is 8.5 GB long" "$(zgear volume info m01res.cckd --json |
        grep -oP '"cylinders":\K\d+' | awk '{ print $1 * 15 * 56832 }')" '^85[0-9]{8}$'
    copy_sample ssi/member1 's/^#01/01/'
    check "ssi: member 1 can have member 2's volumes, to install" zgear doctor member1.cnf --quick
    copy_sample ssi/member1
    start member1
    start member2
    is "ssi: CTCE listens on every address, at ports from 30880 to 30887" \
        "$(listeners | tr ' ' '\n' | grep -v '^127' | grep -cE '^(0.0.0.0|\*):3088[0-7]$')" 4
    HERC=$PWD/run-member1 guest ssi 1 &
    first=$!
    guest ssi 2
    wait "$first"
    # A CTCE device keeps Hercules from ending by itself.
    herc_kill
    HERC=$PWD/run-member1 herc_kill
}

try_xlink() {
    copy_sample xlink/system1 && copy_sample xlink/system2
    follow xlink/README.md
    zgear xlink format common.ckd COMMON >/dev/null 2>&1
    start system1
    guest xlink 1
    start system2
    guest xlink 2
    check "xlink: display works while both run" zgear xlink display common.ckd
    herc_stop
    check "xlink: reset works while the other runs" zgear xlink reset common.ckd 2
    HERC=$PWD/run-system1 herc_stop
}

run() {
    local sample
    bare_build
    for sample in linux zvm ssi xlink; do
        mkdir "$WORK/$sample" && cd "$WORK/$sample" && "try_$sample"
    done
}
