/* What SCORIA_DEBUG=bounds prints when a shader goes out of range. */
#pragma once

#include "scoria/base.h"

/* One check in one shader. It lies in the shader's constant data, so it holds no pointer. */
struct bounds_site {
    uint64_t id;       /* not zero */
    char place[192];   /* the stage, the source line and the descriptor */
    char quantity[56]; /* "write at byte offset" */
    char unit[16];     /* "bytes" */
};

/* Called by compiled code. Prints only the first fault of each site in the process. */
void bounds_report(const struct bounds_site *site, int32_t value, uint32_t limit);
