import { checkWhole } from '../../../request/checks.ts';
import { checkLength, dropUnusedVertices, type PlaneMesh, requireRoomFor } from './mesh.ts';

/**
 * The rectangle (0, width) x (0, height) as `columns` by `rows` cells, each cut from lower left to upper right.
 *
 * @example
 * const square = rectangleMesh(1, 1, 32, 32);
 */
export function rectangleMesh(width: number, height: number, columns: number, rows: number): PlaneMesh {
  checkLength('width', width);
  checkLength('height', height);
  checkWhole('columns', columns ?? NaN, 1);
  checkWhole('rows', rows ?? NaN, 1);
  requireRoomFor(2 * columns * rows);
  const vertices = new Float64Array(2 * (columns + 1) * (rows + 1));
  const triangles = new Int32Array(6 * columns * rows);
  for (let row = 0, vertex = 0; row <= rows; row++) {
    for (let column = 0; column <= columns; column++, vertex++) {
      vertices.set([width * (column / columns), height * (row / rows)], 2 * vertex);
      if (row === rows || column === columns) continue;
      const above = vertex + columns + 1;
      triangles.set([vertex, vertex + 1, above + 1, vertex, above + 1, above], 6 * (row * columns + column));
    }
  }
  return { vertices, triangles };
}

/** The square (0, 2 unit)^2, and a test of whether an entry of its `triangles` belongs to the upper right quarter. */
function quarteredSquare(cells: number, unit: number): [PlaneMesh, (entry: number) => boolean] {
  checkWhole('cells', cells ?? NaN, 1);
  checkLength('unit', unit);
  const across = 2 * cells;
  const isUpperRight = (entry: number): boolean => {
    const cell = Math.floor(entry / 6);
    return cell >= cells * across && cell % across >= cells;
  };
  return [rectangleMesh(2 * unit, 2 * unit, across, across), isUpperRight];
}

/**
 * The square (0, 2 unit)^2 without its upper right quarter, in cells of side `unit / cells`.
 *
 * @example
 * const { values } = await shapeModes(lShapeMesh(16), { k: 3 });
 */
export function lShapeMesh(cells: number, unit = 1): PlaneMesh {
  const [{ vertices, triangles }, isUpperRight] = quarteredSquare(cells, unit);
  return dropUnusedVertices({ vertices, triangles: triangles.filter((_, entry) => !isUpperRight(entry)) });
}

/**
 * The square (0, 2 unit)^2, cut from its centre to the middle of its right side, in cells of side `unit / cells`.
 * Each bank of the cut has its own vertices.
 *
 * @example
 * const { values } = await shapeModes(slitMesh(8), { k: 1, unknowns: 20_000 });
 */
export function slitMesh(cells: number, unit = 1): PlaneMesh {
  const [square, isUpperRight] = quarteredSquare(cells, unit);
  const count = square.vertices.length / 2;
  const tip = (count - 1) / 2;
  const vertices = new Float64Array(2 * (count + cells));
  vertices.set(square.vertices);
  vertices.set(square.vertices.subarray(2 * (tip + 1), 2 * (tip + 1 + cells)), 2 * count);
  const triangles = square.triangles.map((vertex, entry) =>
    vertex > tip && vertex <= tip + cells && isUpperRight(entry) ? count + vertex - tip - 1 : vertex,
  );
  return { vertices, triangles };
}
