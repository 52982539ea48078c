// statistics SHADER.spv BINDINGS [--assembly]: has the Vulkan driver compile a compute shader, and prints what the
// compiler reports, a "name: value" a line. BINDINGS has a letter for each: u for a uniform, s for a storage buffer.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

enum { MOST_BINDINGS = 16, MOST_STATISTICS = 64, MOST_TEXTS = 8, TEXT_BYTES = 1 << 25 };

static void require(int holds, const char *doing) {
  if (holds) return;
  fprintf(stderr, "It failed while %s.\n", doing);
  exit(1);
}

static VkDevice open_device(void) {
  VkApplicationInfo application = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_2};
  VkInstanceCreateInfo instance_info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application};
  VkInstance instance;
  require(vkCreateInstance(&instance_info, NULL, &instance) == VK_SUCCESS, "loading the driver");
  VkPhysicalDevice adapter;
  uint32_t adapters = 1;
  require(vkEnumeratePhysicalDevices(instance, &adapters, &adapter) >= 0 && adapters > 0, "looking for an adapter");

  const float priority = 1;
  const char *extension = VK_KHR_PIPELINE_EXECUTABLE_PROPERTIES_EXTENSION_NAME;
  VkDeviceQueueCreateInfo queue = {
      .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &priority};
  VkPhysicalDevicePipelineExecutablePropertiesFeaturesKHR reporting = {
      .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PIPELINE_EXECUTABLE_PROPERTIES_FEATURES_KHR,
      .pipelineExecutableInfo = VK_TRUE};
  // As Dawn asks for.
  VkPhysicalDeviceFeatures features = {.robustBufferAccess = VK_TRUE};
  VkDeviceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                             .pNext = &reporting,
                             .queueCreateInfoCount = 1,
                             .pQueueCreateInfos = &queue,
                             .enabledExtensionCount = 1,
                             .ppEnabledExtensionNames = &extension,
                             .pEnabledFeatures = &features};
  VkDevice device;
  require(vkCreateDevice(adapter, &info, NULL, &device) == VK_SUCCESS, "opening the device");
  return device;
}

static VkShaderModule load_module(VkDevice device, const char *path) {
  FILE *file = fopen(path, "rb");
  require(file && fseek(file, 0, SEEK_END) == 0, "opening the shader");
  size_t bytes = ftell(file);
  uint32_t *words = malloc(bytes);
  rewind(file);
  require(fread(words, 1, bytes, file) == bytes, "reading the shader");
  VkShaderModuleCreateInfo info = {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = bytes, .pCode = words};
  VkShaderModule module;
  require(vkCreateShaderModule(device, &info, NULL, &module) == VK_SUCCESS, "creating the module");
  return module;
}

static VkPipelineLayout make_layout(VkDevice device, const char *letters) {
  VkDescriptorSetLayoutBinding bindings[MOST_BINDINGS] = {0};
  uint32_t count = strlen(letters);
  require(count <= MOST_BINDINGS, "counting the bindings");
  for (uint32_t i = 0; i < count; i++) {
    bindings[i].binding = i;
    bindings[i].descriptorType =
        letters[i] == 'u' ? VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC : VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
    bindings[i].descriptorCount = 1;
    bindings[i].stageFlags = VK_SHADER_STAGE_COMPUTE_BIT;
  }
  VkDescriptorSetLayoutCreateInfo set_info = {
      .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = count, .pBindings = bindings};
  VkDescriptorSetLayout set;
  require(vkCreateDescriptorSetLayout(device, &set_info, NULL, &set) == VK_SUCCESS, "laying out the bindings");
  VkPipelineLayoutCreateInfo info = {
      .sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1, .pSetLayouts = &set};
  VkPipelineLayout layout;
  require(vkCreatePipelineLayout(device, &info, NULL, &layout) == VK_SUCCESS, "laying out the pipeline");
  return layout;
}

static void print_statistics(VkDevice device, const VkPipelineExecutableInfoKHR *executable) {
  PFN_vkGetPipelineExecutableStatisticsKHR get =
      (PFN_vkGetPipelineExecutableStatisticsKHR)vkGetDeviceProcAddr(device, "vkGetPipelineExecutableStatisticsKHR");
  VkPipelineExecutableStatisticKHR statistics[MOST_STATISTICS] = {0};
  uint32_t count = MOST_STATISTICS;
  for (uint32_t i = 0; i < count; i++) statistics[i].sType = VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_STATISTIC_KHR;
  require(get(device, executable, &count, statistics) >= 0, "asking for statistics");
  for (uint32_t i = 0; i < count; i++) printf("%s: %llu\n", statistics[i].name, (unsigned long long)statistics[i].value.u64);
}

static void print_assembly(VkDevice device, const VkPipelineExecutableInfoKHR *executable) {
  PFN_vkGetPipelineExecutableInternalRepresentationsKHR get =
      (PFN_vkGetPipelineExecutableInternalRepresentationsKHR)vkGetDeviceProcAddr(
          device, "vkGetPipelineExecutableInternalRepresentationsKHR");
  VkPipelineExecutableInternalRepresentationKHR texts[MOST_TEXTS] = {0};
  uint32_t count = MOST_TEXTS;
  for (uint32_t i = 0; i < count; i++) {
    texts[i].sType = VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_INTERNAL_REPRESENTATION_KHR;
    texts[i].dataSize = TEXT_BYTES;
    texts[i].pData = calloc(TEXT_BYTES + 1, 1);
  }
  require(get(device, executable, &count, texts) >= 0, "asking for the assembly");
  for (uint32_t i = 0; i < count; i++) {
    if (strcmp(texts[i].name, "Assembly") == 0) printf("\n%s\n", (const char *)texts[i].pData);
  }
}

int main(int argc, char **argv) {
  require(argc >= 3, "reading the arguments");
  const int assembly = argc > 3;
  VkDevice device = open_device();
  VkComputePipelineCreateInfo info = {
      .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
      .flags = VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR |
               (assembly ? VK_PIPELINE_CREATE_CAPTURE_INTERNAL_REPRESENTATIONS_BIT_KHR : 0),
      .stage = {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                .module = load_module(device, argv[1]),
                .pName = "dawn_entry_point"},
      .layout = make_layout(device, argv[2])};
  VkPipelineExecutableInfoKHR executable = {.sType = VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_INFO_KHR};
  require(vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &info, NULL, &executable.pipeline) == VK_SUCCESS, "compiling");
  print_statistics(device, &executable);
  if (assembly) print_assembly(device, &executable);
  return 0;
}
