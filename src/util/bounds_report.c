/* Prints each out-of-range access once. */
#include "scoria/bounds_report.h"

#include <stdatomic.h>

#include "scoria/log.h"

/* Past this many faulty sites, nobody is reading any more. */
#define MAX_REPORTED_SITES 4096

static bool is_first_fault(uint64_t id)
{
    static _Atomic uint64_t reported[MAX_REPORTED_SITES];
    for (uint32_t probe = 0; probe < MAX_REPORTED_SITES; probe++) {
        uint64_t found = 0;
        if (atomic_compare_exchange_strong(&reported[(id + probe) % MAX_REPORTED_SITES], &found,
                                           id))
            return true;
        if (found == id)
            break;
    }
    return false;
}

void bounds_report(const struct bounds_site *site, int32_t value, uint32_t limit)
{
    if (is_first_fault(site->id))
        log_message("out of bounds: %s: %s %d, with %u %s", site->place, site->quantity, value,
                    limit, site->unit);
}
