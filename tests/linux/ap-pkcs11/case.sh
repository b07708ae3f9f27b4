# shellcheck shell=bash disable=SC2034
summary="Debian's openCryptoki passes its own tests on the EP11 token"
# shellcheck source=tests/linux/ap-modes/setup.sh
source "$CASE_DIR/../ap-modes/setup.sh"
# Debian 12's openCryptoki is from 2017.
suites=(sid)
guest_packages=(opencryptoki opensc)
guest_programs+=(pkcs11-tool)
long=yes
limit=3600

# ZG_PKCS11_TESTS may name any of aes, des3, digest, ec, rsa and rsaupdate. With
# ZG_PKCS11_SPEED set, the token is also timed beside the software token.
read -ra programs <<<"${ZG_PKCS11_TESTS:-des3}"

build_opencryptoki_source() {
    ZG_SUITE=trixie unpack_source opencryptoki &&
        cc -w -Iusr/include -Iusr/lib/api -o generate tools/tableidxgen.c &&
        ./generate -c mechtable.c -d mechtable-gen.h -l /dev/null
}

build_opencryptoki_test() {
    local out=$PWD/test ssl
    local -x ZG_SUITE=$ZG_DEFAULT_SUITE
    ssl=$(guest_sysroot libssl-dev)/usr || return
    cd "$ZG_CACHE/opencryptoki-source" &&
        "$(guest_part cross)gcc" -w -s -march=z10 -D_GNU_SOURCE -I. \
            -I{usr/include,usr/lib/common,usr/lib/api,testcases/include,testcases/common} \
            -I"$ssl/include"{,/s390x-linux-gnu} -o "$out" "testcases/crypto/$1_func.c" \
            usr/lib/common/p11util.c mechtable.c -Wl,--as-needed,--allow-shlib-undefined \
            "$ssl/lib/s390x-linux-gnu/libcrypto.so.3"
}

guest_opencryptoki() {
    local root file libraries=usr/lib/s390x-linux-gnu
    root=$(guest_sysroot opencryptoki)
    guest_file "$root/etc/opencryptoki" etc/opencryptoki
    guest_file "$root/usr/sbin/pkcsslotd" usr/sbin/pkcsslotd
    guest_libraries "$root/usr/sbin/pkcsslotd"
    guest_program pkcsconf
    guest_file "$root/$libraries/libgcc_s.so.1" lib/libgcc_s.so.1 # for pthread_cancel
    guest_file "$root/$libraries/ossl-modules/legacy.so" $libraries/ossl-modules/legacy.so
    for file in "$root/$libraries"/opencryptoki/{libopencryptoki.so.0,stdll/libpkcs11_{ep11,sw}.so}; do
        guest_file "$file" "lib/${file##*/}" && guest_libraries "$file"
    done
    ln -sf libopencryptoki.so.0 "$WORK/root/lib/libopencryptoki.so"
    guest_file "$ZG_ROOT/guest/inside/pkcs11.sh"
}

setup() {
    local name
    ap_setup
    guest_crypto_libraries
    guest_opencryptoki
    cached opencryptoki-source "Getting openCryptoki's tests" build_opencryptoki_source
    for name in "${programs[@]}"; do
        cached "opencryptoki-$name" "Building openCryptoki's $name tests" build_opencryptoki_test "$name"
        guest_install "$ZG_CACHE/opencryptoki-$name/test" "${name}_tests"
    done
    echo "${programs[*]}" >programs && guest_file programs

    config "ZGEAR AP 80 CEX8P DOMAIN 0 TEMPORARY"
    echo "signed on one side, verified on the other" >message
    openssl genpkey -quiet -algorithm rsa -out host.pem
    openssl pkey -in host.pem -pubout -outform der -out host.der
    openssl dgst -sha256 -sign host.pem -out host.signature message
    for name in message host.der host.signature; do guest_file "$name"; done
    if [[ ${ZG_PKCS11_SPEED-} ]]; then
        openssl pkey -in host.pem -outform der -out rsa.der && guest_file rsa.der
        openssl ecparam -name prime256v1 -genkey -noout -outform der -out ec.der && guest_file ec.der
    fi
}

after() {
    check "the host's OpenSSL verifies pkcs11-tool's signature" openssl dgst -sha256 -keyform der \
        -verify received/guest.der -signature received/guest.signature message
}
