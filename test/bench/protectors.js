// The overspeed and collision protectors for ever more vehicles.
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root } from '../../scripts/root.js';
import { report, timeToCheck } from './measure.js';

export async function benchProtectors() {
  const folder = mkdtempSync(join(tmpdir(), 'hioa-bench-'));
  cpSync(join(root, 'samples/protectors'), folder, { recursive: true });
  const file = join(folder, 'single-track.hioa');
  const text = readFileSync(file, 'utf8');
  const times = new Map();
  for (const count of [2, 3, 5, 10, 15, 20]) {
    writeFileSync(file, text.replace('with n = 3', `with n = ${count}`));
    times.set(count, await timeToCheck([file]));
    report(
      `Both protectors for ${count} vehicles`,
      times.get(count),
      { 3: 15_000, 20: Math.round(5 * times.get(3)) }[count],
    );
  }
  rmSync(folder, { recursive: true });
}
