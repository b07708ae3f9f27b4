# shellcheck shell=dash
# shellcheck source=tests/linux/ap-modes/functions.sh
. ./functions.sh

wait_for 10 queue_is_up 31 || bail "the adapters did not appear"

# Hardware only, and the adapter even where CPACF has the curve.
export ICAPATH=1 LIBICA_OFFLOAD_MODE=1

# passes AP LEAST COMMAND...: succeeds with no skip, having sent the adapter that many requests.
passes() {
    local ap="$1" least="$2" before
    shift 2
    before=$(cat "$(card "$ap")/request_count")
    "$@" >output 2>&1
    is "AP $ap: $* passes" "$? $(grep -ci skip output)" "0 0" || tail -n 20 output
    check "AP $ap: $1 used the adapter" \
        test "$(($(cat "$(card "$ap")/request_count") - before))" -ge "$least"
}

read -r sizes <keygen-sizes
for ap in 30 31; do
    use_only $ap
    passes $ap 12 rsa_test -v
    passes $ap 6 rsa_key_check_test -v
    for bits in $sizes; do
        passes $ap 2 rsa_keygen_test "$bits" 65537
    done
done
passes 31 10 ec_keygen_test -v
passes 31 10 ecdh_test -v
passes 31 100 ecdsa_test -v
