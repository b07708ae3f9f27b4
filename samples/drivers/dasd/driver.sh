# shellcheck shell=bash disable=SC2034
# The DASD driver: where the source is, and which files the table lists.

folder=drivers/s390/block
measured=(dasd_eckd.c dasd_3990_erp.c dasd_alias.c dasd.c)
