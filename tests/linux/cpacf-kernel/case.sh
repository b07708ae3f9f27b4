# shellcheck shell=bash disable=SC2034
summary="The kernel's s390 cipher, hash and random modules, CPACF faults, and SPECEX"
needs=(zgcrypto)
packages=(openssl)
kernel_args=(nobp=1)
guest_modules=(ecb ctr xts aes_s390 des_s390 sha1_s390 sha256_s390 sha512_s390 sha3_256_s390 sha3_512_s390
    ghash_s390 pkey paes_s390 prng s390-trng algif_skcipher)

setup() {
    config "ZGEAR SPECEX ON"
    head -c 40000 /dev/urandom >cpacf-plain
    guest_file cpacf-plain
}

# hook_reference CIPHER KEY: the checksum of OpenSSL's ciphertext.
hook_reference() {
    local iv=(-iv 00000000000000000000000000000000)
    [[ $1 == *ecb ]] && iv=()
    openssl enc "-$1" -nopad -K "$2" "${iv[@]}" <cpacf-plain | md5sum
}
