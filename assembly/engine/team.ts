import { share as shareKernel } from '../threads/team';
import { KERNELS } from './kernels';

export { serve } from '../threads/team';

/** Like `run`, with the help of the workers. Returns false if one of them has trapped. */
export function share(
  kernel: i32,
  job: usize,
  round: usize,
  first: usize,
  end: usize,
  scratch: usize,
  control: usize,
  threads: usize,
  canSleep: bool,
): bool {
  return shareKernel(unchecked(KERNELS[kernel]), job, round, first, end, scratch, control, threads, canSleep);
}
