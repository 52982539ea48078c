// The layout of docs/architecture.md, checked on every import of src/: static or dynamic, of values or of types.
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { entries, manifest, root } from '../scripts/bundle.js';

/** From the top down. A file may import from its own part of src/, and from those after it. */
const PARTS = [
  'cli',
  ...Object.keys(entries).map((name) => `${name}.ts`),
  'apps',
  'special',
  'api',
  'svd',
  'slicing',
  'driver',
  'completeness',
  'problem',
  'solvers',
  'spectrum',
  'linsolve',
  'request',
  'block',
  'cost',
  'engine',
  'io',
  'gallery',
  'filters',
  'sparse',
  'dense',
  'threads',
  'host',
  'random.ts',
  'errors.ts',
];
const HOSTS = ['node', 'browser'];

const files = readdirSync(`${root}src`, { recursive: true })
  .map((path) => `src/${path.replaceAll('\\', '/')}`)
  .filter((path) => path.endsWith('.ts') && !path.endsWith('.d.ts'));

/** The files or the package that a specifier names. A glob stands for every file of its folder. */
function resolve(from, specifier) {
  if (specifier.startsWith('#host/')) return HOSTS.map((host) => `src/host/${host}/${specifier.slice(6)}.ts`);
  if (!specifier.startsWith('.')) return [specifier];
  const path = posix.join(posix.dirname(from), specifier);
  return path.endsWith('/*.ts') ? files.filter((file) => posix.dirname(file) === posix.dirname(path)) : [path];
}

/** What a node of the syntax tree imports, and whether it does so at start-up, on demand, or only for its types. */
function importIn(node) {
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) {
    return { literal: node.moduleSpecifier, kind: (node.importClause ?? node).isTypeOnly ? 'type' : 'static' };
  }
  if (ts.isImportTypeNode(node)) return { literal: node.argument.literal, kind: 'type' };
  const imports = ts.isCallExpression(node) && ['import', 'import.meta.glob'].includes(node.expression.getText());
  return imports ? { literal: node.arguments[0], kind: 'dynamic' } : {};
}

function importsOf(from) {
  const found = [];
  function visit(node) {
    const { literal, kind } = importIn(node);
    if (literal?.text) found.push(...resolve(from, literal.text).map((to) => ({ from, to, kind })));
    ts.forEachChild(node, visit);
  }
  visit(ts.createSourceFile(from, readFileSync(root + from, 'utf8'), ts.ScriptTarget.Latest, true));
  return found;
}

const imports = files.flatMap(importsOf);
const internal = imports.filter(({ to }) => to.startsWith('src/'));
const rank = (path) => PARTS.indexOf(path.split('/')[1]);
const listed = (edges) => edges.map(({ from, to }) => `${from} -> ${to}`);

/** One cycle for each import that closes one, in a depth-first search. */
function cyclesOf(edges) {
  const cycles = [];
  const seen = new Set();
  function visit(file, path) {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' -> '));
    if (seen.has(file)) return;
    seen.add(file);
    for (const { from, to } of edges) if (from === file) visit(to, [...path, file]);
  }
  for (const file of files) visit(file, []);
  return cycles;
}

test('every file belongs to a part of the layout, and imports of every kind are seen', () => {
  expect(files.filter((file) => rank(file) < 0)).toEqual([]);
  expect(new Set(internal.map(({ kind }) => kind))).toEqual(new Set(['static', 'dynamic', 'type']));
});

test('imports point down the layout', () => {
  expect(listed(internal.filter(({ from, to }) => rank(to) < rank(from)))).toEqual([]);
});

test('imports of values make no cycle', () => {
  expect(cyclesOf(internal.filter(({ kind }) => kind !== 'type'))).toEqual([]);
});

test('only the command line and src/host/node use Node', () => {
  const needNode = imports.filter(
    ({ to, kind }) => isBuiltin(to) || (to in manifest.optionalDependencies && kind !== 'type'),
  );
  expect(listed(needNode.filter(({ from }) => !/^src\/(cli|host\/node)\//.test(from)))).toEqual([]);
});

test('outside src/, the source imports only kernels and what the package depends on', () => {
  const packages = { ...manifest.dependencies, ...manifest.optionalDependencies, ...manifest.peerDependencies };
  const isOurs = (path) => /^(src|shaders|assembly)\/|^package\.json$/.test(path);
  const outside = imports.filter(({ to }) => !isOurs(to) && !isBuiltin(to));
  expect(new Set(outside.map(({ to }) => to.match(/^(@[^/]+\/)?[^/]+/)[0]))).toEqual(new Set(Object.keys(packages)));
});
