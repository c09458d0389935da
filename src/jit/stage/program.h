/* The inside of a graphics program, for the variants that are compiled from it. */
#pragma once

#include "jit/stage/link.h"
#include "jit/stage/shader_code.h"
#include "jit/stage/variants.h"
#include "scoria/jit/graphics_program.h"

struct graphics_program {
    struct jit *jit;
    struct program_options options;
    struct linked_shaders link;
    struct variant_cache pre_raster_variants, fragment_variants;
    /* These stages depend on no state, so all pre-raster variants share them. */
    struct shader_code control, evaluation, geometry_shader, task, mesh;
};

/* The `context` that these make variants from is the graphics program. */
extern const struct variant_kind pre_raster_variant_kind, fragment_variant_kind;
