/* The two halves of a build. An update is the second alone. */
#pragma once

#include "rays/layout.h"

/* Sorts the primitives into leaves. Writes the header, the nodes' links and the records' names. */
void sort_tree(const struct tree_build *build, struct pool *pool);

/* Reads the primitives into their records, and fits the nodes' boxes around them. */
void fit_tree(const struct tree_build *build, struct pool *pool);

/* pool_for, on the caller alone if there is no pool. */
void for_each_piece(struct pool *pool, uint32_t count,
                    void (*piece)(void *context, uint32_t index, uint32_t worker), void *context);
