# shellcheck shell=bash disable=SC2034
# The DASD driver, and what its scenarios share. Both the host and the guest read this.

folder=drivers/s390/block
measured=(dasd_eckd.c dasd_3990_erp.c dasd_alias.c dasd.c)
