import { ceilingOf, floorOf, ONE, rational, signOf, ZERO, type Rational } from './rational.js';

export interface Endpoint {
  value: Rational;
  attained: boolean;
}

/** A missing end is unbounded. */
export interface Interval {
  min?: Endpoint;
  max?: Endpoint;
}

export function intervalContains({ min, max }: Interval, value: Rational): boolean {
  const aboveMin = !min || value.compare(min.value) > (min.attained ? -1 : 0);
  return aboveMin && (!max || value.compare(max.value) < (max.attained ? 1 : 0));
}

/** The smallest interval that holds both. */
export function joinIntervals(a: Interval, b: Interval): Interval {
  const outer = (direction: number, x?: Endpoint, y?: Endpoint): Endpoint | undefined => {
    if (!x || !y) return undefined;
    const order = x.value.compare(y.value) * direction;
    return order > 0 || (order === 0 && x.attained) ? x : y;
  };
  return { min: outer(-1, a.min, b.min), max: outer(1, a.max, b.max) };
}

/** The number in a non-empty interval that is easiest to read: the least denominator, then the nearest to zero. */
export function simplestIn(interval: Interval): Rational {
  const { min, max } = interval;
  if (intervalContains(interval, ZERO)) return ZERO;
  if (!min || (max && signOf(max.value) <= 0)) {
    const mirror = (end?: Endpoint): Endpoint | undefined => end && { value: end.value.neg(), attained: end.attained };
    return simplestIn({ min: mirror(max), max: mirror(min) }).neg();
  }
  const whole = floorOf(min.value);
  const leastInteger = min.attained ? ceilingOf(min.value) : whole.add(ONE);
  if (intervalContains(interval, leastInteger)) return leastInteger;
  if (max?.value.equals(min.value)) return min.value;
  // No integer lies inside, so continue with the reciprocal of the fractional part.
  const reciprocal = (end?: Endpoint): Endpoint | undefined =>
    end && !end.value.equals(whole) ? { value: end.value.sub(whole).inverse(), attained: end.attained } : undefined;
  return whole.add(rational(1).div(simplestIn({ min: reciprocal(max), max: reciprocal(min) })));
}
