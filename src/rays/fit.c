/* Fills a sorted tree: first its leaves, side by side, then the boxes above them. */
#include "rays/build.h"
#include "rays/primitives.h"

#define PIECE_NODES 128

static struct box fill_triangles(const struct tree_build *build, uint32_t link)
{
    float *rows = tree_record(build->tree, VK_GEOMETRY_TYPE_TRIANGLES_KHR, link_first(link));
    const uint32_t *names = leaf_names(build->tree, VK_GEOMETRY_TYPE_TRIANGLES_KHR, link);
    uint32_t count = link_count(link);
    struct box box = EMPTY_BOX;
    for (uint32_t i = 0; i < count; i++) {
        vec4 corners[3];
        box = box_join(
            box, read_triangle(build, names[count + i] & ~GEOMETRY_IS_OPAQUE, names[i], corners));
#pragma GCC unroll 9
        for (uint32_t row = LEAF_CORNERS; row < LEAF_PRIMITIVE; row++)
            rows[row * count + i] = corners[row / 3][row % 3];
    }
    return box;
}

static struct box fill_leaf(const struct tree_build *build, uint32_t link)
{
    const struct ray_tree *tree = build->tree;
    if (tree->type == VK_GEOMETRY_TYPE_TRIANGLES_KHR)
        return fill_triangles(build, link);
    if (tree->type == VK_GEOMETRY_TYPE_AABBS_KHR) {
        const uint32_t *names = leaf_names(tree, tree->type, link);
        return read_box(build, names[1] & ~GEOMETRY_IS_OPAQUE, names[0]);
    }
    struct ray_instance *instance = tree_record(tree, tree->type, link_first(link));
    return read_instance(build, instance->index, instance);
}

static struct box with_margin(struct box box)
{
    if (box_is_empty(box))
        return box;
    vec4 reach = vec4_max(-box.low, box.high);
    float margin = MAX(MAX(reach[0], reach[1]), reach[2]) * BOX_MARGIN;
    return (struct box){box.low - margin, box.high + margin};
}

static void set_child_box(struct node *node, uint32_t child, struct box box)
{
    for (uint32_t axis = 0; axis < 3; axis++) {
        node->planes[axis][0][child] = box.low[axis];
        node->planes[axis][1][child] = box.high[axis];
    }
}

static void fill_leaves(void *context, uint32_t piece, uint32_t worker)
{
    (void)worker;
    const struct tree_build *build = context;
    uint32_t end = MIN((piece + 1) * PIECE_NODES, build->tree->node_count);
    for (uint32_t index = piece * PIECE_NODES; index < end; index++) {
        struct node *node = &tree_nodes(build->tree)[index];
        for (uint32_t child = 0; child < NODE_WIDTH; child++) {
            uint32_t link = node->links.children[child];
            set_child_box(node, child,
                          link_count(link) ? with_margin(fill_leaf(build, link)) : EMPTY_BOX);
        }
    }
}

static struct box node_box(const struct node *node)
{
    struct box box = EMPTY_BOX;
    for (uint32_t child = 0; child < NODE_WIDTH; child++)
        box = box_join(box, child_box(node, child));
    return box;
}

void fit_tree(const struct tree_build *build, struct pool *pool)
{
    const struct ray_tree *tree = build->tree;
    for_each_piece(pool, (uint32_t)divide_up(tree->node_count, PIECE_NODES), fill_leaves,
                   (void *)build);

    struct node *nodes = tree_nodes(tree);
    for (uint32_t index = tree->node_count; index-- > 0;) {
        for (uint32_t child = 0; child < NODE_WIDTH; child++) {
            uint32_t link = nodes[index].links.children[child];
            if (link_is_node(link))
                set_child_box(&nodes[index], child, node_box(&nodes[link]));
        }
    }
}
