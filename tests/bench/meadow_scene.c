/* The README's picture: a geometry shader grows a meadow from points that have no attributes. */
#include "frame.h"

static const char meadow_prelude[] = R"(
    layout(binding = 0) uniform Camera { mat4 clip_from_world; vec3 eye; };
    const vec3 to_sun = normalize(vec3(0.42, 0.13, -1));

    float ground(vec2 p) {
        return 0.9 * sin(0.13 * p.x + 2.2) * cos(0.11 * p.y) + 0.25 * sin(0.31 * p.y + 0.4 * p.x) +
               smoothstep(18, 70, -p.y) * (3 + 2.5 * sin(0.07 * p.x - 2.6));
    }

    vec3 sky(vec3 direction) {
        float glow = max(dot(direction, to_sun), 0);
        vec3 air = mix(vec3(1, 0.72, 0.45), vec3(0.12, 0.3, 0.62), smoothstep(-0.03, 0.3, direction.y));
        return air + vec3(1, 0.6, 0.25) * (0.5 * pow(glow, 40) + pow(glow, 900));
    }

    vec4 seen_through_haze(vec3 color, vec3 position) {
        float haze = 1 - exp(-pow(distance(position, eye) / 75, 1.6));
        return vec4(sqrt(mix(color, 0.8 * sky(normalize(position - eye)), haze)), 1);
    })";

static const char backdrop_fragment[] = R"(
    layout(location = 0) out vec4 result;
    void main() {
        vec4 far = inverse(clip_from_world) * vec4(gl_FragCoord.xy / vec2(960, 540) - 1, 1, 1);
        vec3 direction = normalize(far.xyz / far.w - eye);
        result = vec4(sqrt(sky(direction)) + smoothstep(0.99975, 0.9998, dot(direction, to_sun)), 1);
        for (float reach = 2; reach < 80; reach *= 1.05) {
            vec3 position = eye + reach * direction;
            if (position.y < ground(position.xz)) {
                result = seen_through_haze(vec3(0.004, 0.012, 0.003), position);
                break;
            }
        }
    })";

static const char plant_geometry[] = R"(
    layout(points) in;
    layout(triangle_strip, max_vertices = 40) out;
    layout(location = 0) out vec3 position;
    layout(location = 1) out vec3 color;

    uint seed = gl_PrimitiveIDIn;
    float random() {
        seed = seed * 747796405u + 2891336453u;
        seed = (seed >> (seed >> 28) + 4 ^ seed) * 277803737u;
        return (seed >> 8) / 16777216.0;
    }

    void emit(vec3 at, vec3 shade) {
        position = at;
        color = shade;
        gl_Position = clip_from_world * vec4(at, 1);
        EmitVertex();
    }

    vec3 blade(vec3 root, vec3 lean, float height, float width, vec3 green) {
        vec3 middle;
        for (float t = 0; t <= 1; t += 0.2 - 1e-6) {
            middle = root + height * (vec3(0, t, 0) + lean * t * t);
            vec3 side = vec3(width * (1.08 - t * t), 0, 0), shade = green * (0.03 + t * t);
            emit(middle - side, 0.6 * shade);
            emit(middle + side, 1.3 * shade);
        }
        EndPrimitive();
        return middle;
    }

    void blossom(vec3 centre, float radius, vec3 petal) {
        vec3 right = normalize(vec3(1, random() - 0.5, random() - 0.5));
        vec3 up = normalize(cross(vec3(0, 0.4 + random(), 1), right));
        mat2x3 plane = radius * mat2x3(right, up);
        for (float angle = 0; angle < 6; angle += 6.2832 / 7) {
            emit(centre, vec3(0.9, 0.5, 0));
            emit(centre + plane * (0.7 * vec2(cos(angle - 0.42), sin(angle - 0.42))), 0.6 * petal);
            emit(centre + plane * (0.7 * vec2(cos(angle + 0.42), sin(angle + 0.42))), 0.8 * petal);
            emit(centre + plane * vec2(cos(angle), sin(angle)), petal);
            EndPrimitive();
        }
    }

    void main() {
        float reach = 1.8 + 75 * pow(random(), 2.2), bearing = 1.5 * (random() - 0.5);
        vec2 place = eye.xz + reach * vec2(sin(bearing), -cos(bearing));
        vec3 root = vec3(place.x, ground(place), place.y);
        float gust = sin(0.9 * place.x + 2 * sin(0.5 * place.y)) * sin(0.6 * place.y);
        vec3 lean = vec3(0.25 * gust + random() - 0.65, -0.15, random() - 0.5);
        vec3 green = mix(vec3(0.08, 0.3, 0.03), vec3(0.62, 0.62, 0.1), random() * (0.7 + 0.3 * gust));
        float width = 0.011 + 0.0011 * reach;
        float drift = 1 + 0.9 * sin(0.35 * place.x + 1) * cos(0.3 * place.y);
        if (random() > drift * min(0.0012 * reach, 0.03)) {
            blade(root, lean, 0.4 + 0.4 * random(), width, green);
        } else {
            vec3 tip = blade(root, 0.4 * lean, 0.7 + 0.25 * random(), 0.6 * width, green);
            vec3 petals[3] = {vec3(0.95, 0.04, 0.03), vec3(1, 0.95, 0.9), vec3(0.3, 0.25, 0.95)};
            blossom(tip, 0.07 + 0.04 * random(), petals[int(3 * pow(random(), 1.5))]);
        }
    })";

static const char plant_fragment[] = R"(
    layout(location = 0) centroid in vec3 position;
    layout(location = 1) centroid in vec3 color;
    layout(location = 0) out vec4 result;
    void main() { result = seen_through_haze(color, position); })";

static void create_meadow(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    struct target_info screen = screen_info();
    screen.samples = VK_SAMPLE_COUNT_4_BIT;
    struct graphics_info info = {
        .target = target_create(gpu, screen),
        .bindings = {camera_binding(gpu, (struct vec3){0, 2.5f, 0}, (struct vec3){0, 1.7f, -10})},
        .prelude = meadow_prelude,
        .fragment = backdrop_fragment,
    };
    struct draw *draws = frame_add_pass(frame, info.target, 2);
    draws[0] = (struct draw){graphics_pipeline_create(gpu, &info), .count = 3};

    info.topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST;
    info.depth_stencil = (VkPipelineDepthStencilStateCreateInfo)DEPTH_TEST(VK_COMPARE_OP_LESS);
    info.vertex = "void main() {}";
    info.geometry = plant_geometry;
    info.fragment = plant_fragment;
    draws[1] =
        (struct draw){graphics_pipeline_create(gpu, &info), .count = MAX(120000 * frame->scale, 1)};
}

const struct scene meadow_scenes[] = {
    {"meadow", SCENE_EXTRA, "120,000 points grown into grass and flowers, with 4 samples",
     create_meadow, "geometryShader"},
    {0},
};
