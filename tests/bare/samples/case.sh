# shellcheck shell=bash disable=SC2034,SC2154
summary="Hercules accepts the sample configurations, and zgear(7) names every verb"
needs=(zgdasd zgosa zgcrypto zgear)

# Runs the `zgear volume create` lines that a sample tells its reader to run.
make_volumes() {
    local words
    while read -ra words; do
        "$ZGEAR" "${words[@]}" >/dev/null
    done < <(sed -n 's/^[# ]*zgear \(volume create .*\)/\1/p' "$1")
}

# start_sample NAME: as it is, but for the modules' folder and the host's ports.
start_sample() {
    local script="s|/usr/local/lib/zgear|$ZG_MODULES|" device
    HERC=$WORK/${1//\//-}
    mkdir "$HERC"
    ln -st "$HERC" "$WORK"/*.{ckd,cckd,fba}
    script+="; s/127.0.0.1:327./127.0.0.1:$(free_port)/; s/=tcp:[0-9]*:/=tcp:$(free_port):/"
    # Hercules 3.13 has another word for this statement. It could not run z/VM 7 in any case.
    [[ $ZG_HOST == hyperion ]] || script+="; s/^ARCHLVL/ARCHMODE/; s|OSTAILOR *z/VM|OSTAILOR VM|"
    sed "$script" "$ZG_ROOT/samples/$1.cnf" >"$HERC/hercules.cnf"
    herc_start "$limit"
    # herc_start denies Hyperion the priority that it asks for, which draws HHC00109E.
    is "$1 draws no error" \
        "$(grep -aE '(HHC|ZG)[A-Z0-9]+[ES] ' "$HERC/hercules.log" | grep -av HHC00109E || true)" ""
    while read -r device; do
        like "$1 defines $device" "$(herc_cmd devlist)" ":$device "
    done < <(grep -oE '^[0-9A-F]{4}' "$HERC/hercules.cnf")
}

# Prints the verbs of ZGEAR HELP that the manual page lacks.
verbs_missing_from_manual() {
    local verb verbs
    verbs=$(herc_cmd "ZGEAR HELP" | grep -aoP 'ZGEAR \K[A-Z]+( [A-Z]+(?= |$))?' | sort -u)
    [[ -n $verbs ]] || echo "ZGEAR HELP names no verb"
    while read -r verb; do
        grep -q "${verb% *}.*${verb#* }\|$verb" "$ZG_ROOT/man/zgear.7" || echo "$verb"
    done <<<"$verbs"
}

run() {
    local sample
    for sample in linux.cnf zvm.cnf xlink/README.md; do make_volumes "$ZG_ROOT/samples/$sample"; done
    start_sample linux
    is "zgear(7) names every verb" "$(verbs_missing_from_manual)" ""
    herc_stop
    start_sample zvm
    herc_stop
    start_sample xlink/system1
    start_sample xlink/system2
    herc_stop
    HERC=$WORK/xlink-system1 herc_stop
}
