# shellcheck shell=bash disable=SC2034
summary="Each Hercules refuses the other's modules with a message that names the cause"
needs=(zgdasd zgosa zgcrypto)

setup() {
    [[ $ZG_HOST == hyperion ]] || skip_case "it needs both hosts; set HYPERION"
    PATH=$(getconf PATH) command -v hercules >/dev/null || skip_case "Hercules 3.13 is not installed"
    (unset HYPERION && choose_host && build_host plugins/{zgdasd,zgosa,zgcrypto}.la)
}

# refuses BUILD NAME: the modules of that build, which are for the Hercules of that name.
refuses() {
    local module
    HERC=$WORK/$ZG_HOST
    mkdir "$HERC"
    config "000F 1403 printer.txt"
    write_config z 1 16
    herc_start 60
    for module in "${needs[@]}"; do
        like "$ZG_HOST refuses $module for $2" \
            "$(herc_cmd "ldmod $ZG_ROOT/build/$1/plugins/.libs/$module.so")" \
            "ZGR018E $module was built for $2"
    done
    check "$ZG_HOST carries on" herc_stop
}

run() {
    refuses spinhawk "Hercules 3.13"
    ZG_HOST=spinhawk ZG_HERCULES=$(PATH=$(getconf PATH) command -v hercules)
    refuses hyperion "SDL Hyperion"
}
