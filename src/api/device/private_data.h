/* The values that private data slots attach to objects. */
#pragma once

#include "scoria/api/device/object.h"

void private_values_free(struct object *object);
