# shellcheck shell=dash
# shellcheck source=tests/linux/ap-modes/functions.sh
. ./functions.sh
# shellcheck source=tests/linux/ap-libica/guest-libica.sh
. ./guest-libica.sh

wait_for 60 queue_is_up 31 || bail "the adapters did not appear"
check "rsa_key_check_test, which needs no adapter, passes" rsa_key_check_test
read -r sizes <keygen-sizes
for ap in 30 31; do
    use_only $ap
    passes $ap 12 rsa_test -v
    for bits in $sizes; do
        passes $ap 2 rsa_keygen_test "$bits" 65537
    done
done
