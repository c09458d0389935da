/* Device memory. There is one heap, whose memory types are everything at once. */
#include "scoria/api/resource/memory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "api/device/limits.h"
#include "api/resource/texel_range.h"
#include "scoria/api/device/device.h"
#include "scoria/api/device/instance.h"
#include "scoria/util/host_memory.h"
#include <errno.h>

#define HUGE_PAGE_BYTES (UINT64_C(2) << 20)
/* Smaller allocations come from the C library. */
#define MIN_MAPPED_BYTES (UINT64_C(256) << 10)

void scoria_GetPhysicalDeviceMemoryProperties(VkPhysicalDevice physical,
                                              VkPhysicalDeviceMemoryProperties *properties)
{
    const VkMemoryPropertyFlags everything =
        VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT | VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT |
        VK_MEMORY_PROPERTY_HOST_COHERENT_BIT | VK_MEMORY_PROPERTY_HOST_CACHED_BIT;
    *properties = (VkPhysicalDeviceMemoryProperties){
        .memoryTypeCount = MEMORY_TYPE_COUNT,
        .memoryTypes = {{everything}, {everything}},
        .memoryHeapCount = 1,
        .memoryHeaps[0].size = physical_device_from_handle(physical)->heap_bytes,
        .memoryHeaps[0].flags = VK_MEMORY_HEAP_DEVICE_LOCAL_BIT,
    };
}

void scoria_GetPhysicalDeviceMemoryProperties2(VkPhysicalDevice handle,
                                               VkPhysicalDeviceMemoryProperties2 *properties)
{
    scoria_GetPhysicalDeviceMemoryProperties(handle, &properties->memoryProperties);
    VkPhysicalDeviceMemoryBudgetPropertiesEXT *budget =
        FIND_IN_CHAIN(properties->pNext, VkPhysicalDeviceMemoryBudgetPropertiesEXT);
    if (!budget)
        return;
    const struct physical_device *physical = physical_device_from_handle(handle);
    VkDeviceSize used = physical->allocated_bytes;
    VkDeviceSize usable = used + host_available_bytes();
    *budget = (VkPhysicalDeviceMemoryBudgetPropertiesEXT){
        .sType = budget->sType,
        .pNext = budget->pNext,
        .heapBudget = {CLAMP(usable, 1, physical->heap_bytes)},
        .heapUsage = {used},
    };
}

static uint64_t padded_bytes(VkDeviceSize size_bytes)
{
    uint64_t granule = size_bytes < MIN_MAPPED_BYTES ? MEMORY_ALIGNMENT_BYTES : host_page_bytes();
    return align_up(size_bytes + MEMORY_PADDING_BYTES, granule);
}

/* Starts on a huge page, so that the kernel can use them: a frame then needs few TLB entries. */
static uint8_t *map_pages(uint64_t bytes)
{
    uint64_t slack = bytes < HUGE_PAGE_BYTES ? 0 : HUGE_PAGE_BYTES;
    uint8_t *mapping =
        mmap(NULL, bytes + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED)
        return NULL;
    if (slack == 0)
        return mapping;

    uint64_t skipped = align_up((uintptr_t)mapping, HUGE_PAGE_BYTES) - (uintptr_t)mapping;
    if (skipped > 0)
        munmap(mapping, skipped);
    munmap(mapping + skipped + bytes, slack - skipped);
    madvise(mapping + skipped, bytes, MADV_HUGEPAGE);
    return mapping + skipped;
}

/* Zeroed, so that a program that reads what it never wrote still gets the same image each time. */
static uint8_t *allocate_bytes(VkDeviceSize size_bytes)
{
    uint64_t bytes = padded_bytes(size_bytes);
    if (size_bytes >= MIN_MAPPED_BYTES)
        return map_pages(bytes);
    uint8_t *address = aligned_alloc(MEMORY_ALIGNMENT_BYTES, bytes);
    return address ? memset(address, 0, bytes) : NULL;
}

static void free_bytes(uint8_t *address, VkDeviceSize size_bytes)
{
    if (size_bytes >= MIN_MAPPED_BYTES)
        munmap(address, padded_bytes(size_bytes));
    else
        free(address);
}

static uint64_t aliasable_bytes(VkDeviceSize size_bytes)
{
    return align_up(size_bytes + MEMORY_PADDING_BYTES, SPARSE_PAGE_BYTES);
}

static uint8_t *map_aliasable(VkDeviceSize size_bytes)
{
    uint8_t *pages = mmap(NULL, aliasable_bytes(size_bytes), PROT_READ | PROT_WRITE,
                          MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    return pages == MAP_FAILED ? NULL : pages;
}

static void allocate(struct device_memory *memory, const VkMemoryAllocateInfo *info)
{
    const VkExportMemoryAllocateInfo *export =
        FIND_IN_CHAIN(info->pNext, VkExportMemoryAllocateInfo);
    if (export && export->handleTypes & VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT) {
        memory->file = shared_memory_map(&memory->shared, padded_bytes(memory->size_bytes));
        memory->address = memory->shared.address;
    } else if (info->memoryTypeIndex == MEMORY_TYPE_SHARED &&
               memory->object.device->features.sparseBinding) {
        memory->can_be_aliased = true;
        memory->address = map_aliasable(memory->size_bytes);
    } else {
        memory->address = allocate_bytes(memory->size_bytes);
    }
}

static VkResult memory_init(struct device_memory *memory, const VkMemoryAllocateInfo *info)
{
    memory->size_bytes = info->allocationSize;
    struct physical_device *physical = physical_device_of(&memory->object);
    if (memory->size_bytes <= physical->heap_bytes) {
        VkResult result = memory_import(memory, info->pNext);
        memory->imported = memory->address != NULL;
        if (result != VK_SUCCESS || memory->imported)
            return result;
        allocate(memory, info);
    }
    if (!memory->address)
        return report_error(&memory->object, VK_ERROR_OUT_OF_DEVICE_MEMORY,
                            "cannot allocate %" PRIu64 " bytes of device memory",
                            memory->size_bytes);
    physical->allocated_bytes += memory->size_bytes;
    return VK_SUCCESS;
}

VkResult scoria_AllocateMemory(VkDevice device, const VkMemoryAllocateInfo *info,
                               const VkAllocationCallbacks *allocator, VkDeviceMemory *allocated)
{
    struct device_memory *memory =
        device_create_object(device, allocator, VK_OBJECT_TYPE_DEVICE_MEMORY, sizeof(*memory));
    if (!memory)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    VkResult result = memory_init(memory, info);
    if (result != VK_SUCCESS) {
        scoria_FreeMemory(device, device_memory_to_handle(memory), allocator);
        return result;
    }
    *allocated = device_memory_to_handle(memory);
    return VK_SUCCESS;
}

void scoria_FreeMemory(VkDevice device UNUSED, VkDeviceMemory handle,
                       const VkAllocationCallbacks *allocator UNUSED)
{
    struct device_memory *memory = device_memory_from_handle(handle);
    if (!memory)
        return;
    forget_texel_ranges(memory->object.device, memory->address, memory->size_bytes);
    bool is_own = memory->address && !memory->imported;
    if (is_own)
        physical_device_of(&memory->object)->allocated_bytes -= memory->size_bytes;
    if (memory->shared.address) {
        shared_memory_unmap(&memory->shared);
        close(memory->file);
    } else if (is_own && memory->can_be_aliased) {
        munmap(memory->address, aliasable_bytes(memory->size_bytes));
    } else if (is_own) {
        free_bytes(memory->address, memory->size_bytes);
    }
    object_destroy(&memory->object);
}

VkResult scoria_MapMemory(VkDevice device UNUSED, VkDeviceMemory memory, VkDeviceSize offset,
                          VkDeviceSize size UNUSED, VkMemoryMapFlags flags UNUSED, void **data)
{
    *data = device_memory_from_handle(memory)->address + offset;
    return VK_SUCCESS;
}

VkResult scoria_MapMemory2(VkDevice device, const VkMemoryMapInfo *info, void **data)
{
    return scoria_MapMemory(device, info->memory, info->offset, info->size, info->flags, data);
}

/* Memory is always mapped and coherent, which leaves these four nothing to do. */

void scoria_UnmapMemory(VkDevice device UNUSED, VkDeviceMemory memory UNUSED)
{
}

VkResult scoria_UnmapMemory2(VkDevice device UNUSED, const VkMemoryUnmapInfo *info UNUSED)
{
    return VK_SUCCESS;
}

VkResult scoria_FlushMappedMemoryRanges(VkDevice device UNUSED, uint32_t count UNUSED,
                                        const VkMappedMemoryRange *ranges UNUSED)
{
    return VK_SUCCESS;
}

VkResult scoria_InvalidateMappedMemoryRanges(VkDevice device UNUSED, uint32_t count UNUSED,
                                             const VkMappedMemoryRange *ranges UNUSED)
{
    return VK_SUCCESS;
}

/* A priority is a hint about what to page out first, and the kernel takes none. */
void scoria_SetDeviceMemoryPriorityEXT(VkDevice device UNUSED, VkDeviceMemory memory UNUSED,
                                       float priority UNUSED)
{
}

void scoria_GetDeviceMemoryCommitment(VkDevice device UNUSED, VkDeviceMemory memory,
                                      VkDeviceSize *committed_bytes)
{
    *committed_bytes = device_memory_from_handle(memory)->size_bytes;
}

/* Zero says that the address cannot be replayed. */
uint64_t scoria_GetDeviceMemoryOpaqueCaptureAddress(
    VkDevice device UNUSED, const VkDeviceMemoryOpaqueCaptureAddressInfo *info UNUSED)
{
    return 0;
}

void scoria_GetDeviceGroupPeerMemoryFeatures(VkDevice device UNUSED, uint32_t heap UNUSED,
                                             uint32_t local_device UNUSED,
                                             uint32_t remote_device UNUSED,
                                             VkPeerMemoryFeatureFlags *features)
{
    *features = VK_PEER_MEMORY_FEATURE_COPY_SRC_BIT | VK_PEER_MEMORY_FEATURE_COPY_DST_BIT |
                VK_PEER_MEMORY_FEATURE_GENERIC_SRC_BIT | VK_PEER_MEMORY_FEATURE_GENERIC_DST_BIT;
}

void fill_memory_requirements(VkMemoryRequirements2 *requirements, VkDeviceSize bytes,
                              enum binding_kind kind)
{
    /* Imported memory ends where the application says, so the padding is part of the resource. */
    if (kind == BINDS_EXTERNAL_MEMORY)
        bytes += MEMORY_PADDING_BYTES;
    uint64_t alignment = kind == BINDS_SPARSELY ? SPARSE_PAGE_BYTES : MEMORY_ALIGNMENT_BYTES;
    requirements->memoryRequirements = (VkMemoryRequirements){
        .size = align_up(bytes, alignment),
        .alignment = alignment,
        .memoryTypeBits =
            kind == BINDS_SPARSELY ? 1U << MEMORY_TYPE_SHARED : low_bits(MEMORY_TYPE_COUNT),
    };

    VkMemoryDedicatedRequirements *dedicated =
        FIND_IN_CHAIN(requirements->pNext, VkMemoryDedicatedRequirements);
    if (dedicated)
        dedicated->prefersDedicatedAllocation = dedicated->requiresDedicatedAllocation = VK_FALSE;
}

VkResult reserve_sparse_range(const struct object *resource, struct sparse_range *range,
                              VkDeviceSize bytes)
{
    if (sparse_range_reserve(range, bytes))
        return VK_SUCCESS;
    return report_error(resource, VK_ERROR_OUT_OF_DEVICE_MEMORY,
                        "cannot reserve %" PRIu64 " bytes of addresses for a sparse resource: %s",
                        bytes, strerror(errno));
}

void report_bound(const void *chain)
{
    const VkBindMemoryStatus *status = FIND_IN_CHAIN(chain, VkBindMemoryStatus);
    if (status)
        *status->pResult = VK_SUCCESS;
}
