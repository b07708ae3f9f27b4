# shellcheck shell=bash disable=SC2034
# For the cases that use openCryptoki. tokens.sh is their half in the guest.
# shellcheck source=tests/linux/ap-modes/setup.sh
source "$CASE_DIR/../ap-modes/setup.sh"
# Debian 12's openCryptoki is from 2017.
suites=(sid)
guest_packages=(opencryptoki opensc)
guest_programs+=(pkcs11-tool)
limit=7200

build_opencryptoki_source() {
    ZG_SUITE=trixie unpack_source opencryptoki &&
        cc -w -Iusr/include -Iusr/lib/api -o generate tools/tableidxgen.c &&
        ./generate -c mechtable.c -d mechtable-gen.h -l /dev/null
}

# build_opencryptoki_test NAME: crypto/NAME_func.c, or NAME.c of another folder of tests.
build_opencryptoki_test() {
    local out=$PWD/test ssl file
    local -x ZG_SUITE=$ZG_DEFAULT_SUITE
    ssl=$(guest_sysroot libssl-dev)/usr && cd "$ZG_CACHE/opencryptoki-source" || return
    for file in testcases/{crypto/"$1"_func,misc_tests/"$1",pkcs11/"$1"}.c; do
        [[ ! -f $file ]] || break
    done
    "$(guest_part cross)gcc" -w -s -march=z10 -D_GNU_SOURCE -I. \
        -I{usr/include,usr/lib/common,usr/lib/api,testcases/include,testcases/common,testcases/crypto} \
        -I"$ssl/include"{,/s390x-linux-gnu} -o "$out" "$file" \
        usr/lib/common/p11util.c mechtable.c -Wl,--as-needed,--allow-shlib-undefined \
        "$ssl/lib/s390x-linux-gnu/libcrypto.so.3"
}

guest_opencryptoki() {
    local root file libraries=usr/lib/s390x-linux-gnu
    root=$(guest_sysroot opencryptoki)
    guest_crypto_libraries
    guest_file "$root/etc/opencryptoki" etc/opencryptoki
    guest_file "$root/usr/sbin/pkcsslotd" usr/sbin/pkcsslotd
    guest_libraries "$root/usr/sbin/pkcsslotd"
    guest_program pkcsconf
    guest_file "$root/$libraries/libgcc_s.so.1" lib/libgcc_s.so.1 # for pthread_cancel
    guest_file "$root/$libraries/ossl-modules/legacy.so" $libraries/ossl-modules/legacy.so
    for file in "$root/$libraries"/opencryptoki/{libopencryptoki.so.0,stdll/libpkcs11_{cca,ep11,sw}.so}; do
        guest_file "$file" "lib/${file##*/}" && guest_libraries "$file"
    done
    ln -sf libopencryptoki.so.0 "$WORK/root/lib/libopencryptoki.so"
}

# opencryptoki_setup [PROGRAM...]: brings the tokens, and these of openCryptoki's own tests.
opencryptoki_setup() {
    local name
    ap_setup
    [[ -e root/usr/sbin/pkcsslotd ]] || guest_opencryptoki
    guest_file "$ZG_ROOT/guest/inside/pkcs11.sh"
    guest_file "$CASE_DIR/../ap-pkcs11/tokens.sh"
    for name; do
        cached opencryptoki-source "Getting openCryptoki's tests" build_opencryptoki_source
        cached "opencryptoki-$name" "Building openCryptoki's $name tests" build_opencryptoki_test "$name"
        guest_install "$ZG_CACHE/opencryptoki-$name/test" "${name}_tests"
    done
    echo "$*" >programs && guest_file programs

    [[ -e host.pem ]] || openssl genpkey -quiet -algorithm rsa -out host.pem
    echo "signed on one side, verified on the other" >message
    openssl pkey -in host.pem -pubout -outform der -out host.der
    openssl dgst -sha256 -sign host.pem -out host.signature message
    for name in message host.der host.signature; do guest_file "$name"; done
}

# For exchange_signatures in tokens.sh.
hook_verify_signature() {
    openssl dgst -sha256 -keyform der -verify received/guest.der -signature received/guest.signature message
}
