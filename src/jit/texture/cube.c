/* "Cube Map Face Selection and Transformations", and "Cube Map Edge Handling". */
#include "jit/texture/sampling.h"

/* Masks. The major axis is x where it is neither of the others. */
struct face {
    jit_value is_y, is_z, is_negative;
};

/* A vector in a face's frame: s_c, t_c, and r_c with the face's sign taken out. */
struct face_vector {
    jit_value s, t, r;
};

static jit_value by_axis(struct builder *b, struct face face, jit_value x, jit_value y, jit_value z)
{
    return jit_select(b, face.is_z, z, jit_select(b, face.is_y, y, x));
}

static jit_value with_sign(struct builder *b, struct face face, jit_value value)
{
    return jit_select(b, face.is_negative, jit_neg(b, value), value);
}

/* Works on floats and on integers. In a tie z wins over y, and y over x. */
static struct face select_face(struct builder *b, const jit_value v[3])
{
    jit_value x = jit_abs(b, v[0]), y = jit_abs(b, v[1]), z = jit_abs(b, v[2]);
    struct face face = {.is_z = jit_ge(b, z, jit_max(b, x, y))};
    face.is_y = jit_and(b, jit_ge(b, y, x), jit_not(b, face.is_z));
    jit_value major = by_axis(b, face, v[0], v[1], v[2]);
    face.is_negative = jit_lt(b, major, jit_zero(LLVMTypeOf(major)));
    return face;
}

static jit_value face_index(struct builder *b, struct face face)
{
    return jit_or(b, by_axis(b, face, jit_int(b, 0), jit_int(b, 2), jit_int(b, 4)),
                  jit_uresize(b, face.is_negative, b->i32));
}

static struct face face_of_index(struct builder *b, jit_value index)
{
    return (struct face){
        .is_y = jit_ne(b, jit_and(b, index, jit_int(b, 2)), jit_int(b, 0)),
        .is_z = jit_ge(b, index, jit_int(b, 4)),
        .is_negative = jit_ne(b, jit_and(b, index, jit_int(b, 1)), jit_int(b, 0)),
    };
}

static struct face_vector to_face(struct builder *b, struct face face, const jit_value v[3])
{
    jit_value x = with_sign(b, face, v[0]), z = with_sign(b, face, v[2]);
    return (struct face_vector){
        .s = by_axis(b, face, jit_neg(b, z), v[0], x),
        .t = jit_select(b, face.is_y, z, jit_neg(b, v[1])),
        .r = by_axis(b, face, x, with_sign(b, face, v[1]), z),
    };
}

static void from_face(struct builder *b, struct face face, struct face_vector on, jit_value v[3])
{
    jit_value s = with_sign(b, face, on.s), r = with_sign(b, face, on.r);
    v[0] = by_axis(b, face, r, on.s, s);
    v[1] = jit_select(b, face.is_y, r, jit_neg(b, on.t));
    v[2] = by_axis(b, face, jit_neg(b, s), with_sign(b, face, on.t), r);
}

void project_onto_cube(struct builder *b, struct sample_point *point)
{
    struct face face = select_face(b, point->coords);
    struct face_vector direction = to_face(b, face, point->coords);
    jit_value half = jit_float(b, 0.5f);
    jit_value scale = jit_div(b, half, direction.r);
    point->face = face_index(b, face);
    point->coords[0] = jit_mad(b, direction.s, scale, half);
    point->coords[1] = jit_mad(b, direction.t, scale, half);

    /*
     * A face's coordinate is a quotient by the major axis, so its derivative follows the quotient
     * rule.
     */
    for (uint32_t i = 0; i < 2 && point->gradients[i][0]; i++) {
        for (uint32_t axis = 0; axis < 3; axis++)
            point->gradients[i][axis] = jit_spread_over_quads(b, point->gradients[i][axis]);
        struct face_vector gradient = to_face(b, face, point->gradients[i]);
        jit_value shrinking = jit_mul(b, gradient.r, jit_mul(b, scale, jit_float(b, -2)));
        point->gradients[i][0] = jit_mul(b, jit_mad(b, direction.s, shrinking, gradient.s), scale);
        point->gradients[i][1] = jit_mul(b, jit_mad(b, direction.t, shrinking, gradient.t), scale);
    }
}

/*
 * In units of half a texel from the cube's centre, a face's texels reach to `last` and the face is
 * one further. A texel beyond an edge is further still, so that its direction selects the next
 * face.
 */
void cross_cube_edge(struct builder *b, jit_value last, jit_value *face, jit_value *x, jit_value *y)
{
    struct face_vector texel = {
        .s = jit_sub(b, jit_add(b, *x, *x), last),
        .t = jit_sub(b, jit_add(b, *y, *y), last),
        .r = jit_broadcast(b, jit_add(b, last, jit_int(b, 1))),
    };
    jit_value direction[3];
    from_face(b, face_of_index(b, *face), texel, direction);
    struct face next = select_face(b, direction);
    texel = to_face(b, next, direction);

    *face = face_index(b, next);
    *x = jit_clamp(b, jit_sshr(b, jit_add(b, texel.s, last), jit_int(b, 1)), jit_int(b, 0), last);
    *y = jit_clamp(b, jit_sshr(b, jit_add(b, texel.t, last), jit_int(b, 1)), jit_int(b, 0), last);
}
