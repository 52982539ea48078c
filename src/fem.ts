// webeigs/fem: from a plane shape to its frequencies, by finite elements.
export { type AssembledProblem, type AssembleOptions, assemble } from './apps/fem/elements/assemble.ts';
export type { Material } from './apps/fem/equations/materials.ts';
export type { PlaneMesh, PlaneMeshInput } from './apps/fem/geometry/mesh.ts';
export type { Outline } from './apps/fem/geometry/outline.ts';
export { type PolygonOptions, polygonMesh } from './apps/fem/geometry/polygon.ts';
export { readGmsh } from './apps/fem/geometry/read-gmsh.ts';
export { refineMesh } from './apps/fem/geometry/refine.ts';
export { lShapeMesh, rectangleMesh, slitMesh } from './apps/fem/geometry/shapes.ts';
export { shapeModes } from './apps/fem/modes.ts';
export type { ShapeModes, ShapeModesOptions } from './apps/fem/types.ts';
