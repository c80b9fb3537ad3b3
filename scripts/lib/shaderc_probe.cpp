// Proves that a shaderc library links and can compile a compute shader.
#include <shaderc/shaderc.h>

int main() {
    const char source[] = "#version 450\nlayout(local_size_x = 1) in;\nvoid main() {}\n";
    shaderc_compilation_result_t result = shaderc_compile_into_spv(
        shaderc_compiler_initialize(), source, sizeof source - 1, shaderc_compute_shader, "probe", "main", nullptr);
    return shaderc_result_get_compilation_status(result) == shaderc_compilation_status_success ? 0 : 1;
}
