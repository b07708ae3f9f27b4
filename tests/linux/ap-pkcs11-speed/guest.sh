# shellcheck shell=dash
# shellcheck source=tests/linux/ap-pkcs11/tokens.sh
. ./tokens.sh

wait_for 60 queue_is_up 93 || bail "the adapters did not appear"
use_only 92 93
for name in sw ep11; do
    start_tokens $name
    check "$token takes an RSA key" tool --write-object rsa.der --type privkey --id 03 --usage-sign
    check "and an EC key" tool --write-object ec.der --type privkey --id 04 --usage-sign
    p11speed "$slot" || not_ok "$token cannot be timed"
done
