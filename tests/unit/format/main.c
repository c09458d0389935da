#include "groups.h"

int main(void)
{
    return run_pack_tests() + run_layout_tests() + run_decode_tests() != 0;
}
