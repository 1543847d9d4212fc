import Fraction from 'fraction.js';

export type Rational = Fraction;

export function rational(numerator: bigint | number, denominator: bigint | number = 1n): Rational {
  return new Fraction(BigInt(numerator), BigInt(denominator));
}

export const ZERO = rational(0);
export const ONE = rational(1);

export const numeratorOf = (value: Rational): bigint => value.s * value.n;
export const signOf = (value: Rational): number => (value.n === 0n ? 0 : Number(value.s));
export const isInteger = (value: Rational): boolean => value.d === 1n;

/** Reads `3`, `-0.8`, `1e-3` or `2/3` without passing through a double. */
export function parseRational(text: string): Rational {
  const match = /^(-?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?(?:\/(\d+))?$/.exec(text);
  if (!match) throw new Error(`not a number: ${text}`);
  const [, sign, whole, decimals = '', exponent = '0', divisor = '1'] = match;
  const shift = BigInt(exponent) - BigInt(decimals.length);
  const digits = BigInt(`${sign}0${whole}${decimals}`);
  return shift >= 0n
    ? rational(digits * 10n ** shift, BigInt(divisor))
    : rational(digits, BigInt(divisor) * 10n ** -shift);
}

/** Lowest terms, as in `-675/4`. */
export function formatRational(value: Rational): string {
  return value.d === 1n ? `${numeratorOf(value)}` : `${numeratorOf(value)}/${value.d}`;
}

/** A decimal with every digit before the point, and about six significant ones. */
export function toDecimal(value: Rational): { text: string; exact: boolean } {
  let places = 0;
  while (value.n !== 0n && value.n * 10n ** BigInt(places) < value.d * 100000n) places++;
  places = Math.max(places, 2);
  const scaled = value.n * 10n ** BigInt(places);
  const digits = ((2n * scaled + value.d) / (2n * value.d)).toString().padStart(places + 1, '0');
  const decimals = digits.slice(-places).replace(/0+$/, '');
  const text = `${signOf(value) < 0 ? '-' : ''}${digits.slice(0, -places)}${decimals && '.'}${decimals}`;
  return { text, exact: scaled % value.d === 0n };
}

export function floorOf(value: Rational): Rational {
  const numerator = numeratorOf(value);
  const quotient = numerator / value.d;
  return rational(numerator < 0n && value.d !== 1n ? quotient - 1n : quotient);
}

export const ceilingOf = (value: Rational): Rational => floorOf(value.neg()).neg();

/** The remainder in `[0, |divisor|)`, as in SMT-LIB. */
export function remainderOf(value: Rational, divisor: Rational): Rational {
  const size = divisor.abs();
  return value.sub(size.mul(floorOf(value.div(size))));
}

export function gcd(a: bigint, b: bigint): bigint {
  while (b !== 0n) [a, b] = [b, a % b];
  return a < 0n ? -a : a;
}

/** The positive factor that turns these into coprime integers. */
export function integerScale(values: Iterable<Rational>): Rational {
  let multiple = 1n;
  let divisor = 0n;
  for (const value of values) {
    multiple = (multiple / gcd(multiple, value.d)) * value.d;
    divisor = gcd(divisor, value.n);
  }
  return divisor === 0n ? ONE : rational(multiple, divisor);
}
