# shellcheck shell=bash disable=SC2034,SC2154
summary="System/370 IPLs from each kind of disk, and the loaded program writes and reads it"
needs=(zgdasd zgear)

ckd=(2314 3330 3340 3350 3375 3380 3390 9345)
fba=(3310 3370 9336)

define_disks() {
    local i
    for i in "${!ckd[@]}"; do config "012$i ECKD $WORK/${ckd[i]}"; done
    for i in "${!fba[@]}"; do config "013$i FBA $WORK/${fba[i]} type=${fba[i]}"; done
}

# ipl_from DEVICE TYPE
ipl_from() {
    herc_cmd "ipl $1" >/dev/null
    herc_wait "(PSW=|wait state )0002.... ..00(600D|0BAD)" 20 $((ipls += 1)) || true
    like "IPL from a $2" "$(grep -aE '(PSW=|wait state )0002' "$HERC/hercules.log" | sed -n "${ipls}p")" 600D
}

run() {
    local type i ipls=0
    for type in "${ckd[@]}"; do "$ZGEAR" volume create "$type" "$type" --cylinders 2; done >/dev/null
    for type in "${fba[@]}"; do "$ZGEAR" volume create "$type" "$type" --blocks 64; done >/dev/null
    define_disks
    bare_run

    HERC=$WORK/370
    define_disks
    write_config esa390 1 2 zgdasd
    sed -i 's|ESA/390|S/370|' "$HERC/hercules.cnf"
    herc_start "$limit"
    for i in "${!ckd[@]}"; do ipl_from "12$i" "${ckd[i]}"; done
    for i in "${!fba[@]}"; do ipl_from "13$i" "${fba[i]}"; done
    herc_stop
}
