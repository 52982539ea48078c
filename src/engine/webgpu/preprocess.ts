/** Numbers that specialise a kernel. Each becomes a `const` of type u32; a flag is 0 or 1. */
export type Constants = Readonly<Record<string, number>>;

/**
 * Expands the three directives of our WGSL files, each on a line of its own:
 *
 *     #include FILE [NAME]            the text of shaders/include/FILE.wgsl, with NAME for `$name`
 *     #if FLAG ... [#else ...] #end
 *     #for i COUNT[, j COUNT] ... #end    the body once for each index, with its value for `$i`
 *
 * `#for` exists because a register tile stays in registers only if every index into it is a constant, and not every
 * driver unrolls loops.
 */
export function preprocess(source: string, constants: Constants, include: (file: string) => string): string {
  const expand = (text: string): string => {
    const lines = text.split('\n');
    const output: string[] = [];
    for (let i = 0; i < lines.length; i++) {
      const [directive, ...words] = lines[i].trim().split(/,? /);
      if (directive === '#include') output.push(expand(include(words[0]).replaceAll('$name', words[1])));
      else if (directive === '#if' || directive === '#for') {
        const { body, otherwise, end } = blockAfter(lines, i);
        if (directive === '#if') output.push(expand(constants[words[0]] ? body : otherwise));
        else output.push(expand(repeat(body, words, constants)));
        i = end;
      } else output.push(lines[i]);
    }
    return output.join('\n');
  };
  const declarations = Object.entries(constants).map(([name, value]) => `const ${name} = ${value}u;\n`);
  const code = expand(source);
  // WGSL wants its extensions named before any declaration.
  const extension = /^enable .*\n/gm;
  return [...(code.match(extension) ?? []), ...declarations, code.replace(extension, '')].join('');
}

function blockAfter(lines: string[], start: number): { body: string; otherwise: string; end: number } {
  let middle: number | undefined;
  for (let end = start + 1, depth = 0; end < lines.length; end++) {
    const line = lines[end].trim();
    if (/^#(if|for) /.test(line)) depth++;
    else if (line === '#else' && depth === 0) middle = end;
    else if (line === '#end' && depth-- === 0) {
      middle ??= end;
      return {
        body: lines.slice(start + 1, middle).join('\n'),
        otherwise: lines.slice(middle + 1, end).join('\n'),
        end,
      };
    }
  }
  throw new Error(`"${lines[start].trim()}" has no #end.`);
}

function repeat(body: string, [index, count, ...inner]: string[], constants: Constants): string {
  const text = inner.length > 0 ? repeat(body, inner, constants) : body;
  const length = constants[count] ?? Number(count);
  return Array.from({ length }, (_, value) => text.replaceAll(`$${index}`, String(value))).join('\n');
}
