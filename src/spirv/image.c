/* Image instructions. Each becomes one IR_IMAGE, with the operands of image_op.h. */
#include "spirv/bounds.h"
#include "spirv/emit.h"

#define TEXEL_WORDS 4

struct image_instruction {
    const struct type *type;
    struct image_op op;
    struct ir_instr *operands[IMAGE_OPERAND_COUNT];
    struct ir_instr **gather_offsets; /* four pairs, or NULL */
};

static enum image_dim dim_of(struct translator *t, SpvDim dim)
{
    switch (dim) {
    case SpvDim1D:
        return IMAGE_1D;
    case SpvDim2D:
    case SpvDimSubpassData:
        return IMAGE_2D;
    case SpvDim3D:
        return IMAGE_3D;
    case SpvDimCube:
        return IMAGE_CUBE;
    case SpvDimBuffer:
        return IMAGE_BUFFER;
    default:
        spv_fail(t, "image dimension %u is not supported", dim);
    }
}

static struct image_instruction new_call(struct translator *t, const struct type *type,
                                         enum image_action action)
{
    enum image_dim dim = dim_of(t, type->image.dim);
    REQUIRE(t, !type->image.arrayed || (dim != IMAGE_3D && dim != IMAGE_BUFFER),
            "3D and buffer images cannot be arrayed");
    return (struct image_instruction){
        .type = type,
        .op = {.action = action,
               .dim = dim,
               .arrayed = type->image.arrayed,
               .is_writable = type->image.is_storage},
    };
}

static bool uses_sampler(enum image_action action)
{
    return action == IMAGE_SAMPLE || action == IMAGE_GATHER || action == IMAGE_QUERY_LOD;
}

/* Operand 0 is the image. */
static struct image_instruction start_call(struct translator *t, enum image_action action)
{
    struct value image = spv_operand(t, 0);
    REQUIRE(t,
            image.type->kind == TYPE_SAMPLED_IMAGE ||
                (image.type->kind == TYPE_IMAGE && !uses_sampler(action)),
            "%%%u is not the kind of image that it needs", spv_word(t, 0));
    struct image_instruction call = new_call(t, image.type, action);
    call.operands[IMAGE_TEXTURE] = image.cells[0];
    if (uses_sampler(action)) {
        REQUIRE(t, call.op.dim != IMAGE_BUFFER && !image.type->image.multisampled,
                "buffer and multisampled images cannot be sampled");
        call.operands[IMAGE_SAMPLER] = image.cells[1];
    }
    return call;
}

/* The components of a coordinate, without the layer. */
static uint32_t axis_count(const struct image_op *op)
{
    return op->dim == IMAGE_3D || op->dim == IMAGE_CUBE ? 3 : op->dim == IMAGE_2D ? 2 : 1;
}

/* Without a sampler, a cube's third coordinate counts faces through all its layers. */
static uint32_t coordinate_count(const struct image_op *op)
{
    bool has_layer = op->arrayed && op->action != IMAGE_QUERY_LOD &&
                     (op->dim != IMAGE_CUBE || uses_sampler(op->action));
    return axis_count(op) + has_layer;
}

/* The first `count` components of an operand, as 32-bit floats or integers. */
static void read_words(struct translator *t, uint32_t operand, enum ir_type type,
                       struct ir_instr **words, uint32_t count)
{
    struct value value = spv_vector(t, operand);
    REQUIRE(t, value.type->cell_count >= count, "%%%u has too few components",
            spv_word(t, operand));
    for (uint32_t i = 0; i < count; i++)
        words[i] = convert(t, type == IR_F32 ? IR_F2F : IR_S2S, type, value.cells[i]);
}

static enum ir_type coordinate_type(const struct image_op *op)
{
    return uses_sampler(op->action) ? IR_F32 : IR_I32;
}

static void read_coordinate(struct translator *t, struct image_instruction *call)
{
    read_words(t, 1, coordinate_type(&call->op), &call->operands[IMAGE_COORD],
               coordinate_count(&call->op));
}

/* Reads the operands of one bit of the mask, and returns how many those are. */
static uint32_t read_image_operand(struct translator *t, struct image_instruction *call,
                                   SpvImageOperandsShift which, uint32_t operand)
{
    struct ir_instr **operands = call->operands;
    switch (which) {
    case SpvImageOperandsBiasShift:
        read_words(t, operand, IR_F32, &operands[IMAGE_BIAS], 1);
        return 1;
    case SpvImageOperandsLodShift:
        read_words(t, operand, coordinate_type(&call->op), &operands[IMAGE_LOD], 1);
        return 1;
    case SpvImageOperandsGradShift:
        read_words(t, operand, IR_F32, &operands[IMAGE_DDX], axis_count(&call->op));
        read_words(t, operand + 1, IR_F32, &operands[IMAGE_DDY], axis_count(&call->op));
        return 2;
    case SpvImageOperandsConstOffsetShift:
    case SpvImageOperandsOffsetShift:
        read_words(t, operand, IR_I32, &operands[IMAGE_OFFSET], axis_count(&call->op));
        return 1;
    case SpvImageOperandsConstOffsetsShift:
    case SpvImageOperandsOffsetsShift:
        call->gather_offsets = spv_cells(t, operand, 2 * TEXEL_WORDS);
        return 1;
    case SpvImageOperandsSampleShift:
        read_words(t, operand, IR_I32, &operands[IMAGE_SAMPLE_INDEX], 1);
        return 1;
    case SpvImageOperandsMinLodShift:
        read_words(t, operand, IR_F32, &operands[IMAGE_MIN_LOD], 1);
        return 1;
    /* Every access to a storage image goes to memory, and the format says how texels extend. */
    case SpvImageOperandsMakeTexelAvailableShift:
    case SpvImageOperandsMakeTexelVisibleShift:
        return 1;
    case SpvImageOperandsNonPrivateTexelShift:
    case SpvImageOperandsVolatileTexelShift:
    case SpvImageOperandsSignExtendShift:
    case SpvImageOperandsZeroExtendShift:
    case SpvImageOperandsNontemporalShift:
        return 0;
    default:
        spv_fail(t, "image operand 0x%x is not supported", 1U << which);
    }
}

static void read_image_operands(struct translator *t, struct image_instruction *call,
                                uint32_t operand)
{
    if (operand >= t->now.operand_count)
        return;
    for_each_bit(which, spv_word(t, operand++))
        operand += read_image_operand(t, call, (SpvImageOperandsShift)which, operand);
}

static struct ir_instr *add_call(struct translator *t, const struct image_instruction *call,
                                 enum ir_type type)
{
    if (!call->op.asks_residency)
        spv_report_image(t, call->op, call->operands, coordinate_count(&call->op));
    return ir_add(&t->b, IR_IMAGE, type, (union ir_immediate){.image = call->op},
                  IMAGE_OPERAND_COUNT, call->operands);
}

/* A 64-bit texel has one component, in the first two words. Alpha is 0 in a null descriptor. */
static struct ir_instr *result_component(struct translator *t, struct ir_instr *image,
                                         enum ir_type type, uint32_t component)
{
    if (ir_type_bits(type) < 64)
        return from_word(t, type, ir_extract(&t->b, image->type, image, component));
    if (component == 3)
        return join_halves(t, type, ir_extract(&t->b, IR_I32, image, 3),
                           ir_const(&t->b, IR_I32, 0));
    if (component > 0)
        return ir_const(&t->b, type, 0);
    struct ir_instr *low = ir_extract(&t->b, IR_I32, image, 0);
    return join_halves(t, type, low, ir_extract(&t->b, IR_I32, image, 1));
}

static enum ir_type result_word_type(enum ir_type type)
{
    return ir_type_bits(type) == 64 ? IR_I32 : word_type(type);
}

/* With four offsets, each gives the texel (i0, j0) of its own footprint, which is component 3. */
static void gather_four_times(struct translator *t, struct image_instruction call,
                              enum ir_type type, struct ir_instr *cells[TEXEL_WORDS])
{
    for (uint32_t i = 0; i < TEXEL_WORDS; i++) {
        for (uint32_t axis = 0; axis < 2; axis++) {
            call.operands[IMAGE_OFFSET + axis] =
                convert(t, IR_S2S, IR_I32, call.gather_offsets[2 * i + axis]);
        }
        cells[i] = result_component(t, add_call(t, &call, result_word_type(type)), type, 3);
    }
}

static void read_texel(struct translator *t, const struct image_instruction *call,
                       enum ir_type type, uint32_t count, struct ir_instr *cells[TEXEL_WORDS])
{
    if (call->gather_offsets) {
        gather_four_times(t, *call, type, cells);
        return;
    }
    struct ir_instr *image = add_call(t, call, result_word_type(type));
    for (uint32_t i = 0; i < count; i++)
        cells[i] = result_component(t, image, type, i);
}

/* It is 0 if every texel that the instruction reads is resident. */
static struct ir_instr *residency_code(struct translator *t, struct image_instruction call)
{
    call.op.asks_residency = true;
    call.op.gather_component = 0;
    call.operands[IMAGE_DREF] = NULL;
    uint32_t count = call.op.action == IMAGE_GATHER ? TEXEL_WORDS : 1;
    struct ir_instr *absent[TEXEL_WORDS];
    read_texel(t, &call, IR_I32, count, absent);
    for (uint32_t i = 1; i < count; i++)
        absent[0] = binary(t, IR_OR, absent[0], absent[i]);
    return binary(t, IR_UMIN, absent[0], ir_const(&t->b, IR_I32, 1));
}

/* The result of a sparse instruction is a struct of a residency code and the texel. */
static void define_result(struct translator *t, const struct image_instruction *call)
{
    const struct type *type = spv_result_type(t);
    struct ir_instr *cells[1 + TEXEL_WORDS];
    uint32_t count = 0;
    if (type->kind == TYPE_STRUCT && type->length == 2) {
        const struct type *code = type->members[0].type;
        REQUIRE(t, code->kind == TYPE_SCALAR, "a residency code is a scalar");
        cells[count++] = from_word(t, code->scalar, residency_code(t, *call));
        type = type->members[1].type;
    }
    REQUIRE(t, type->kind == TYPE_SCALAR || type->kind == TYPE_VECTOR,
            "the result is not a scalar or a vector");
    read_texel(t, call, type->scalar, type->cell_count, cells + count);
    spv_define_cells(t, cells, count + type->cell_count);
}

static void texels_resident(struct translator *t)
{
    spv_define_scalar(t, binary(t, IR_IEQ, spv_int32(t, 0), ir_const(&t->b, IR_I32, 0)));
}

static void project(struct translator *t, struct image_instruction *call)
{
    REQUIRE(t, !call->op.arrayed, "an arrayed image cannot be sampled with projection");
    uint32_t axes = axis_count(&call->op);
    struct ir_instr *coordinate[TEXEL_WORDS];
    read_words(t, 1, IR_F32, coordinate, axes + 1);
    struct ir_instr *scale = reciprocal(t, coordinate[axes]);
    for (uint32_t i = 0; i < axes; i++)
        call->operands[IMAGE_COORD + i] = binary(t, IR_FMUL, coordinate[i], scale);
    if (call->operands[IMAGE_DREF])
        call->operands[IMAGE_DREF] = binary(t, IR_FMUL, call->operands[IMAGE_DREF], scale);
}

static void sample(struct translator *t, bool has_reference, bool is_projected)
{
    struct image_instruction call = start_call(t, IMAGE_SAMPLE);
    if (has_reference)
        read_words(t, 2, IR_F32, &call.operands[IMAGE_DREF], 1);
    if (is_projected)
        project(t, &call);
    else
        read_coordinate(t, &call);
    read_image_operands(t, &call, 2 + has_reference);

    /* Only fragments come in quads. Compilers have let other stages ask; they get level 0. */
    if (t->shader->stage != STAGE_FRAGMENT && !t->entry.quad_grouping &&
        !call.operands[IMAGE_LOD] && !call.operands[IMAGE_DDX])
        call.operands[IMAGE_LOD] = zero(t, IR_F32);
    define_result(t, &call);
}

static void gather(struct translator *t, bool has_reference)
{
    struct image_instruction call = start_call(t, IMAGE_GATHER);
    REQUIRE(t, call.op.dim == IMAGE_2D || call.op.dim == IMAGE_CUBE,
            "only 2D and cube images can be gathered from");
    read_coordinate(t, &call);
    if (has_reference)
        read_words(t, 2, IR_F32, &call.operands[IMAGE_DREF], 1);
    else
        call.op.gather_component = spv_constant(t, spv_word(t, 2)) % TEXEL_WORDS;
    read_image_operands(t, &call, 3);
    define_result(t, &call);
}

/* An input attachment's coordinate is relative to the fragment, in the layer being drawn. */
static void move_to_fragment(struct translator *t, struct image_instruction *call)
{
    REQUIRE(t, t->shader->stage == STAGE_FRAGMENT, "input attachments need a fragment shader");
    t->shader->modes.reads_input_attachments = true;
    struct ir_instr **coordinate = &call->operands[IMAGE_COORD];
    for (uint32_t i = 0; i < 2; i++)
        coordinate[i] =
            binary(t, IR_IADD, system_value(t, IR_SYSTEM_PIXEL_COORD, i), coordinate[i]);
    coordinate[2] = system_value(t, IR_SYSTEM_ATTACHMENT_LAYER, 0);
    call->op.arrayed = true;
}

static void fetch(struct translator *t)
{
    struct image_instruction call = start_call(t, IMAGE_FETCH);
    read_coordinate(t, &call);
    read_image_operands(t, &call, 2);
    if (call.type->image.dim == SpvDimSubpassData)
        move_to_fragment(t, &call);
    define_result(t, &call);
}

static void set_data(struct translator *t, struct ir_instr **words, struct ir_instr *value,
                     bool is_signed)
{
    if (ir_type_bits(value->type) == 64) {
        words[0] = half_of(t, value, 0);
        words[1] = half_of(t, value, 1);
    } else {
        words[0] = to_word(t, value, is_signed);
    }
}

static void write_texel(struct translator *t)
{
    struct image_instruction call = start_call(t, IMAGE_WRITE);
    read_coordinate(t, &call);
    struct value texel = spv_vector(t, 2);
    struct ir_instr **data = &call.operands[IMAGE_DATA];
    uint32_t count = ir_type_bits(texel.type->scalar) == 64 ? 1 : texel.type->cell_count;
    for (uint32_t i = 0; i < TEXEL_WORDS; i++)
        data[i] = zero(t, result_word_type(texel.type->scalar));
    for (uint32_t i = 0; i < count; i++)
        set_data(t, &data[i], texel.cells[i], texel.type->is_signed);
    read_image_operands(t, &call, 3);
    add_call(t, &call, IR_VOID);
}

static void query(struct translator *t, enum image_action action)
{
    struct image_instruction call = start_call(t, action);
    if (action == IMAGE_QUERY_LOD)
        read_coordinate(t, &call);
    if (t->now.opcode == SpvOpImageQuerySizeLod)
        read_words(t, 1, IR_I32, &call.operands[IMAGE_LOD], 1);

    const struct type *type = spv_result_type(t);
    REQUIRE(t, type->kind == TYPE_SCALAR || type->kind == TYPE_VECTOR,
            "the result is not a scalar or a vector");
    struct ir_instr *image = add_call(t, &call, action == IMAGE_QUERY_LOD ? IR_F32 : IR_I32);
    struct ir_instr *cells[TEXEL_WORDS];
    for (uint32_t i = 0; i < type->cell_count; i++)
        cells[i] = from_word(t, type->scalar, ir_extract(&t->b, image->type, image, i));
    spv_define_cells(t, cells, type->cell_count);
}

static void texel_pointer(struct translator *t)
{
    struct value source = spv_pointer_operand(t, 0);
    struct type *type = spv_result_type(t);
    REQUIRE(t, source.pointer->pointee->kind == TYPE_IMAGE, "%%%u does not point to an image",
            spv_word(t, 0));
    REQUIRE(t, type->kind == TYPE_POINTER && type->storage == SpvStorageClassImage && type->element,
            "the result is not a pointer in the Image storage class");

    struct value image = spv_load(t, &source, 0);
    struct value texel = spv_new_pointer(
        t, type,
        (struct pointer){.place = PLACE_TEXEL, .pointee = type->element, .image = image.type});
    struct image_op op = new_call(t, image.type, IMAGE_ATOMIC).op;
    texel.cells[TEXEL_TEXTURE] = image.cells[0];
    read_words(t, 1, IR_I32, &texel.cells[TEXEL_COORD], coordinate_count(&op));
    texel.cells[TEXEL_SAMPLE] = spv_int32(t, 2);
    spv_define(t, texel);
}

struct ir_instr *spv_texel_atomic(struct translator *t, const struct value *pointer,
                                  enum atomic_op op, struct ir_instr *value,
                                  struct ir_instr *comparator)
{
    REQUIRE(t, ir_type_bits(value->type) >= 32, "atomics on images have 32 or 64 bits");
    struct image_instruction call = new_call(t, pointer->pointer->image, IMAGE_ATOMIC);
    call.op.atomic = op;
    call.operands[IMAGE_TEXTURE] = pointer->cells[TEXEL_TEXTURE];
    for (uint32_t i = 0; i < coordinate_count(&call.op); i++)
        call.operands[IMAGE_COORD + i] = pointer->cells[TEXEL_COORD + i];
    if (call.type->image.multisampled)
        call.operands[IMAGE_SAMPLE_INDEX] = pointer->cells[TEXEL_SAMPLE];
    set_data(t, &call.operands[IMAGE_DATA], value, false);
    if (comparator)
        set_data(t, &call.operands[IMAGE_DATA + 2], comparator, false);
    return result_component(t, add_call(t, &call, result_word_type(value->type)), value->type, 0);
}

bool spv_translate_image(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpImageSampleImplicitLod:
    case SpvOpImageSparseSampleImplicitLod:
    case SpvOpImageSampleExplicitLod:
    case SpvOpImageSparseSampleExplicitLod:
        sample(t, false, false);
        return true;
    case SpvOpImageSampleDrefImplicitLod:
    case SpvOpImageSparseSampleDrefImplicitLod:
    case SpvOpImageSampleDrefExplicitLod:
    case SpvOpImageSparseSampleDrefExplicitLod:
        sample(t, true, false);
        return true;
    case SpvOpImageSampleProjImplicitLod:
    case SpvOpImageSampleProjExplicitLod:
        sample(t, false, true);
        return true;
    case SpvOpImageSampleProjDrefImplicitLod:
    case SpvOpImageSampleProjDrefExplicitLod:
        sample(t, true, true);
        return true;
    case SpvOpImageGather:
    case SpvOpImageSparseGather:
        gather(t, false);
        return true;
    case SpvOpImageDrefGather:
    case SpvOpImageSparseDrefGather:
        gather(t, true);
        return true;
    case SpvOpImageSparseTexelsResident:
        texels_resident(t);
        return true;
    case SpvOpImageFetch:
    case SpvOpImageSparseFetch:
    case SpvOpImageRead:
    case SpvOpImageSparseRead:
        fetch(t);
        return true;
    case SpvOpImageWrite:
        write_texel(t);
        return true;
    case SpvOpImageQuerySize:
    case SpvOpImageQuerySizeLod:
        query(t, IMAGE_QUERY_SIZE);
        return true;
    case SpvOpImageQueryLod:
        query(t, IMAGE_QUERY_LOD);
        return true;
    case SpvOpImageQueryLevels:
        query(t, IMAGE_QUERY_LEVELS);
        return true;
    case SpvOpImageQuerySamples:
        query(t, IMAGE_QUERY_SAMPLES);
        return true;
    case SpvOpImageTexelPointer:
        texel_pointer(t);
        return true;
    default:
        return false;
    }
}
