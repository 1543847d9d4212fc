import { expect, test } from 'vitest';
import { heapAlive, heapWatch } from '../../server/engine/memory.ts';

const atLeast = (bytes) => Array.from({ length: Math.ceil(bytes / 800_000) }, () => Array(100_000).fill(0.5));

test('what earlier work left behind does not end later work', () => {
  const most = 2 * heapAlive();
  const isFull = heapWatch(most);
  const held = atLeast(0.6 * most);
  expect([isFull(), isFull()]).toEqual([true, false]);
  held.push(atLeast(0.25 * most));
  expect(isFull()).toBe(true);
  const isFullLater = heapWatch(most);
  held.length = 0;
  expect(isFullLater()).toBe(false);
});
