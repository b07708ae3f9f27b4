# shellcheck shell=bash disable=SC2016,SC2034,SC2154
summary="zgear run brings zkey and zkey-cryptsetup, and the manual's change of master key works"
# shellcheck source=tests/bare/run-command/functions.sh
. "$ZG_ROOT/tests/bare/run-command/functions.sh"
# A key slot holds 4000 stripes of a long key, which the emulated CPU takes a minute over.
long=yes

run() {
    sed -n '/^```sh$/{n;/^zkey generate/{:more;p;n;/^```$/!bmore}}' "$ZG_ROOT/docs/pkcs11.md" >rehearse.sh
    zrun --package zkey --share . --timeout 1800 -- sh -e rehearse.sh </dev/null
    is "the script runs" "$status" 0 || note "$(<err)"
    like "the volume's key ends under the new master key" "$(<out)" \
        "new ([0-9a-f]{16}) current.*Validation of secure volume key.*CURRENT master key \(MKVP: \1\)"
}
