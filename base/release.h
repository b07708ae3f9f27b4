#ifndef ZG_BASE_RELEASE_H
#define ZG_BASE_RELEASE_H

/* The release and the commit, as in "0.3.0 (c4202b6)". A test program has only the release. */
extern const char zg_release[];

#endif
