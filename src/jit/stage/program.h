/* The inside of a graphics program, for the variants that are compiled from it. */
#pragma once

#include "scoria/graphics_program.h"
#include "shader/shader_code.h"
#include "stage/link.h"
#include "stage/variants.h"

struct graphics_program {
    struct jit *jit;
    struct program_options options;
    struct linked_shaders link;
    struct variant_cache geometry_variants, fragment_variants;
    /* The tessellation and geometry stages depend on no state: all geometry variants share them. */
    struct shader_code control, evaluation, geometry;
};

/* Their context is the program. */
extern const struct variant_kind geometry_variant_kind, fragment_variant_kind;
