/* libFuzzer's entry. tests/fuzz/run builds it. */
#include "tests/fuzz/readers.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    fuzz_readers((const char *)bytes, size);
    return 0;
}
