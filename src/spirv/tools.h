/* SPIRV-Tools' C interface. */
#pragma once

/* Read as C, the header defines this symbol in every file that includes it. */
#define kDefaultMaxIdBound __attribute__((weak)) spv_default_max_id_bound
#include <spirv-tools/libspirv.h>
