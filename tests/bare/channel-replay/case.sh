# shellcheck shell=bash disable=SC2034
# ZG_REPORT names a report, or a log with a console trace, to replay besides those in reports/.
summary="The channel programs of a report are replayed on a stock disk and on zgear's"
needs=(zgdasd zgear)

# The lines of the recorded programs in those files.
programs_in() {
    tr -d '\r' < <(cat "$@") |
        sed -nE 's/^[^|]*\|[[:space:]]+((orb|ckd|fba|ccw|tcw|dcw|data|sense|check) [0-9A-F ]*[0-9A-F]).*/\1/p'
}

# A guest's mistakes on zgear's disks become a report, by the steps that a user takes.
make_report() (
    HERC=$WORK/first
    mkdir "$HERC"
    dasdinit "$HERC/a.ckd" 3390 FIRST 2 >/dev/null 2>&1
    dasdinit "$HERC/b.ckd" 3380 SECOND 2 >/dev/null 2>&1
    truncate -s 1M "$HERC/c.fba"
    config "0120 ECKD a.ckd hpf" "0121 ECKD b.ckd" "0122 FBA c.fba" "ZGEAR CHANNEL HOST 0121"
    param mode err
    bare_start
    bare_ipl
    bare_serve
    herc_cmd "ZGEAR TRACE SAVE trace.jsonl" >/dev/null
    herc_stop
    cd "$HERC" && "$ZGEAR" report hercules.cnf trace.jsonl >"$WORK/made.txt"
)

unit_name() {
    case $1-$2 in
    3990-EC) echo 3990-3 ;;
    3990-E9) echo 3990-6 ;;
    *) echo "$1" ;;
    esac
}

# Gives each kind of disk three devices: stock 01nn, adopted 02nn, and zgear's own 03nn. Puts nn in
# place of each program's line for its disk.
define_disks() {
    local -A known=()
    local line kind type unit model size number side options stock word
    while read -r line; do
        read -r kind type unit model size <<<"$line"
        if [[ $kind != ckd && $kind != fba ]]; then
            echo "$line"
            continue
        fi
        if [[ -z ${known[$line]-} ]]; then
            printf -v number %02X "${#known[@]}"
            known[$line]=$number
            word=FBA options=
            [[ $kind == fba ]] || word=ECKD options=cu=$(unit_name "$unit" "$model")
            dasdinit -z "1$number.img" "$type" REPLAY "$size" >/dev/null 2>&1
            for side in 2 3; do cp "1$number.img" "$side$number.img"; done
            stock=$options
            [[ $ZG_HOST/$unit != spinhawk/2107 ]] || stock= # which has no such unit
            config "01$number $type 1$number.img $stock" "02$number $type 2$number.img $stock"
            [[ $kind == fba || $unit != 2107 ]] || options+=" hpf"
            config "03$number $word 3$number.img $options"
        fi
        echo "disk ${known[$line]}"
    done
}

hook_lines() { sed -n "$1,$2p" programs; }

run() {
    make_report
    is "the report has each program" "$(programs_in made.txt | grep -c '^orb')" 6
    is "and no byte of a record" "$(grep -c 5A5A5A5A made.txt || true)" 0
    config "ZGEAR ADOPT 0200-02FF"
    {
        programs_in made.txt | sed 's/^orb/exact\n&/'
        programs_in "$CASE_DIR"/reports/*.txt ${ZG_REPORT:+"$ZG_REPORT"}
    } | define_disks >programs
    bare_start
    bare_ipl
    bare_serve
    herc_stop
}
