# shellcheck shell=bash disable=SC2034,SC2154
summary="With no set-up, openCryptoki in zgear run lists the EP11 and the CCA token"
# shellcheck source=tests/bare/run-command/functions.sh
. "$ZG_ROOT/tests/bare/run-command/functions.sh"

run() {
    local words
    read -ra words < <(grep '^zgear run .*pkcsconf -t' "$ZG_ROOT/docs/pkcs11.md")
    zrun "${words[@]:2}" </dev/null
    ! grep -Eq 'Debian sid does not serve|serves no suite' err || skip_case "$(tail -n 1 err)"
    is "the manual's command runs" "$status $(grep -v '^\[' err)" "0 "
    like "it lists the EP11 token" "$(<out)" 'Model: EP11'
    like "and the CCA token" "$(<out)" 'Model: CCA'
}
