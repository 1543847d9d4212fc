import { report, timeToCheck } from './measure.js';

export async function benchYard() {
  report(
    'The yard, with its tables and syntheses, from a cold start',
    await timeToCheck(['samples/yard.hioa'], 5),
    2000,
  );
  report('The yard with three trains', await timeToCheck(['samples/yard-three-trains.hioa']));
}
