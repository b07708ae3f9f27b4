/* The handlers of the command table, by file. */
#ifndef ZG_DASD_ECKD_HANDLERS_H
#define ZG_DASD_ECKD_HANDLERS_H

#include "dasd/eckd/eckd.h"

typedef enum zg_result eckd_handler(struct eckd *eckd);

/* extent.c */
eckd_handler zg_eckd_set_file_mask, zg_eckd_define_extent, zg_eckd_prefix;
uint16_t zg_eckd_largest_block(const struct eckd *eckd);

/* locate.c */
eckd_handler zg_eckd_locate_record, zg_eckd_locate_record_extended;

/* For Prefix. `trusted`: the program vouches for the parameters. */
enum zg_result zg_eckd_locate_under_prefix(struct eckd *eckd, bool trusted);
bool zg_eckd_locates_any(struct zg_reader parameters);

/* seek.c */
eckd_handler zg_eckd_no_operation, zg_eckd_seek, zg_eckd_seek_cylinder, zg_eckd_seek_head,
    zg_eckd_recalibrate, zg_eckd_set_sector, zg_eckd_read_sector, zg_eckd_search_id,
    zg_eckd_search_key, zg_eckd_search_home_address;

/* read.c */
eckd_handler zg_eckd_read_ipl, zg_eckd_read_data, zg_eckd_read_key_and_data, zg_eckd_read_count,
    zg_eckd_read_count_key_and_data, zg_eckd_read_record_zero, zg_eckd_read_home_address,
    zg_eckd_diagnostic_read_home_address, zg_eckd_read_multiple, zg_eckd_read_track,
    zg_eckd_read_track_data;

/* Moves to the track that the next command of a track-by-track domain works on. */
enum zg_result zg_eckd_next_track_of_domain(struct eckd *eckd);

/* Says that a Read or Write Track Data has moved this many records. */
void zg_eckd_count_records(struct eckd *eckd, unsigned records);

/* update.c */
eckd_handler zg_eckd_write_data, zg_eckd_write_key_and_data, zg_eckd_write_update_data,
    zg_eckd_write_update_key_and_data, zg_eckd_write_track_data;

/* format.c */
eckd_handler zg_eckd_write_home_address, zg_eckd_write_record_zero, zg_eckd_write_ckd,
    zg_eckd_write_special_ckd, zg_eckd_write_ckd_next_track, zg_eckd_erase,
    zg_eckd_write_full_track;
enum zg_result zg_eckd_erase_rest(struct eckd *eckd);

/* identity.c */
eckd_handler zg_eckd_sense_id, zg_eckd_read_device_characteristics, zg_eckd_read_configuration_data;

/* Writes type, model, maker, plant and sequence number, as node descriptors have them. */
void zg_eckd_put_node_id(struct zg_writer *out, const char *type_and_model, const char *serial);

/* paths.c */
eckd_handler zg_eckd_sense, zg_eckd_device_reserve, zg_eckd_unconditional_reserve,
    zg_eckd_device_release, zg_eckd_reset_allegiance, zg_eckd_set_path_group_id,
    zg_eckd_sense_path_group_id;

/* subsystem.c */
eckd_handler zg_eckd_perform_subsystem_function, zg_eckd_define_subsystem_operation,
    zg_eckd_read_subsystem_data;

/* service.c */
eckd_handler zg_eckd_sense_subsystem_status, zg_eckd_set_subsystem_mode, zg_eckd_read_message_id,
    zg_eckd_read_buffered_log, zg_eckd_diagnostic_control;

/* thin.c */
void zg_eckd_put_volume_storage(struct eckd *eckd, struct zg_writer *out);
void zg_eckd_put_pools(struct eckd *eckd, struct zg_writer *out);
bool zg_eckd_take_pool_news(struct eckd *eckd, struct zg_writer *out);
enum zg_result zg_eckd_release_space(struct eckd *eckd);

/* events.c */
enum zg_result zg_eckd_service_response(struct eckd *eckd);
enum zg_result zg_eckd_reset_summary_unit_check(struct eckd *eckd);

#endif
