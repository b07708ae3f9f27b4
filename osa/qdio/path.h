/* An adapter's data path: the queues that carry its station's frames to and from the guest. */
#ifndef ZG_OSA_QDIO_PATH_H
#define ZG_OSA_QDIO_PATH_H

#include "osa/qdio/host.h"
#include "osa/switch/station.h"

struct zg_data_path {
    struct zg_station *station;
    struct zg_device *device; /* the data device, once its queues are established */
    struct zg_queues *queues; /* that device's */
    struct zg_queues established[ZG_OSA_DEVICES]; /* they outlast a halt */
    struct zg_qdio_indicators indicators[ZG_OSA_DEVICES];
    bool activation_expected;

    unsigned input_queue;        /* the one being filled */
    struct zg_qdio_buffer input; /* being filled, if `used` is not 0 */
    bool interrupt_due;
    uint64_t quiet_since; /* not 0: a buffer was primed then, with no interruption */

    _Atomic uint64_t signalled_at;
    unsigned turn, taken; /* the output queue at which a round paused, and its buffers so far */
};

/* path.c. The first three are false if the request is refused, and have traced why. */
bool zg_path_establish(struct zg_data_path *path, struct zg_device *device,
                       struct zg_reader record);
bool zg_path_activate(struct zg_data_path *path, struct zg_device *device);
bool zg_path_set_indicators(struct zg_data_path *path, const struct zg_device *device,
                            struct zg_reader block);
/* When this returns, the adapter no longer touches the queues' storage. */
void zg_path_drop_queues(struct zg_data_path *path);
/* Any of the adapter's devices is halted, cleared or reset. */
void zg_path_stop(struct zg_data_path *path, const struct zg_device *device, enum zg_stop why);
/* Ends what zg_path_activate began. It may give up the port's lock for a while. */
void zg_path_finish(struct zg_data_path *path, const struct zg_device *device);

/* output.c */
bool zg_path_take_output(struct zg_data_path *path); /* true if there was work */
bool zg_path_has_output(const struct zg_data_path *path);

/* input.c */
/* False if the frame must wait for a buffer. */
bool zg_path_store(struct zg_data_path *path, const struct zg_frame *frame);
/* Hands over a partly filled buffer, and raises the interruption that is due. */
void zg_path_notify(struct zg_data_path *path);

#endif
