# shellcheck shell=bash disable=SC2034
summary="Linux meets a control unit's events: HyperPAV, new aliases, CUIR and each class of 3990 recovery"
long=yes
limit=400
needs=(zgdasd)
guest_modules=(dasd_eckd_mod)

setup() {
    dasdinit -linux events.ckd 3390 EVENTS 4 >/dev/null 2>&1
    config "03A0 ECKD events.ckd lss=0A chpid=50,51" "03A8 ECKD alias lss=0A chpid=50,51"
}

hook_logged() { grep -aq "$*" hercules.log; }
