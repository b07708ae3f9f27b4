/* Frames to a pcap file. */
#ifndef ZG_OSA_NET_CAPTURE_H
#define ZG_OSA_NET_CAPTURE_H

#include "control/message.h"
#include "osa/net/frame.h"

struct zg_capture;

/* Appends to an earlier capture, and refuses any other file that is not empty. */
struct zg_capture *zg_capture_open(const char *path, struct zg_error *error);

/* Whether that would succeed, as far as can be told without touching the file. */
bool zg_capture_check(const char *path, struct zg_error *error);

/* A zg_frame_sink. It never waits for the host for long. */
void zg_capture_frame(void *capture, const struct zg_frame *frame);

/* False once anything could not be written. ZGO021E has then said why. */
bool zg_capture_runs(const struct zg_capture *capture);

const char *zg_capture_path(const struct zg_capture *capture);

/* Waits until all is written. `capture` may be NULL. */
void zg_capture_close(struct zg_capture *capture);

#endif
