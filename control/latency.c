#include "control/latency.h"

#include "base/host.h"

#include <stdio.h>

const char *zg_latency_text(const struct zg_latency *latency, char text[ZG_LATENCY_TEXT_SIZE])
{
    double mean = latency->count ? (double)latency->total_ns / (double)latency->count : 0;

    snprintf(text, ZG_LATENCY_TEXT_SIZE, "mean %.1f us, max %.1f us", mean / ZG_NS_PER_US,
             (double)latency->max_ns / ZG_NS_PER_US);
    return text;
}
