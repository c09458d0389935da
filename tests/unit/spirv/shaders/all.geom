#version 460

layout(triangles_adjacency, invocations = 2) in;
layout(points, max_vertices = 12) out;

layout(location = 0) in Vertex { vec3 normal; flat ivec2 ids; } vertices[];
layout(location = 0, stream = 0) out vec3 normal;
layout(location = 1, stream = 2, xfb_buffer = 3, xfb_offset = 4) out int id;

void main()
{
    for (int i = 0; i < 6; i++) {
        if (vertices[i].normal.z < 0)
            continue;
        gl_Position = gl_in[i].gl_Position;
        gl_Layer = gl_InvocationID;
        gl_PrimitiveID = gl_PrimitiveIDIn;
        normal = vertices[i].normal;
        EmitStreamVertex(0);
        id = vertices[i].ids[gl_InvocationID];
        EmitStreamVertex(2);
        EndStreamPrimitive(2);
    }
}
