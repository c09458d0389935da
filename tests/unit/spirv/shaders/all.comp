#version 460
#extension GL_EXT_buffer_reference2 : require
#extension GL_EXT_null_initializer : require
#extension GL_EXT_scalar_block_layout : require
#extension GL_EXT_shader_explicit_arithmetic_types : require
#extension GL_KHR_shader_subgroup_arithmetic : require
#extension GL_KHR_shader_subgroup_ballot : require
#extension GL_KHR_shader_subgroup_quad : require

layout(local_size_x_id = 0, local_size_y = 2) in;
layout(constant_id = 0) const uint width = 1;

layout(buffer_reference) buffer Node;
layout(buffer_reference, scalar) buffer Node { Node next; f16vec3 value; };
struct Item { u8vec4 bytes; mat2x3 matrix; bool flag; };
layout(binding = 1, scalar) coherent buffer Items { Node first; uint count; Item items[]; } lists[4];
layout(binding = 3, rgba8) uniform writeonly imageCube faces;

shared vec3 tile[width];
shared uint total = {};

void main()
{
    uint lane = gl_LocalInvocationID.x;
    Item history[3];
    for (Node node = lists[0].first; uint64_t(node) != 0; node = node.next + 1)
        history[lane % 3].matrix[lane & 1] += vec3(node.value);
    tile[lane] = subgroupInclusiveAdd(history[gl_WorkGroupID.y].matrix[0]);
    barrier();

    ivec3 exponents;
    vec3 parts = frexp(subgroupQuadSwapDiagonal(tile[width - 1 - lane]), exponents);
    if (subgroupElect())
        atomicCompSwap(total, 0, subgroupBallotBitCount(subgroupBallot(exponents.x > 0)));
    memoryBarrierBuffer();
    uint slot = atomicAdd(lists[lane & 3].count, total);
    if (slot < lists[1].items.length())
        lists[1].items[slot] = history[1];
    imageStore(faces, ivec3(gl_GlobalInvocationID), vec4(ldexp(parts, exponents), 1));
}
