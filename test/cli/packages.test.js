// What a user installs, and what a build server reads.
import { execSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { SaxesParser } from 'saxes';
import { afterAll, expect, test } from 'vitest';
import { root } from '../../scripts/root.js';
import { hioa } from '../support/command.js';
import { folderWith, removeFolders } from '../support/folders.js';
import { sample } from '../support/specs.js';

afterAll(removeFolders);

const MIXED = {
  'a <&> #.hioa': `automaton A { output x: real = 2  internal action a { eff x := x * x } }
    verify A { invariant good: x > 1  invariant bad: x < 4 and x in [0, 9]  invariant hard: x != 81 }`,
  'b.hioa': 'const a = b',
};

test('the packed package works outside the checkout, with Z3 and a report', () => {
  const cwd = folderWith({ 'package.json': '{}', 'a.hioa': sample('introduction/one-shot.hioa') });
  const run = (command, options) => execSync(command, { cwd, encoding: 'utf8', stdio: 'pipe', ...options });
  const [{ filename, files }] = JSON.parse(
    run(`npm pack --json --ignore-scripts --pack-destination "${cwd}"`, { cwd: root }),
  );
  expect(files.map(({ path }) => path).filter((path) => /\.(node|exe|dll|so|dylib|map|ts)$/.test(path))).toEqual([]);
  run(`npm install --offline --no-audit --no-fund ./${filename}`);
  expect(run('npx --no-install hioa check a.hioa --report a.html')).toContain('9 proved');
  expect(readFileSync(join(cwd, 'node_modules/hioa/dist/THIRD-PARTY.txt'), 'utf8')).toMatch(
    /elkjs[^]*langium[^]*z3-solver/,
  );
});

test('the JSON meets its schema, which knows every field', async () => {
  const schema = JSON.parse(readFileSync(join(root, 'docs/output.schema.json'), 'utf8'));
  const files = {
    ...MIXED,
    'c.hioa': sample('introduction/tour.hioa'),
    'd.hioa': "automaton A { output x: real  flow x' = -x } verify A { stable s: x }",
  };
  const output = JSON.parse((await hioa(['check', '.', '--json', '--timeout', '2'], files)).stdout);
  const validate = new Ajv({ allowUnionTypes: true }).compile(schema);
  expect(validate(output) || validate.errors).toBe(true);
  const known = Object.keys({ ...schema.definitions.result.properties, ...schema.definitions.place.properties });
  expect(output.results.flatMap(Object.keys).filter((key) => !known.includes(key))).toEqual([]);
  expect(validate({ ...output, results: [{ ...output.results[0], verdict: 'fine' }] })).toBe(false);
});

test('JUnit and SARIF hold every failure', async () => {
  const { cwd } = await hioa(['check', '.', '--timeout', '2', '--junit', 'out/a.xml', '--sarif', 'out/a.sarif'], MIXED);
  const [parser, tags] = [new SaxesParser(), []];
  parser.on('opentag', (tag) => tags.push(tag));
  parser.write(readFileSync(join(cwd, 'out/a.xml'), 'utf8')).close();
  expect({ ...tags[0].attributes }).toMatchObject({ tests: '4', failures: '1', errors: '2' });
  expect(tags.map(({ attributes }) => attributes.name)).toContain('a <&> #.hioa');
  const { results } = JSON.parse(readFileSync(join(cwd, 'out/a.sarif'), 'utf8')).runs[0];
  expect(
    results.map(({ ruleId, level, locations }) => [ruleId, level, locations[0].physicalLocation.artifactLocation.uri]),
  ).toEqual([
    ['name/unknown', 'error', 'b.hioa'],
    ['claim/violated', 'error', 'a%20%3C%26%3E%20%23.hioa'],
    ['claim/unknown', 'warning', 'a%20%3C%26%3E%20%23.hioa'],
  ]);
});

test('the shards verify each claim once', async () => {
  const files = { 'a.hioa': sample('introduction/tour.hioa'), 'b.hioa': sample('introduction/heater.hioa') };
  const resultsOf = async (...options) =>
    JSON.parse((await hioa(['check', '.', '--json', ...options], files)).stdout).results.map(({ name, verdict }) => [
      name,
      verdict,
    ]);
  const shards = await Promise.all([1, 2, 3].map((index) => resultsOf('--shard', `${index}/3`)));
  expect([shards.flat(), shards.map(({ length }) => length)]).toEqual([await resultsOf(), [3, 2, 2]]);
  expect((await hioa(['check', '.', '--shard', '4/3'], files)).status).toBe(2);
});
