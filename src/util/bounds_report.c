/* Prints each out-of-range access once. */
#include "scoria/util/bounds_report.h"

#include <inttypes.h>
#include <stdatomic.h>

#include "scoria/util/log.h"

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
    if (!is_first_fault(site->id))
        return;
    if (site->unit[0])
        log_message("out of bounds: %s: %s %d, with %u %s", site->place, site->quantity, value,
                    limit, site->unit);
    else
        log_message("out of bounds: %s: %s", site->place, site->quantity);
}

/* The ids of sites are odd, which leaves the even ones to the fetches. */
void bounds_report_vertex(uint32_t binding, uint32_t element, uint32_t size_bytes)
{
    if (is_first_fault(2 * (2 + (uint64_t)binding)))
        log_message("out of bounds: vertex fetch, binding %u: element %u, with %u bytes", binding,
                    element, size_bytes);
}

void bounds_report_indices(uint32_t first, uint32_t count, uint64_t stored_count)
{
    if (is_first_fault(2))
        log_message("out of bounds: index fetch: %u indices from %u, with %" PRIu64 " indices",
                    count, first, stored_count);
}
