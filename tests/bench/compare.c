#include "compare.h"

#include <stdlib.h>

struct difference compare_pictures(struct pixels a, struct pixels b, uint32_t background)
{
    if (pixels_bytes(a) != pixels_bytes(b))
        gpu_fail("the pictures differ in size");
    const uint32_t *words_a = a.data, *words_b = b.data;
    uint64_t drawn = 0, outliers = 0, sum = 0;
    for (size_t i = 0; i < pixels_bytes(a) / sizeof(uint32_t); i++) {
        if (words_a[i] == background && words_b[i] == background)
            continue;
        int largest = 0;
        for (int shift = 0; shift < 24; shift += 8) {
            int step = abs((uint8_t)(words_a[i] >> shift) - (uint8_t)(words_b[i] >> shift));
            largest = MAX(largest, step);
            sum += step;
        }
        drawn++;
        outliers += largest > OUTLIER_DIFFERENCE;
    }
    if (drawn == 0)
        gpu_fail("both pictures are empty");
    return (struct difference){sum / (3.0 * drawn), (double)outliers / drawn};
}
