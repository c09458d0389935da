/*
 * A function's control-flow graph, arranged so that flow.c can emit it as nested scopes.
 *
 * A block with one way in is emitted where that branch stands. Any other is a join: it follows an
 * IR BLOCK that its dominator opens, and branches to it are BREAKs. Merge blocks and continue
 * targets are always joins of their header, which is what makes lanes reconverge there.
 */
#pragma once

#include "spirv/translator.h"

struct phi {
    struct phi *next;
    struct type *type;
    struct ir_variable *variable; /* in the current inlining */
};

/* A value that a block leaves for an OpPhi of one of its successors. */
struct phi_move {
    struct phi_move *next;
    struct phi *phi;
    uint32_t value_id;
};

struct switch_case {
    struct switch_case *next;
    uint64_t literal;
};

struct branch {
    struct block *target;
    struct switch_case *cases; /* none on a switch's first edge, the default */
};

/* An open IR BLOCK that a branch can leave. */
struct label {
    struct ir_instr *scope;
    uint32_t nesting;
};

/*
 * A BLOCK for each join nests as deeply as a switch has cases that fall through. So where one block
 * dominates many joins, they are the rungs of a ladder instead: BLOCKs that follow one another. A
 * branch names the rung that it wants and leaves the open one, and lanes pass over the others.
 */
struct ladder {
    struct ir_variable *wanted; /* the `order` of a block */
    struct label open_rung;
};

struct block {
    struct function *function;
    struct block *next;
    uint32_t body_position, merge_position, terminator_position; /* in words; 0 if absent */
    struct phi_move *moves;
    struct branch *edges; /* to distinct blocks; when true, then when false */
    uint32_t edge_count;
    struct block *merge, *continue_target;

    /* For building the graph. */
    struct block *last_source;
    struct branch *edge_from_last_source;
    bool is_reachable, is_visited;
    uint32_t next_successor;
    struct block *search_parent, *next_in_order;
    uint32_t order; /* a block comes after all that lead to it, back edges aside */
    struct block *dominator, *far_dominator;
    uint32_t depth;

    bool is_loop, is_join, asks_unrolling;
    struct block *last_join; /* of those it dominates directly, the latest in order */
    struct block *earlier_join, *later_join;
    struct ladder *ladder; /* while it is a rung that is still to come */
    struct label label;    /* leads to this block, if it is a join */
    struct label repeat;   /* leads to the next iteration, if it is a loop */
};

struct function {
    uint32_t position;   /* of the OpFunction */
    bool is_running;     /* being inlined */
    struct block *entry; /* NULL until the graph is built */
    struct phi *phis;
    struct function *next_callee; /* for a walk through the static call tree */
};

/* A function that is inlined many times is analysed once: a second call does nothing. */
void spv_build_graph(struct translator *t, struct function *function);
