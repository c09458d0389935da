/* VK_EXT_calibrated_timestamps. The device's clock is CLOCK_MONOTONIC, in nanoseconds. */
#include <time.h>

#include "scoria/api/device/object.h"
#include "scoria/api/device/out_array.h"
#include "scoria/util/cpu.h"

VkResult scoria_GetPhysicalDeviceCalibrateableTimeDomainsKHR(UNUSED VkPhysicalDevice device,
                                                             uint32_t *count,
                                                             VkTimeDomainEXT *domains)
{
    static const VkTimeDomainEXT supported[] = {
        VK_TIME_DOMAIN_DEVICE_EXT,
        VK_TIME_DOMAIN_CLOCK_MONOTONIC_EXT,
        VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_EXT,
    };
    struct out_array array = OUT_ARRAY(domains, count);
    for (size_t i = 0; i < ARRAY_LENGTH(supported); i++)
        out_array_add(&array, &supported[i]);
    return out_array_result(&array);
}

static uint64_t raw_clock_nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_RAW, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

VkResult scoria_GetCalibratedTimestampsKHR(UNUSED VkDevice device, uint32_t count,
                                           const VkCalibratedTimestampInfoEXT *infos,
                                           uint64_t *timestamps, uint64_t *max_deviation)
{
    uint64_t start = clock_nanoseconds();
    for (uint32_t i = 0; i < count; i++) {
        bool raw = infos[i].timeDomain == VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_EXT;
        timestamps[i] = raw ? raw_clock_nanoseconds() : start;
    }
    /* The deviation must be positive: it is at least one tick. */
    *max_deviation = clock_nanoseconds() - start + 1;
    return VK_SUCCESS;
}
