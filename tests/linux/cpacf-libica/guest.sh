# shellcheck shell=dash
export LIBICA_FALLBACK_MODE=0

run() {
    case $1 in
    sha) sha_test testdata/sha2/* && sha_test -sha3 testdata/sha3/* ;;
    drbg_birthdays) drbg_birthdays_test 1000 0 0 | grep -E 'p = 0\.[45]' ;;
    ec_keygen | ecdh | ecdsa) ICAPATH=1 "$1_test" ;;
    *) "$1_test" ;;
    esac
}

while read -r name; do
    run "$name" >output 2>&1 </dev/null
    case $? in
    0) ok "${name}_test" ;;
    77) skip "${name}_test: $(tail -n 1 output)" ;;
    *) not_ok "${name}_test: $(tail -n 5 output | tr '\n' ' ')" ;;
    esac
done <libica-tests

# Each row is a name, the hardware's counts and the software's. The three EC tests choose software
# for every other step, to check one against the other.
icastats >counts
is "libica did nothing else in software" "$(awk -F'|' '$3 ~ /[1-9]/ && $1 !~ /^ *EC/' counts)" ""
like "and counted work in hardware" "$(cut -s -d'|' -f2 counts)" '[1-9][0-9]'
