/* Frames to a pcap file. */
#ifndef ZG_OSA_NET_CAPTURE_H
#define ZG_OSA_NET_CAPTURE_H

#include "control/message.h"
#include "osa/net/frame.h"

struct zg_capture;

/* Appends to an earlier capture, and refuses any other file that is not empty. */
struct zg_capture *zg_capture_open(const char *path, struct zg_error *error);

/* A zg_frame_sink. */
void zg_capture_frame(void *capture, const struct zg_frame *frame);

/* False, with `error` filled, once anything could not be written. */
bool zg_capture_flush(struct zg_capture *capture, struct zg_error *error);

const char *zg_capture_path(const struct zg_capture *capture);

/* `capture` may be NULL. */
void zg_capture_close(struct zg_capture *capture);

#endif
