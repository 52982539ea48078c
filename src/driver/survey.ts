// What counting, the density of states and slicing share: a problem on an engine, looked at but not solved.
import type { Problem } from '../block/problem.ts';
import { adapterName } from '../problem/engines.ts';
import type { Session } from '../problem/session.ts';
import { checkNames, checkRunOptions, invalid, PROBLEM_OPTIONS, RUN_OPTIONS } from '../request/checks.ts';
import type { Backend, EigshOptions, ProblemOptions, RunOptions } from '../request/types.ts';
import type { Task } from '../solvers/task.ts';
import { targetOf, taskOf } from './task.ts';

export interface SurveyOptions extends RunOptions, ProblemOptions, Pick<EigshOptions, 'constraints'> {}

export interface Provenance {
  readonly backend: Backend;
  readonly adapter: string;
  readonly warnings: readonly string[];
}

/** The most that a factorisation may cost when it was not asked for: a few seconds. */
export const AFFORDABLE_FLOPS = 5e10;

/** Checks the options that all surveys take. `own` names the rest, and `example` shows them. */
export function checkSurveyOptions(options: SurveyOptions, own: readonly string[], example: string): void {
  if (typeof options !== 'object' || options === null) {
    throw invalid(`The second argument must be an object of options, such as ${example}.`);
  }
  checkNames(options, [...own, 'constraints', ...PROBLEM_OPTIONS, ...RUN_OPTIONS]);
  checkRunOptions(options);
}

export async function constrainedProblem(session: Session, { constraints }: SurveyOptions): Promise<Problem> {
  return constraints ? (await import('../problem/constraints.ts')).constrained(session, constraints) : session.problem;
}

/** The task that a solve would have, for its spectrum and its factoriser. */
export async function surveyTask(session: Session, options: EigshOptions): Promise<Task> {
  return taskOf(session, await constrainedProblem(session, options), targetOf(session, options), options);
}

/** Whether polynomials of the problem can be applied. With a singular mass they cannot. */
export function hasMoments({ problem: { mass } }: Task): boolean {
  return !mass || mass.inverse !== undefined;
}

export function provenanceOf({ problem: { ws }, input }: Session, ...warnings: string[]): Provenance {
  return { backend: ws.engine.backend, adapter: adapterName(ws.engine), warnings: [...input.warnings, ...warnings] };
}
