# shellcheck shell=bash disable=SC2034,SC2154
summary="The README's command for crypto works as it is written; run-walk has the one for a driver"
# shellcheck source=tests/bare/run-command/functions.sh
. "$ZG_ROOT/tests/bare/run-command/functions.sh"

run() {
    local words
    read -ra words < <(grep '^zgear run .*icainfo' "$ZG_ROOT/README.md")
    zrun "${words[@]:2}" </dev/null
    [[ $(<err) != *"Debian sid does not serve"* && $(<err) != *"serves no suite"* ]] || skip_case "$(tail -n 1 err)"
    is "it runs" "$status $(grep -v '^\[' err)" "0 "
    like "libica uses CPACF for SHA-3" "$(<out)" 'SHA3-256 +\| +no +\| +yes'
}
