# shellcheck shell=dash
is "self-tests are on" "$(cat /sys/module/cryptomgr/parameters/notests)" N
for driver in aes ecb-aes cbc-aes ctr-aes xts-aes gcm-aes des ecb-des cbc-des ctr-des des3_ede \
    ecb-des3_ede cbc-des3_ede ctr-des3_ede ghash sha1 sha224 sha256 sha384 sha512 sha3-224 \
    sha3-256 sha3-384 sha3-512; do
    is "$driver-s390 passes its self-test" "$(awk -v driver="$driver-s390" \
        '$1 == "driver" { found = $3 == driver } found && $1 == "selftest" { print $3 }' /proc/crypto)" passed
done
is "prng passes its self-test and uses PRNO's SHA-512 generator" "$(cat /sys/class/misc/prandom/mode)" SHA512
for device in prandom trng; do
    check "/dev/$device gives bytes that do not compress" \
        test "$(head -c 10000 /dev/$device | gzip | wc -c)" -gt 10000
done
is "nobp=1 reports the mitigation" "$(cat /sys/devices/system/cpu/vulnerabilities/spectre_v2)" \
    "Mitigation: limited branch prediction"

# Debian's kernel is built without paes' test vectors, so OpenSSL supplies the answers.
key=000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f
printf '%b' "$(echo $key | sed 's/../\\x&/g')" >key256
encrypt() { skcipher "$1" "$2" <cpacf-plain | md5sum; }
for mode in ecb cbc ctr; do
    is "$mode(paes) agrees with OpenSSL" "$(encrypt "$mode-paes-s390" key256)" \
        "$(hook reference "aes-256-$mode" $key)"
done
is "xts(paes) agrees with xts(aes)" "$(encrypt xts-paes-s390 key256)" "$(encrypt xts-aes-s390 key256)"

cbc=$(hook reference aes-256-cbc $key)
console ZGEAR FAULT ADD CPACF partial-completion on=kmc count=1000 >/dev/null
is "partial-completion: the driver goes on, and the data is intact" "$(encrypt cbc-aes-s390 key256)" "$cbc"
console ZGEAR FAULT ADD CPACF wrapping-key-change on=kmc after=3 count=1 >/dev/null
is "wrapping-key-change: paes wraps its key again, and the data is intact" \
    "$(encrypt cbc-paes-s390 key256)" "$cbc"
like "both faults are counted" "$(console ZGEAR QUERY CPACF)" 'KMC .* [0-9]{3,} partial, 1 stale keys'

cat /sys/devices/virtual/misc/pkey/protkey/protkey_aes_256 >random-key
check "a random protected key works" skcipher cbc-paes-s390 random-key <cpacf-plain
console ZGEAR FAULT ADD CPACF wrapping-key-change on=kmc after=3 count=1 >/dev/null
like "wrapping-key-change: a random protected key is lost, and paes says so" \
    "$(skcipher cbc-paes-s390 random-key 2>&1 <cpacf-plain >/dev/null)" 'Input/output error'
console ZGEAR FAULT CLEAR >/dev/null
