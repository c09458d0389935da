/* The pipeline layout that the front end's tests and its fuzzer translate against. */
#pragma once

#include "scoria/abi/descriptor.h"

/*
 * Binding 0 is a uniform buffer, 1 four storage buffers, 2 four combined image samplers, 3 a
 * storage image, 4 an input attachment, 5 a dynamic uniform buffer and 6 an inline uniform block.
 */
extern const struct set_layout test_set_layout;
