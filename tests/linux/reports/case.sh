# shellcheck shell=bash disable=SC2034
summary="Current Linux goes on through a lost path, an attach, a detach and an adapter's return"
needs=(zgdasd zgcrypto)
suites=(sid)
long=yes
guest_modules=(dasd_eckd_mod zcrypt_cex4)

setup() {
    dasdinit -linux paths.ckd 3390 PATHS 2 >/dev/null 2>&1
    dasdinit -linux later.ckd 3390 LATER 2 >/dev/null 2>&1
    config "0380 ECKD paths.ckd chpid=40,41" "ZGEAR AP 1 CEX7A DOMAIN 0"
}
