/** A shader's text, inlined by Vite. */
declare module '*.wgsl?raw' {
  const source: string;
  export default source;
}

/** An AssemblyScript entry file, compiled and inlined by scripts/assemblyscript.js. It imports `env.memory`. */
declare module '*?wasm' {
  const bytes: () => Uint8Array<ArrayBuffer>;
  export default bytes;
}

/** The same, with atomics and an imported memory that is shared between threads. */
declare module '*?wasm-shared' {
  const bytes: () => Uint8Array<ArrayBuffer>;
  export default bytes;
}

/** Either of those with a fused multiply-add, for where `hasFma` of threads/compile.ts holds. */
declare module '*-fma' {
  const bytes: () => Uint8Array<ArrayBuffer>;
  export default bytes;
}
