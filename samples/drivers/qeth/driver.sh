# shellcheck shell=bash disable=SC2034
# The qeth driver, and what its scenarios share. Both the host and the guest read this.

folder=drivers/s390/net
measured=(qeth_core_main.c qeth_core_sys.c qeth_core_mpc.c qeth_ethtool.c qeth_l2_main.c qeth_l2_sys.c)
