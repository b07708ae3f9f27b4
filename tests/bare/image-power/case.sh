# shellcheck shell=bash disable=SC2034
# ZG_CUTS sets the number of cuts. With ZG_STOCK=yes it also counts what stock Hercules loses: of
# our file, and of its own after the same work.
summary="A power cut on a real ext4 takes no flushed record of a compressed volume"
needs=(zgdasd)
packages=(e2fsprogs mount util-linux)
# shellcheck source=tests/bare/image-power/ext4.sh
. "$ZG_ROOT/tests/bare/image-power/ext4.sh"

setup() {
    make_host_disk 256M
    dasdinit -z -linux full.img 3390 POWER 41 >/dev/null 2>&1
}

# begin STATEMENT WORK
begin() {
    rm -f statements params
    config "0120 $1"
    param work "$2"
    bare_start
    bare_ipl
}

# lost_tracks STATEMENT: prints the guest's count.
lost_tracks() {
    begin "$1" verify
    herc_wait '@zg @end' 60 || true
    sed -n 's/.*@zg \([0-9]*\) tracks lost.*/\1/p' hercules.log
    end_life
}

end_life() {
    herc_kill
    until [[ -s hercules.status ]]; do nap 0.01; done
}

# work_and_cut STATEMENT CUT: odd cuts come when tracks are being packed, and their space reused.
work_and_cut() {
    rm -f host/*.img && cp full.img host/v.img && sync -f host/v.img
    begin "$1" rewrite
    herc_wait '@zg rewriting'
    nap "$(($2 % 2 * ${ZG_STEADY_SECONDS:-5})).$((3 + $2 % 7))"
    end_life
    cut_power "$2" && restore_power
}

stock_loses() {
    local lost
    cp host/v.img copy.img
    lost=$(lost_tracks "3390 copy.img")
    echo "${lost:-all}"
}

run() {
    local cut statement ours
    begin "ECKD full.img" fill
    bare_serve
    herc_stop
    for ((cut = 0; cut < ${ZG_CUTS:-2}; cut++)); do
        statement="ECKD host/v.img"
        [[ -z ${ZG_STOCK-} ]] && ((cut % 4 == 0 || cut % 4 == 3)) && statement+=" ro sf=host/v_*.img"
        work_and_cut "$statement" "$cut"
        [[ -z ${ZG_STOCK-} ]] || ours=$(stock_loses)
        is "cut $cut, $statement: no track has lost a record" "$(lost_tracks "$statement")" 0
        [[ ${ZG_STOCK-} ]] || continue
        work_and_cut "3390 host/v.img" "$cut"
        note "cut $cut: of 600 tracks, stock loses $ours in our file and $(stock_loses) in its own"
    done
}
