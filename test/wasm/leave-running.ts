// Works until the workers have started, and ends without destroying the engine.
import { CpuEngine } from '../../src/engine/wasm/index.ts';
import { Team } from '../../src/threads/team.ts';

const team = await Team.create(3);
const workspace = new CpuEngine(team).open();
const x = workspace.block(20_000, 32, 'double');
for (let afterStart = 0; afterStart < 50; afterStart += team.running === 3 ? 1 : 0) {
  await workspace.read(workspace.gram(x, x));
}
console.log(`${team.running} threads`);
