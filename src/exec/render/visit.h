/* A worker's time with one tile of the attachments: loading, clearing, storing and resolving. */
#pragma once

#include "exec/render/scope.h"

/* Where a worker keeps a tile that is not drawn in place. */
struct tile_buffers {
    struct scratch targets[TARGET_COUNT];
    struct scratch resolved;
};

/* False if memory runs out. */
bool tile_buffers_reserve(struct tile_buffers *buffers, const struct scope *scope);
void tile_buffers_finish(struct tile_buffers *buffers);

struct tile_visit {
    struct tile tile;
    const struct scope *scope;
    const struct tile_buffers *buffers;

    bool is_first, is_last;
    uint32_t buffered_targets;
};

/* Makes the tile's targets ready to draw to. `is_last` says that the scope will not come back. */
void visit_begin(struct tile_visit *visit, const struct scope *scope,
                 const struct tile_buffers *buffers, uint32_t bin, bool is_last);
void visit_end(const struct tile_visit *visit);
/* Does what a bin with nothing to draw still needs. It may be outside the render area. */
void visit_empty_tile(const struct scope *scope, const struct tile_buffers *buffers, uint32_t bin,
                      bool is_last);
