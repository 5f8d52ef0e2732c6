// Memory holds the kernels' static tables (`memory.data`), then a stack that the caller manages
// (src/wasm/kernel.ts). Kernels get pointers into that stack and never allocate. Every allocation
// has 64 spare bytes on each side, so a vector loop may read or write a little past its ends.
//
// Pixels are planar uint8: (channel, y, x) is at pointer + channel·planeStride + y·rowStride + x.

export function stackBase(): usize {
  return __heap_base;
}
