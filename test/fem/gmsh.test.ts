import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { areaOf, centroidOf } from '../../src/apps/fem/geometry/mesh.ts';
import { readGmsh } from '../../src/apps/fem/geometry/read-gmsh.ts';
import { failure, totalArea } from './support.ts';

const fixture = (name) => readFileSync(new URL(`fixtures/${name}.msh`, import.meta.url));
const FILES = ['text-22', 'binary-22', 'text-41', 'binary-41', 'quadratic-41'];

/** A file of version 2.2. Nodes and elements are numbered from 1 in order. */
function msh(nodes, elements) {
  const section = (name, lines) => [
    `$${name}`,
    lines.length,
    ...lines.map((line, i) => `${i + 1} ${line}`),
    `$End${name}`,
  ];
  return [
    '$MeshFormat',
    '2.2 0 8',
    '$EndMeshFormat',
    ...section('Nodes', nodes),
    ...section('Elements', elements),
    '',
  ].join('\n');
}

test.each(FILES)('%s gives the plate that Gmsh meshed', async (name) => {
  const mesh = await readGmsh(fixture(name));
  expect([...mesh.vertices]).toEqual([0, 0, 1, 0, 2, 0, 2, 1, 1, 1, 0, 1, 0.5, 0.5]);
  expect([...mesh.regions].map((region, t) => [region, areaOf(mesh, t), centroidOf(mesh, t)[0] > 1])).toEqual([
    ...new Array(4).fill([10, 0.25, false]),
    ...new Array(2).fill([20, 0.5, true]),
  ]);
  expect(mesh.warnings).toEqual(name.startsWith('quadratic') ? [expect.stringMatching(/only the corners/)] : []);
});

test.each(['text-22', 'text-41'])('%s survives editors and compression', async (name) => {
  const text = fixture(name).toString();
  const variants = [
    text.replaceAll('\n', '\r\n'),
    text.replaceAll(' ', '\t ').replaceAll('\n', '\n\n'),
    `\ufeff${text}$Comments\n1 2\n$EndComments`,
    Buffer.from(`\ufeff${text}`, 'utf16le'),
    gzipSync(text),
  ];
  for (const variant of variants) expect(await readGmsh(variant)).toEqual(await readGmsh(text));
});

test.each(FILES)('%s is refused wherever it is cut short', async (name) => {
  const bytes = fixture(name);
  for (let length = 1; length < bytes.lastIndexOf('$EndElements'); length += 7) {
    await expect(readGmsh(bytes.subarray(0, length))).rejects.toEqual(failure(expect.any(String), /^Cannot read/));
  }
});

test('a quadrangle that is not convex is cut inside, and surfaces stand in for groups', async () => {
  const mesh = await readGmsh(msh(['0 0 5', '2 1 5', '4 0 5', '2 3 5', '9 9 0'], ['3 2 0 4 1 2 3 4']));
  expect(totalArea(mesh)).toBe(4);
  expect([mesh.vertices.length, ...mesh.regions]).toEqual([8, 4, 4]);
});

const CORNERS = ['0 0 0', '1 0 0', '0 1 0', '0 0 1', '2 0 0'];

test.each([
  ['a tetrahedron', msh(CORNERS, ['4 0 1 2 3 4']), 'UNSUPPORTED', /type 4.*gmsh -2/],
  ['an upright triangle', msh(CORNERS, ['2 0 1 2 4']), 'UNSUPPORTED', /z is not constant/],
  ['only lines', msh(CORNERS, ['1 0 1 2']), 'INVALID_FILE', /no triangles/],
  ['an unknown node', msh(CORNERS, ['2 0 1 2 9']), 'INVALID_FILE', /line 14: .*node 9/],
  ['a flat triangle', msh(CORNERS, ['2 0 1 2 5']), 'INVALID_GEOMETRY', /zero area/],
  ['too low a count', msh(CORNERS, ['2 0 1 2 3']).replace('\n5\n', '\n4\n'), 'INVALID_FILE', /line 10: .*count/],
  ['too high a count', msh(CORNERS, ['2 0 1 2 3']).replace('\n5\n', '\n999999999999\n'), 'INVALID_FILE', /line 11/],
  ['version 4.0', '$MeshFormat\n4 0 8\n$EndMeshFormat\n', 'UNSUPPORTED', /msh41/],
  ['a geometry, not a mesh', 'Point(1) = {0, 0, 0};\n', 'INVALID_FILE', /not a Gmsh mesh/],
])('a file with %s is refused', async (_, text, code, message) => {
  await expect(readGmsh(text)).rejects.toEqual(failure(code, message));
});
