import { expect } from 'vitest';
import { pool } from './rules.js';

/** What Z3 says of a whole SMT-LIB script. */
export async function statusOf(script) {
  const assertions = script.replace(/^\((set-logic|set-info|check-sat).*$/gm, '');
  const query = { script: assertions, strategy: 'default', seed: 0, milliseconds: 60_000, switches: 0 };
  return (await pool.check(query, new AbortController().signal)).status;
}

export const expectConfirmed = async (script) => expect(await statusOf(script)).toBe('unsat');
