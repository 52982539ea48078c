import { WebeigsError } from '../../../errors.ts';
import { checkChoice } from '../../../request/checks.ts';
import { clampedForm, type Law } from '../equations/materials.ts';
import { barycentricGradients } from '../geometry/mesh.ts';
import { hasFreeEdge, type Model } from '../equations/model.ts';

/** Unknowns at the vertices, at the midpoints of edges, or along the edges (Nédélec's element). */
export type ElementKind = 'linear' | 'crouzeix-raviart' | 'edge';

/**
 * A finite element space. The functions of all three elements are linear on each triangle, and so are described by
 * their "corner values": entry `i * components + a` is component a at corner i.
 */
export interface Space {
  readonly model: Model;
  readonly element: ElementKind;
  /** The laws of the model, in the form that suits the element. */
  readonly laws: readonly Law[];
  readonly components: 1 | 2;
  /** The number of unknowns. */
  readonly size: number;
  /** The first unknown of each vertex ('linear') or edge (the others), or -1 where the field is held. */
  readonly ofNode: Int32Array;
  /** The number of basis functions that meet a triangle. */
  readonly local: number;
  /** Their unknowns, triangle by triangle, or -1. */
  readonly unknowns: Int32Array;
  /** Their corner values on triangle t. The next call may overwrite the arrays. */
  basis(t: number): readonly Float64Array[];
}

/** The form that these elements need for elasticity is the true one only if the body is clamped: see `clampedForm`. */
export function suitsCrouzeixRaviart(model: Model): boolean {
  return model.equation === 'laplace' || (model.equation === 'elasticity' && !hasFreeEdge(model));
}

/** The element that was asked for if it suits the model, or else the default: the one that gives lower bounds. */
export function chooseElement(model: Model, element?: ElementKind): ElementKind {
  checkChoice('element', element, model.equation === 'maxwell' ? ['edge'] : ['crouzeix-raviart', 'linear']);
  if (model.equation === 'maxwell') return 'edge';
  if (suitsCrouzeixRaviart(model)) return element ?? 'crouzeix-raviart';
  if (element !== 'crouzeix-raviart') return 'linear';
  throw new WebeigsError(
    'UNSUPPORTED',
    "Crouzeix-Raviart elements give wrong frequencies for an elastic body with a free edge; use `element: 'linear'`.",
  );
}

/** 1 for each vertex that lies on a held edge or belongs to no triangle. */
export function heldVertices({ mesh, edges, held }: Model): Uint8Array {
  const isHeld = new Uint8Array(mesh.vertices.length / 2).fill(1);
  for (const vertex of mesh.triangles) isHeld[vertex] = 0;
  edges.ends.forEach((vertex, end) => {
    isHeld[vertex] |= held[end >> 1];
  });
  return isHeld;
}

/** With barycentric coordinates L, the function of corner i is L_i, and that of the side facing it 1 - 2 L_i. */
function nodalBasis(element: ElementKind, components: number): Space['basis'] {
  const functions = Array.from({ length: 3 * components }, (_, f) =>
    Float64Array.from({ length: 3 * components }, (_, entry) => {
      if (entry % components !== f % components) return 0;
      const coordinate = entry === f ? 1 : 0;
      return element === 'linear' ? coordinate : 1 - 2 * coordinate;
    }),
  );
  return () => functions;
}

/** The function of the edge from corner j to corner k is L_j grad L_k - L_k grad L_j. */
function edgeBasis({ mesh, edges }: Model): Space['basis'] {
  const functions = Array.from({ length: 3 }, () => new Float64Array(6));
  const gradients = new Float64Array(6);
  return (t) => {
    barycentricGradients(mesh, t, gradients);
    for (let i = 0; i < 3; i++) {
      const [j, k] = [(i + 1) % 3, (i + 2) % 3];
      const sign = edges.sides[2 * edges.ofSide[3 * t + i]] === 3 * t + i ? 1 : -1;
      for (let axis = 0; axis < 2; axis++) {
        functions[i][2 * j + axis] = sign * gradients[2 * k + axis];
        functions[i][2 * k + axis] = -sign * gradients[2 * j + axis];
      }
    }
    return functions;
  };
}

export function createSpace(model: Model, element: ElementKind): Space {
  const components = model.equation === 'laplace' ? 1 : 2;
  const perNode = element === 'edge' ? 1 : components;
  const [nodes, isHeld] =
    element === 'linear' ? [model.mesh.triangles, heldVertices(model)] : [model.edges.ofSide, model.held];
  let count = 0;
  const ofNode = Int32Array.from(isHeld, (held) => (held ? -1 : perNode * count++));
  const unknowns = new Int32Array(nodes.length * perNode).map((_, p) => {
    const first = ofNode[nodes[Math.floor(p / perNode)]];
    return first < 0 ? -1 : first + (p % perNode);
  });
  return {
    model,
    element,
    laws: model.equation === 'elasticity' && element === 'crouzeix-raviart' ? clampedForm(model.laws) : model.laws,
    components,
    size: perNode * count,
    ofNode,
    local: 3 * perNode,
    unknowns,
    basis: element === 'edge' ? edgeBasis(model) : nodalBasis(element, components),
  };
}

/** Writes the gradient of the function with these corner values: x and y for each component. */
export function gradientOf(corners: Float64Array, barycentric: Float64Array, into: Float64Array): void {
  const components = into.length / 2;
  for (let p = 0; p < into.length; p++) {
    const [a, axis] = [p >> 1, p & 1];
    // The three barycentric gradients sum to zero, so differences suffice, and a constant gets exactly none.
    into[p] =
      (corners[components + a] - corners[a]) * barycentric[2 + axis] +
      (corners[2 * components + a] - corners[a]) * barycentric[4 + axis];
  }
}

/** The mean over a triangle of the product of two functions with these corner values. */
export function meanProduct(u: Float64Array, v: Float64Array, components: number): number {
  let sum = 0;
  for (let i = 0; i < components; i++) {
    const j = i + components;
    const k = j + components;
    sum += u[i] * v[i] + u[j] * v[j] + u[k] * v[k] + (u[i] + u[j] + u[k]) * (v[i] + v[j] + v[k]);
  }
  return sum / 12;
}
