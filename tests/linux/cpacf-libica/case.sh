# shellcheck shell=bash disable=SC2034
summary="libica's own tests of what CPACF does, with its software fallback off"
needs=(zgcrypto)
long=yes
boot=cpacf-libica
limit=7200

# LIBICA_TESTS names some of them. The RSA tests belong to the adapters, and mp_test needs the
# vector facility. get_version_test checks only how libica was built.
setup() {
    local tests=(get_functionlist fips rng drbg drbg_birthdays
        {des,tdes}{,_ecb,_cbc,_ctr,_cfb,_ofb} aes_{128,192,256,ecb,cbc,ctr,cfb,ofb,xts,gcm,gcm_kma}
        cbccs ccm cmac sha sha{1,256} sha3_{224,256,384,512} shake_{128,256} ec_keygen ecdh ecdsa
        eddsa x)
    [[ -z ${LIBICA_TESTS-} ]] || read -ra tests <<<"$LIBICA_TESTS"
    guest_libica icastats "${tests[@]/%/_test}"
    guest_file "$ZG_CACHE/libica/test/testdata"
    printf '%s\n' "${tests[@]}" >libica-tests
    guest_file libica-tests
}
