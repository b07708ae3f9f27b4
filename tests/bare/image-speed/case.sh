# shellcheck shell=bash disable=SC2034
# It needs 2 GB of scratch space. ZG_ROWS picks the rows whose names have that text.
summary="Benchmark: compressed volumes, stock and adopted"
needs=(zgdasd zgear)
long=yes
limit=1800

setup() {
    cat /usr/share/common-licenses/{Apache-2.0,Artistic,CC0-1.0,GFDL-1.3,GPL-3,LGPL-2.1,MPL-1.1,MPL-2.0} >text
    config "ZGEAR ADOPT 0200-02FF"
    param text_bytes "$(stat -c %s text)"
    param rows "${ZG_ROWS:-*}"
}

hook_load() {
    herc_stopped_cmd "loadcore text $1"
    herc_cmd startall
}

# make FORM CYLINDERS: every page exists, and is zero. FBA disks have as many bytes.
hook_make() {
    rm -f v.img v_?.img
    case $1 in
    zlib) dasdinit -z -linux v.img 3390 SPEED "$2" ;;
    bzip2) dasdinit -bz2 -linux v.img 3390 SPEED "$2" ;;
    cckd64) dasdinit64 -z -linux v.img 3390 SPEED "$2" ;;
    fba) dasdinit -z v.img 9336 SPEED $(($2 * 1440)) ;;
    blank) dasdinit -z v.img 3390 SPEED "$2" ;;
    esac >/dev/null 2>&1
}

# Stock's own dasdcopy lays a filled volume out, so that both sides start on a file of Hercules'.
hook_settle() {
    local copy=(dasdcopy -z)
    case $1 in
    bzip2) copy=(dasdcopy -bz2) ;;
    cckd64) copy=(dasdcopy64 -z) ;;
    esac
    "${copy[@]}" -q -r v.img "kept-$1.img" >/dev/null 2>&1
}

hook_restore() {
    rm -f v.img v_?.img
    [[ -e kept-$1.img ]] && cp "kept-$1.img" v.img && sync v.img
}

hook_size() {
    sync v*.img
    stat -c %s v*.img | awk '{ sum += $1 } END { printf "%d", sum / 1000 }'
}

after() {
    rm -f ./*.img
}
