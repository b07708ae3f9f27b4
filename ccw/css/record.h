/* The record of a channel program that goes with a reject. docs/channel.md has its form. */
#ifndef ZG_CCW_CSS_RECORD_H
#define ZG_CCW_CSS_RECORD_H

#include "control/trace.h"

/*
 * A field for an event that a device emits in `execute`, once its sense is set: the program that is
 * running, on either channel. It holds control parameters, and never the data of a record.
 */
#define ZG_PROGRAM_FIELD(device) ZG_LINES("program", zg_program_record, device)

void zg_program_record(FILE *out, const void *device);

#endif
