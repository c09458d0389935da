/*
 * What SCORIA_DEBUG=bounds prints when a shader goes out of range. The front end describes each
 * check as a `bounds_site` in the shader's constant data, and compiled code calls bounds_report
 * when that check fails.
 */
#pragma once

#include "scoria/util/base.h"

/* One check in one shader. It lies in the shader's constant data, so it holds no pointer. */
struct bounds_site {
    uint64_t id;       /* odd */
    char place[192];   /* the stage, the source line and the descriptor */
    char quantity[56]; /* "write at byte offset" */
    char unit[16];     /* "bytes", or empty if there are no numbers to print */
};

/* Called by compiled code. Prints only the first fault of each site in the process. */
void bounds_report(const struct bounds_site *site, int32_t value, uint32_t limit);
/* The first fault of each vertex binding number, and of any index buffer. */
void bounds_report_vertex(uint32_t binding, uint32_t element, uint32_t size_bytes);
void bounds_report_indices(uint32_t first, uint32_t count, uint64_t stored_count);
