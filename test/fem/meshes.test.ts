import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { findEdges, onBoundary } from '../../src/apps/fem/geometry/edges.ts';
import { areaOf, pointAt, squaredDiameter, squaredSide, triangleCount } from '../../src/apps/fem/geometry/mesh.ts';
import { polygonMesh } from '../../src/apps/fem/geometry/polygon.ts';
import { refineMesh } from '../../src/apps/fem/geometry/refine.ts';
import { lShapeMesh, rectangleMesh, slitMesh } from '../../src/apps/fem/geometry/shapes.ts';
import { range } from '../../src/dense/matrix.ts';
import { failure, SQUARE, totalArea } from './support.ts';

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** A hanging vertex would show as extra boundary. */
function boundaryLength(mesh) {
  const edges = findEdges(mesh);
  return range(0, edges.count)
    .filter((edge) => onBoundary(edges, edge))
    .reduce(
      (sum, edge) => sum + distance(pointAt(mesh, edges.ends[2 * edge]), pointAt(mesh, edges.ends[2 * edge + 1])),
      0,
    );
}

function leastAngle(mesh) {
  const sines = range(0, triangleCount(mesh)).map((t) => {
    const [, b, c] = [0, 1, 2].map((i) => squaredSide(mesh, t, i)).sort((x, y) => x - y);
    return (2 * areaOf(mesh, t)) / Math.sqrt(b * c);
  });
  return (180 / Math.PI) * Math.asin(Math.min(...sines));
}

function expectCovers(mesh, area, perimeter) {
  expect(leastAngle(mesh)).toBeGreaterThan(0);
  expect(totalArea(mesh)).toBeCloseTo(area, 10);
  expect(boundaryLength(mesh)).toBeCloseTo(perimeter, 10);
}

test('the built-in shapes have their areas and perimeters', () => {
  expectCovers(rectangleMesh(3, 2, 5, 7), 6, 10);
  expectCovers(lShapeMesh(3), 3, 8);
  expectCovers(lShapeMesh(1, 0.5), 0.75, 4);
  expectCovers(slitMesh(1), 4, 10);
  expectCovers(slitMesh(5), 4, 10);
});

describe('refinement', () => {
  test('uniform refinement keeps angles, vertices and regions', () => {
    const mesh = { vertices: [0, 0, 4, 0, 0, 3, 4, 3], triangles: [0, 2, 1, 1, 3, 2], regions: [7, 9] };
    const fine = refineMesh(mesh);
    expectCovers(fine, 12, 14);
    expect(leastAngle(fine)).toBeCloseTo((180 / Math.PI) * Math.atan(3 / 4), 10);
    expect([...fine.vertices.subarray(0, 8)]).toEqual(mesh.vertices);
    expect([...fine.regions]).toEqual([7, 7, 7, 7, 9, 9, 9, 9]);
    expect(mesh.triangles).toEqual([0, 2, 1, 1, 3, 2]);
  });

  test('any bisections leave a mesh conforming, with at least half its least angle', () => {
    const start = polygonMesh(
      [
        [0, 0],
        [4, 0],
        [0, 3],
      ],
      { size: 1.5 },
    );
    const rounds = fc.array(fc.array(fc.nat(), { minLength: 1, maxLength: 6 }), { minLength: 1, maxLength: 12 });
    const property = fc.property(rounds, (picks) => {
      const mesh = picks.reduce(
        (coarse, some) =>
          refineMesh(
            coarse,
            some.map((pick) => pick % triangleCount(coarse)),
          ),
        start,
      );
      expectCovers(mesh, 6, 12);
      expect(triangleCount(mesh)).toBeGreaterThanOrEqual(triangleCount(start) + picks.length);
      expect(leastAngle(mesh)).toBeGreaterThanOrEqual(leastAngle(start) / 2);
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
  });
});

describe('polygons', () => {
  test('any star is covered exactly, by edges within the size', () => {
    const radii = fc.array(fc.integer({ min: 1, max: 20 }), { minLength: 3, maxLength: 40 });
    const property = fc.property(radii, fc.boolean(), (steps, isClockwise) => {
      const turn = (2 * Math.PI) / steps.length;
      const star = steps.map((step, i) => [(step / 20) * Math.cos(i * turn), (step / 20) * Math.sin(i * turn)]);
      const next = (i) => (i + 1) % steps.length;
      const area = steps.reduce((sum, step, i) => sum + (step * steps[next(i)] * Math.sin(turn)) / 800, 0);
      const mesh = polygonMesh(isClockwise ? [...star].reverse() : star, { size: 0.3 });
      expectCovers(
        mesh,
        area,
        star.reduce((sum, corner, i) => sum + distance(corner, star[next(i)]), 0),
      );
      expect(Math.max(...range(0, triangleCount(mesh)).map((t) => squaredDiameter(mesh, t)))).toBeLessThan(0.0901);
    });
    fc.assert(property, { seed: 2, numRuns: 40 });
  });

  test('holes, corners in line and repeated corners give a well-shaped mesh', () => {
    const outline = [
      [0, 0],
      [2, 0],
      [2, 0],
      [5, 0],
      [5, 3],
      [0, 3],
      [0, 0],
    ];
    const holes = [1, 3].map((left) => SQUARE.map(([x, y]) => [left + x, 1 + y]));
    const mesh = polygonMesh(outline, { holes });
    expectCovers(mesh, 13, 24);
    expect(leastAngle(mesh)).toBeGreaterThanOrEqual(25);
  });

  test('a finely drawn outline grades into large triangles', () => {
    const mesh = polygonMesh(range(0, 300).map((i) => [Math.cos((i * Math.PI) / 150), Math.sin((i * Math.PI) / 150)]));
    expect(leastAngle(mesh)).toBeGreaterThanOrEqual(25);
    expect(triangleCount(mesh)).toBeLessThan(2000);
  });

  test.each([
    [
      'a bow tie',
      [
        [0, 0],
        [1, 1],
        [1, 0],
        [0, 1],
      ],
      [],
      /intersects itself.*\(0, 0\) to \(1, 1\)/,
    ],
    [
      'a corner on a side',
      [
        [0, 0],
        [2, 0],
        [2, 2],
        [1, 0],
        [0, 2],
      ],
      [],
      /intersects itself/,
    ],
    [
      'a side that doubles back',
      [
        [0, 0],
        [2, 0],
        [1, 0],
        [1, 1],
      ],
      [],
      /intersects itself/,
    ],
    [
      'a corner visited twice',
      [
        [0, 0],
        [1, 1],
        [2, 0],
        [2, 2],
        [1, 1],
        [0, 2],
      ],
      [],
      /intersects itself/,
    ],
    [
      'a line',
      [
        [0, 0],
        [1, 1],
        [2, 2],
      ],
      [],
      /zero area/,
    ],
    [
      'two corners',
      [
        [0, 0],
        [1, 1],
        [0, 0],
      ],
      [],
      /three different corners/,
    ],
    ['a flat list', [0, 0, 1, 0, 0, 1], [], /\[x, y\]/],
    [
      'NaN',
      [
        [0, 0],
        [1, NaN],
        [0, 1],
      ],
      [],
      /index 1/,
    ],
    [
      'a hole across the outline',
      SQUARE,
      [
        [
          [0.5, 0.5],
          [2, 0.5],
          [0.5, 0.7],
        ],
      ],
      /intersects itself/,
    ],
    [
      'a hole outside',
      SQUARE,
      [
        [
          [2, 0],
          [3, 0],
          [2, 1],
        ],
      ],
      /Hole 0 lies outside/,
    ],
  ])('%s is refused', (_, outline, holes, message) => {
    expect(() => polygonMesh(outline, { holes })).toThrow(failure('INVALID_GEOMETRY', message));
  });
});

test.each([
  ['a flat triangle', [0, 1, 2, 0, 1, 3], /Triangle 1, .*\(2, 0\), has zero area/],
  ['a repeated corner', [0, 1, 1], /Triangle 0.*zero area/],
  ['a repeated triangle', [0, 1, 2, 2, 1, 0], /Triangle 1 overlaps/],
  ['a folded triangle', [0, 1, 2, 0, 3, 2], /Triangle 1 overlaps/],
  ['indices from 1', [1, 3, 4], /names vertex 4.*0 to 3/],
  ['no triangles', [], /flat arrays/],
])('a mesh with %s is refused', (_, triangles, message) => {
  expect(() => refineMesh({ vertices: [0, 0, 1, 0, 0, 1, 2, 0], triangles })).toThrow(
    failure('INVALID_GEOMETRY', message),
  );
});

test('sizes that make no sense, or no mesh that fits, are refused at once', () => {
  expect(() => lShapeMesh(2.5)).toThrow(failure('INVALID_OPTION', /`cells`/));
  expect(() => rectangleMesh(1, -1, 2, 2)).toThrow(failure('INVALID_OPTION', /`height`/));
  expect(() => refineMesh(lShapeMesh(1), [6])).toThrow(failure('INVALID_OPTION', /0 to 5/));
  expect(() => slitMesh(1e5)).toThrow(failure('TOO_LARGE', /coarser/));
  expect(() => polygonMesh(SQUARE, { size: 1e-6 })).toThrow(failure('TOO_LARGE', /coarser/));
});
