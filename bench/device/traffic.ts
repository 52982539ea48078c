// The bytes that a dispatch moves, from its shader's text and its bindings, if caches catch every second use within it.

export interface Shader {
  /** The file's name and the precision. */
  readonly name: string;
  readonly workgroup: number;
  /** For each binding, its variable, and how often each byte of it is moved. */
  readonly variables: readonly { name: string; passes: number }[];
  /** The u32 at the start of its parameters. */
  readonly fields: readonly string[];
}

export interface Binding {
  readonly buffer: GPUBuffer;
  readonly bytes: number;
}

export function parseShader(code: string, label = ''): Shader {
  const constant = (name: string) => Number(code.match(`const ${name} = (\\d+)u`)?.[1] ?? 0);
  const double = constant('DOUBLE') === 1;
  const variables = [...code.matchAll(/@binding\(.*?\) var<(.*?)> (\w+): (.*);/g)].map(([, space, name, type]) => {
    // Parameters and small matrices are negligible, and single precision leaves the matrix's low parts alone.
    if (space === 'uniform' || type === 'array<vec2f>' || (name === 'lows' && !double)) return { name, passes: 0 };
    const readToo = space.endsWith('read_write') && code.includes(`fn load_${name}(`);
    return { name, passes: readToo ? 2 : 1 };
  });
  const fields = [...(code.match(/struct Params \{([^}]*)\}/)?.[1] ?? '').matchAll(/(\w+): u32,/g)].map(
    ([, name]) => name,
  );
  const name = `${label.split(' ')[0]}${double ? ', double' : ''}`;
  return { name, workgroup: constant('WORKGROUP'), variables, fields };
}

/** A buffer that is bound twice counts once. Of a panel `x`, only `x_quads` in every `x_stride` count. */
export function bytesMoved(shader: Shader, bindings: readonly Binding[], params?: Uint32Array): number {
  const { variables, fields } = shader;
  const field = (name: string) => params?.[fields.indexOf(name)];
  const moved = new Map<GPUBuffer, number>();
  for (const [i, { name, passes }] of variables.entries()) {
    const { buffer, bytes } = bindings[i];
    const [quads, stride] = [field(`${name}_quads`), field(`${name}_stride`)];
    moved.set(buffer, Math.max(moved.get(buffer) ?? 0, passes * bytes * (quads && stride ? quads / stride : 1)));
  }
  // A gather reads no more than it writes, and long rows that are dispatched apart touch few rows of the panels.
  const limit = (variable: string, bytes: number) => {
    const { buffer } = bindings[variables.findIndex(({ name }) => name === variable)];
    moved.set(buffer, Math.min(moved.get(buffer) ?? 0, bytes));
  };
  const rowBytes = (field('quads') ?? 0) * (shader.name.endsWith('double') ? 32 : 16);
  if (shader.name.startsWith('gather')) limit('x', moved.get(bindings[2].buffer) ?? 0);
  if (shader.name.startsWith('fold')) limit('y', 2 * (field('rows') ?? 0) * rowBytes);
  if (shader.name.startsWith('recur')) limit('x', (bindings[2].bytes / 8 + (field('rows') ?? 0)) * rowBytes);
  return [...moved.values()].reduce((sum, bytes) => sum + bytes, 0);
}
