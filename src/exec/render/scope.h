/* What a rendering scope has to do to its attachments, and how far it has come. */
#pragma once

#include "scoria/exec/render_commands.h"
#include "scoria/raster/raster.h"
#include "scoria/util/scratch.h"

enum flush {
    FLUSH_DRAWS,  /* the draws so far are complete */
    FLUSH_MEMORY, /* and the attachments' memory is up to date, even where nothing was drawn */
    FLUSH_END,    /* and nothing more will be drawn */
};

/* The rendering scope that is open. A zeroed one stands for none. */
struct scope {
    const struct rendering *rendering;
    struct bin_grid grid;
    /* Each of these has a bit for each enum target_index. */
    uint32_t targets, cleared_targets, resolved_targets;
    uint32_t expanded_targets;    /* whose implicit samples are loaded from their one real sample */
    uint32_t overwritten_targets; /* whose old contents are not loaded */
    uint32_t transient_targets;   /* whose new contents are not stored either */
    size_t transient_bytes;
    bool outgrows_cache;
    size_t tile_bytes;   /* of all targets */
    bool clears_pending; /* a tile is cleared on its first visit, and some may have had none */

    /* The rest is kept from one scope to the next. */
    struct scratch visited; /* a flag for each bin */

    struct rendering resolved_rendering; /* a copy, in which implicit samples are explicit */
    struct scratch implicit_samples[TARGET_COUNT];
};

/* False if memory runs out. */
bool scope_begin(struct scope *scope, const struct rendering *rendering);
void scope_finish(struct scope *scope);

/* Whether a flush has to visit the tiles that have nothing to draw. */
static inline bool scope_needs_every_tile(const struct scope *scope, enum flush flush)
{
    return (flush != FLUSH_DRAWS && scope->clears_pending) ||
           (flush == FLUSH_END && scope->resolved_targets);
}

static inline size_t tile_bytes_of(const struct surface *image)
{
    return (size_t)TILE_SIZE * TILE_SIZE * image->texel_bytes * image->samples;
}
