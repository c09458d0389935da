/* The attachments of a rendering scope, tile by tile: loading, clearing, storing and resolving. */
#pragma once

#include "scoria/raster.h"
#include "scoria/render_commands.h"
#include "scoria/scratch.h"

enum flush {
    FLUSH_DRAWS,  /* the draws so far are complete */
    FLUSH_MEMORY, /* and the attachments' memory is up to date, even where nothing was drawn */
    FLUSH_END,    /* and nothing more will be drawn */
};

/* A zeroed one is closed. */
struct scope {
    const struct rendering *rendering;
    struct bin_grid grid;
    /* Bit sets of targets. */
    uint32_t targets, cleared_targets, resolved_targets;
    /* A tile is cleared on its first visit. Until all have had one: a flag for each bin. */
    bool clears_pending;
    struct scratch visited;
};

/* Where a worker keeps a tile that is not drawn in place. */
struct tile_buffers {
    struct scratch targets[TARGET_COUNT];
};

/* False if memory runs out. */
bool scope_begin(struct scope *scope, const struct rendering *rendering);
bool scope_reserve_buffers(const struct scope *scope, struct tile_buffers *buffers);
void scope_finish(struct scope *scope);
void tile_buffers_finish(struct tile_buffers *buffers);

/* Whether a flush has to visit the tiles that have nothing to draw. */
static inline bool scope_needs_every_tile(const struct scope *scope, enum flush flush)
{
    return (flush != FLUSH_DRAWS && scope->clears_pending) ||
           (flush == FLUSH_END && scope->resolved_targets);
}

/* One worker's time with one tile. */
struct tile_visit {
    struct tile tile;
    VkRect2D area; /* the render area's part, from the tile's corner */
    bool is_first, is_last;
    uint32_t buffered_targets;
};

/* Makes the tile's targets ready to draw to. `is_last` says that the scope will not come back. */
void scope_open_tile(const struct scope *scope, struct tile_visit *visit,
                     struct tile_buffers *buffers, uint32_t bin, bool is_last);
void scope_close_tile(const struct scope *scope, const struct tile_visit *visit);
/* Does what a bin with nothing to draw still needs. It may be outside the render area. */
void scope_pass_tile(const struct scope *scope, uint32_t bin, bool is_last);
