#include "crypto/ap/bus/answer.h"

#include "crypto/ap/accelerator/accelerator.h"
#include "crypto/ap/cca/cca.h"
#include "crypto/ap/ep11/ep11.h"
#include "crypto/ap/keys/library.h"

#include <openssl/err.h>
#include <stdatomic.h>

/* A guest can repeat a request at will, so the log gets the 1st, 2nd, 4th, 8th ... failure. */
static void report_library_failure(const struct zg_ap_exchange *exchange)
{
    static atomic_ulong failures;
    unsigned long count = ++failures;
    struct zg_error error;

    if ((count & (count - 1)) != 0)
        return;
    zg_openssl_failed(&error, "serve the request");
    zg_error_prefix(&error, "AP %u: %s: failure %lu: ", exchange->adapter, exchange->verb, count);
    zg_report(&error);
}

void zg_ap_answer(struct zg_ap_exchange *exchange)
{
    exchange->verb = "unknown";
    exchange->measure = ZG_AP_UNMEASURED;
    switch (exchange->model.mode) {
    case ZG_AP_ACCELERATOR:
        zg_accelerator_answer(exchange);
        break;
    case ZG_AP_CCA:
        zg_cca_answer(exchange);
        break;
    case ZG_AP_EP11:
        zg_ep11_answer(exchange);
        break;
    }
    if (exchange->reply.failed)
        zg_ap_reject(exchange, ZG_AP_BAD_MESSAGE_LENGTH, "the reply would be too long");
    if (exchange->refusal == zg_ap_library_failure)
        report_library_failure(exchange);
    ERR_clear_error();
}
