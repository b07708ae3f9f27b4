# shellcheck shell=dash

# The kernel's own requests for random numbers would count as libica's.
echo none >/sys/class/misc/hw_random/rng_current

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
