// How long the language server takes to answer, measured at its client.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../scripts/root.js';
import { Client } from '../support/language-client.js';
import { medianOf, report, timed } from './measure.js';

const sample = (name) => readFileSync(join(root, 'samples/introduction', name), 'utf8');

/** Copies of two samples under other names. */
function longSpec(lines) {
  const names =
    /\b(Train|Gate|OneShot|sensor|c_[sf]|[va]_(s|min|max)|brakingDistance|longestWait|(short|long)estBrake)\b/g;
  let text = '';
  for (let copy = 0; text.split('\n').length < lines; copy++) {
    text += sample(copy % 2 === 0 ? 'crossing.hioa' : 'one-shot.hioa').replace(names, `$&_${copy}`);
  }
  return text;
}

/** Every parameter gets a new name, so that no earlier result or proof is of use. */
const renamed = (text, round) => text.replace(/\b(sensor|c_[sf]|[va]_(s|min|max)|[xvd])\b/g, `$&${round}`);

function afterSave(document, from, to) {
  return timed(async () => {
    document.replace(from, to);
    document.save();
    await document.verdicts();
  });
}

export async function benchEditor() {
  const client = await Client.start({}, { verifyOnOpen: false });
  const long = client.open('long.hioa', longSpec(1000));
  const keystroke = async (round) => {
    await long.claims(() => true);
    return timed(() => {
      long.replace(...(round % 2 === 0 ? ["timer' in", "\ntimerr' in"] : ["\ntimerr' in", "timer' in"]));
      return long.diagnostics();
    });
  };
  await medianOf(10, keystroke);
  report('Diagnostics after a keystroke, 1,000 lines', await medianOf(20, keystroke), 100);
  const busy = client.open(
    'busy.hioa',
    'automaton A { output x: real = 2  internal action a { eff x := 3 * x - 1 } } verify A { invariant i: x != 81 }',
  );
  busy.save();
  await busy.claims(({ state }) => state === 'running');
  report('  While a proof runs', await medianOf(20, keystroke), 100);
  busy.notify('didClose');
  long.notify('didClose');

  for (const [name, what, target] of [
    ['one-shot.hioa', "The one-shot controller's verdicts after a save", 2000],
    ['crossing.hioa', "The crossing's bound after a save", 300],
  ]) {
    const document = client.open(name, sample(name));
    const anew = async (round) => {
      const time = await afterSave(document, document.text, renamed(sample(name), round));
      await document.idle();
      return time;
    };
    await anew(9);
    report(what, await medianOf(5, anew), target);
    report(
      '  A second save, after an edit of a comment',
      await medianOf(5, () => afterSave(document, '//', '// ')),
      100,
    );
  }
  await client.stop();
}
