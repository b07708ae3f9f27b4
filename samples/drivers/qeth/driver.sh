# shellcheck shell=bash disable=SC2034
# The qeth driver: where the source is, and which files the table lists.

folder=drivers/s390/net
measured=(qeth_core_main.c qeth_core_sys.c qeth_core_mpc.c qeth_ethtool.c qeth_l2_main.c qeth_l2_sys.c)
