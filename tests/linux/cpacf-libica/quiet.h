/* Comes before libica's tests of the cipher modes. They walk every byte of gigabytes to dump it,
 * even with output off, which takes an emulated CPU over an hour. No check changes. */
#include "testcase.h"

#define dump_array(array, length) ((void)0)
