# shellcheck shell=bash disable=SC2034
summary="zkey converts and re-enciphers CCA and EP11 keys through zgear's libraries"
# shellcheck source=tests/linux/ap-modes/setup.sh
source "$CASE_DIR/../ap-modes/setup.sh"
# Debian 13's zkey checks a key with xts(paes), which current Linux keeps from programs.
suites=(bookworm)
guest_modules+=("${pkey_modules[@]}" paes_s390 algif_skcipher)
guest_packages=(libssl-dev)
# It compiles zkey, which no suite of Debian ships.
long=yes

build_zkey() {
    local ssl
    ssl=$(guest_sysroot libssl-dev)/usr && ZG_SUITE=trixie unpack_source s390-tools || return
    "$(guest_part cross)gcc" -w -s -march=z10 -D_GNU_SOURCE -Iinclude -I"$ssl/include" \
        -I"$ssl/include/s390x-linux-gnu" -DKMS_PLUGIN_LOCATION='"/lib"' -DS390_TOOLS_RELEASE=debian \
        -DS390_TOOLS_{LIB,DATA,SYSCONF,BIN}DIR=/usr -o program \
        zkey/{zkey,pkey,cca,ep11,properties,keystore,utils,kms}.c \
        libutil/util_{base,file,libc,list,opt,panic,path,prg,rec,scandir}.c \
        "$ssl/lib/s390x-linux-gnu/libcrypto.so.3" -Wl,--allow-shlib-undefined &&
        find . -mindepth 1 ! -name program -delete
}

setup() {
    secure_key_setup
    guest_crypto_libraries
    cached zkey "Building zkey" build_zkey
    guest_install "$ZG_CACHE/zkey/program" zkey
    config "ZGEAR AP 82 CEX8C DOMAIN 0 TEMPORARY" "ZGEAR AP 83 CEX8P DOMAIN 0 TEMPORARY"
}
