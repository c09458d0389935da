/* All that compiled code can name with jit_import. */
#pragma once

#include "jit/backend/loader.h"

extern const struct jit_import driver_imports[];
