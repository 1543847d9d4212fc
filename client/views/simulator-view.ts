// A run that the user steers. The view keeps the turns, and the server plays them.
import type { SceneRequest, Simulation, Turn } from '../../server/lsp/protocol.js';
import { button, element, field, prose, toolbar, type Host } from './dom.js';
import { traceView, type TraceChoices } from './trace-view.js';

type Options = NonNullable<SceneRequest['options']>;

export interface SimulatorChoices extends TraceChoices {
  count?: string;
  duration?: string;
}

const MOST_STEPS = 100_000;
const STATUS = { open: 'nothing yet', broken: '✗ violated', met: '✓ met' };

export function simulatorView(
  { trace, options, canWait, watched, note }: Simulation,
  host: Host,
  choices: SimulatorChoices,
  current: Options,
  ask: (options: Options) => void,
): HTMLElement {
  const { seed = 1, turns = [], fixed = {} } = current;
  const play = (turn: Turn): void => ask({ ...current, turns: [...turns, turn] });
  const count = (): number => Math.max(1, Math.min(MOST_STEPS, Math.floor(Number(choices.count ?? 20)) || 1));
  const parameters = Object.entries(trace.parameters).map(([name, value]) =>
    field(name, value, (text) => ask({ seed, turns: [], fixed: { ...fixed, [name]: text } })),
  );
  const claims = watched.map(({ name, status, step }) =>
    element(
      'li',
      { className: status },
      `${name}: ${STATUS[status]}${step === undefined ? '' : ` at time ${trace.steps[step].time}`}`,
    ),
  );
  return element(
    'section',
    {},
    toolbar(
      button('Run at random', () => play({ random: count() }), { className: 'primary' }),
      field('Steps', `${count()}`, (text) => (choices.count = text)),
      field('Seed', `${seed}`, (text) =>
        ask({ fixed, seed: Math.floor(Number(text)) || 0, turns: turns.filter((turn) => 'random' in turn) }),
      ),
      button('Undo', () => ask({ ...current, turns: turns.slice(0, -1) }), { disabled: turns.length === 0 }),
      button('Restart', () => ask({ ...current, turns: [] }), { disabled: turns.length === 0 }),
    ),
    parameters.length > 0 && element('details', {}, element('summary', {}, 'Parameters'), toolbar(...parameters)),
    element('h2', {}, 'Next'),
    toolbar(
      ...options.map((label, option) =>
        button(label, () => play({ option }), { name: `option ${option}`, className: 'option' }),
      ),
      canWait && field('Or wait', choices.duration ?? '1', (text) => (choices.duration = text)),
      canWait && button('Wait', () => play({ wait: choices.duration ?? '1' })),
    ),
    prose(note, 'notice'),
    claims.length > 0 && element('h2', {}, 'Claims on this run, which proves none'),
    element('ul', { className: 'watched' }, ...claims),
    traceView(trace, host, choices, false),
  );
}
