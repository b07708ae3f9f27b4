# shellcheck shell=bash disable=SC2034
summary="Refused CHSC and SCLP requests leave events, whichever module answers; SCLP configures paths"
needs=(zgdasd zgosa zgcrypto)

setup() {
    dasdinit disk.ckd 3390 ASK 1 >/dev/null 2>&1
    dasdinit other.ckd 3390 OTHER 1 >/dev/null 2>&1
    config "0120 ECKD disk.ckd hpf" "ZGEAR AP 1 CEX7A DOMAIN 0"
}

# traced EVENT COMMAND RESPONSE
hook_traced() { grep -qE "\"$1\".*\"command\": ?\"0*$2\".*\"response\": ?\"0*$3\"" trace.jsonl; }
