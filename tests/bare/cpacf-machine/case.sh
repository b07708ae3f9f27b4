# shellcheck shell=bash disable=SC2034
summary="CPACF against Hercules' own translation, keys, SIE, resets and module loader"
needs=(zgcrypto)
arch=(z esa390)
cpus=2

hook_keep() { param "$1" "$2"; }

hook_unload() { herc_cmd "rmmod zgcrypto.so"; }

hook_load() { herc_cmd "ldmod $ZG_MODULES/zgcrypto.so"; }

run() {
    local reset
    bare_start
    bare_ipl
    bare_serve
    for reset in sysreset sysclear; do
        herc_cmd stopall "pause 0.1" "$reset" >/dev/null
        param "after_$reset" 1
        bare_ipl
        bare_serve
    done
    herc_stop
}
