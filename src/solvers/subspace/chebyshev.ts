// Filtered subspace iteration. Its loop is in ../subspace-iteration.ts, because the other methods finish with it too.

import { ALL_TARGETS, type MethodDefinition } from '../task.ts';
import { subspaceIteration } from './iteration.ts';

export const method: MethodDefinition = { targets: ALL_TARGETS, mass: 'definite', solver: () => subspaceIteration };
