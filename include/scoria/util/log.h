/* Messages on stderr. The driver prints only when it fails or is asked to. */
#pragma once

#include "scoria/util/base.h"

/* Prints one line, prefixed with the driver's name. */
void log_message(const char *format, ...) PRINTF_LIKE(1);
