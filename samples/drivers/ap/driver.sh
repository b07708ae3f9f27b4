# shellcheck shell=bash disable=SC2034
# The AP bus with zcrypt: where the source is, and which files the table lists.

folder=drivers/s390/crypto
measured=(ap_bus.c ap_card.c ap_queue.c)

# Debian's kernel has the bus built in. That one never starts; see Kbuild.
option --append "initcall_blacklist=ap_module_init,ap_init own_ap.divert=1"
