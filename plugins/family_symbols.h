/*
 * What the modules use of one Hercules family and the other lacks. Both resolve every symbol as
 * they open a module, so a strong reference would keep the wrong one from reaching entry.c's
 * refusal. Hyperion would report that the file does not exist.
 */
#ifndef ZG_PLUGINS_FAMILY_SYMBOLS_H
#define ZG_PLUGINS_FAMILY_SYMBOLS_H

#ifdef ZG_HYPERION
#pragma weak Dequeue_IO_Interrupt
#pragma weak Queue_IO_Interrupt
#pragma weak Update_IC_IOPENDING
#pragma weak hdl_DEVHND
#pragma weak hdl_addshut
#pragma weak hdl_delshut
#pragma weak hthread_initialize_lock
#pragma weak hthread_obtain_lock
#pragma weak hthread_release_lock
#pragma weak hthread_signal_condition
#pragma weak hthread_try_obtain_lock
#pragma weak hthread_wait_condition
#pragma weak the_real_replace_opcode
#pragma weak txf_maddr_l
#pragma weak z900_abort_transaction
/* Only some files have these declared, and clang refuses the pragma in the others. */
__asm__(".weak s390_logical_to_main_l, z900_logical_to_main_l");
#else
#pragma weak config_command
#pragma weak copy_opcode_tables
#pragma weak hdl_ghnd
#pragma weak opcode_b2xx
#pragma weak opcode_b9xx
#pragma weak opcode_ebxx
#pragma weak ptt_pthread_cond_signal
#pragma weak ptt_pthread_cond_wait
#pragma weak ptt_pthread_mutex_lock
#pragma weak ptt_pthread_mutex_trylock
#pragma weak ptt_pthread_mutex_unlock
#pragma weak s390_adjust_stfl_data
#pragma weak z900_adjust_stfl_data
#endif

#endif
