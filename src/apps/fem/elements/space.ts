import { WebeigsError } from '../../../errors.ts';
import { checkChoice } from '../../../request/checks.ts';
import type { Law } from '../equations/materials.ts';
import type { Model } from '../equations/model.ts';
import { type Basis, ELEMENTS, type Element, type ElementKind } from './elements.ts';

/**
 * A finite element space. The functions of all three elements are linear on each triangle, and so are described by
 * their "corner values": entry `i * components + a` is component a at corner i.
 */
export interface Space {
  readonly model: Model;
  readonly element: Element;
  /** The laws of the model, in the form that suits the element. */
  readonly laws: readonly Law[];
  readonly components: 1 | 2;
  /** The number of unknowns. */
  readonly size: number;
  /** The first unknown of each of the element's nodes, or -1 where the field is held. */
  readonly ofNode: Int32Array;
  /** The number of basis functions that meet a triangle. */
  readonly local: number;
  /** Their unknowns, triangle by triangle, or -1. */
  readonly unknowns: Int32Array;
  readonly basis: Basis;
}

/** A space of the given element, or else of the equation's default: the first of its elements that suits the model. */
export function createSpace(model: Model, kind?: ElementKind): Space {
  const { components, elements, nonconformingLaws } = model.equation;
  checkChoice('element', kind, elements);
  const nonconforming = nonconformingLaws?.(model);
  const candidates = (kind ? [kind] : elements).map((name) => ELEMENTS[name]);
  const element = candidates.find(({ conforming }) => conforming || nonconforming);
  if (!element) {
    const fault = 'Crouzeix-Raviart elements give wrong frequencies for an elastic body with a free edge';
    throw new WebeigsError('UNSUPPORTED', `${fault}; use \`element: 'linear'\`.`);
  }
  const laws = (!element.conforming && nonconforming) || model.laws;
  const perNode = element.nodal ? components : 1;
  const { ofTriangles: nodes, held: isHeld } = element.nodes(model);
  let count = 0;
  const ofNode = Int32Array.from(isHeld, (held) => (held ? -1 : perNode * count++));
  const unknowns = new Int32Array(nodes.length * perNode).map((_, p) => {
    const first = ofNode[nodes[Math.floor(p / perNode)]];
    return first < 0 ? -1 : first + (p % perNode);
  });
  const basis = element.basis(model);
  return { model, element, laws, components, size: perNode * count, ofNode, local: 3 * perNode, unknowns, basis };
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
