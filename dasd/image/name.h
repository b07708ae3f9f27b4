/* Giving files their names and taking them away. */
#ifndef ZG_DASD_IMAGE_NAME_H
#define ZG_DASD_IMAGE_NAME_H

#include "control/message.h"

/* The part of a path after its last slash. */
const char *zg_name_in_folder(const char *path);
bool zg_name_same_folder(const char *a, const char *b);

/* The path with its folder made absolute and free of links, to be freed; NULL with errno set. */
char *zg_name_absolute(const char *path);

/* 0 if the host cannot tell. */
uint64_t zg_name_folder_inode(const char *path);

/* True if nothing has that name yet. */
bool zg_name_unused(const char *path, struct zg_error *error);

/* A power cut may undo these three until zg_name_flush has run. The first replaces no file. */
bool zg_name_install(const char *from, const char *to, struct zg_error *error);
bool zg_name_replace(const char *from, const char *to, struct zg_error *error);
bool zg_name_remove(const char *path, struct zg_error *error);

/* Flushes the folder that has, or had, this name in it. */
bool zg_name_flush(const char *path, struct zg_error *error);

#endif
