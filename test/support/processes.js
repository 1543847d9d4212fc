// The processes below one that a test has started.
import { execFileSync } from 'node:child_process';

export function processes() {
  const lines = execFileSync('ps', ['-A', '-ww', '-o', 'pid=,ppid=,rss=,stat=,args='], { encoding: 'utf8' })
    .trim()
    .split('\n');
  return lines
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , , state]) => !state.startsWith('Z'))
    .map(([pid, parent, kilobytes, , ...words]) => ({
      pid: Number(pid),
      parent: Number(parent),
      kilobytes: Number(kilobytes),
      command: words.join(' '),
    }));
}

export const descendantsOf = (pid, all = processes()) =>
  all.filter(({ parent }) => parent === pid).flatMap((each) => [each, ...descendantsOf(each.pid, all)]);

export async function eventually(test) {
  for (let value = await test(); ; value = await test()) {
    if (value) return value;
    await new Promise((resume) => setTimeout(resume, 100));
  }
}

export const haveEnded = (ones) =>
  eventually(() => !processes().some(({ pid }) => ones.some((each) => each.pid === pid)));
