#include "tests/fuzz/ap_message.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz_message(ZG_AP_ACCELERATOR, data, size);
}
