// A PHAVer model with its commands, as a script.
import { isAt } from '../model/network.js';
import { printTerm } from '../model/printing.js';
import type { RegionExpression, Script, ScriptCondition, Statement } from '../model/script.js';
import type { Diagnostic, Site } from '../model/source.js';
import { all, and, any, FALSE, floor, type Term } from '../model/term.js';
import { attemptReading, locatorOf, ReadError, type Reading, type TextFile } from '../text/source-text.js';
import { compose, copyOf, formulaReader, readAutomaton, renamed, type Definition } from './automata.js';
import { Cursor } from './cursor.js';
import { readStates } from './states.js';

/** An automaton or a composition. Its network is built when a command first needs it. */
interface Composition {
  name: string;
  parts: Definition[];
  site: Site;
  network?: number;
}

interface Operand {
  network: number;
  value: RegionExpression;
}

/** These choose among PHAVer's own algorithms and approximations, which we do for ourselves. */
const TUNING =
  /^(REACH|SEARCH|LIMIT|MAINTAIN|CHEAP|USE|MEMORY|TIME_POST|REFINE|PARTITION|FB|SIM|SNAPSHOT|CONSTRAINT|GENERATOR|VERBOSE|MINIMIZE|PRINT|POLY|TP)(_[A-Z_]+)?$/;
const SEMICOLON = /;/g;

class ScriptReader {
  readonly script: Script = { dialect: 'phaver', networks: [], statements: [] };
  private readonly constants = new Map<string, Term>();
  private readonly settings = new Map<string, string>();
  private readonly compositions = new Map<string, Composition>();
  /** The network of each region. */
  private readonly regions = new Map<string, number>();
  private readonly parameters: string[][] = [];
  private cursor!: Cursor;
  /** Of the command being read. */
  private site!: Site;

  constructor(private readonly diagnostics: Diagnostic[]) {}

  read(source: TextFile): void {
    const cursor = (this.cursor = new Cursor(source));
    while (!cursor.isAtEnd) {
      this.site = cursor.site;
      if (cursor.accept(';')) continue;
      if (cursor.accept('automaton')) {
        const part = readAutomaton(cursor, {
          constants: this.constants,
          completesEffects: this.isSet('PARSER_FIX_DPOST'),
          diagnostics: this.diagnostics,
        });
        this.define(part.automaton.name, [part]);
        continue;
      }
      const name = cursor.name('`automaton` or a command');
      if (name === 'echo') this.say(cursor.string());
      else if (cursor.accept(':=')) this.constants.set(name, this.number(SEMICOLON));
      else if (cursor.accept('=')) this.assignment(name);
      else if (cursor.accept('.')) this.command(name);
      else if (/^[;(]/.test(cursor.text[cursor.offset] ?? ''))
        throw new ReadError(this.site, `The command \`${name}\` is not supported.`, 'unsupported');
      else cursor.unexpected('`=`, `:=` or `.`');
      cursor.expect(';');
    }
  }

  private isSet(setting: string): boolean {
    return this.settings.get(setting) === 'true';
  }

  private number(end: RegExp): Term {
    return this.cursor.upTo(end, (text, locate) => formulaReader(this.constants, [], false).number(text, locate));
  }

  private text(text: string): Statement {
    return { kind: 'text', text, site: this.site };
  }

  private say(text: string): void {
    this.script.statements.push(this.text(text));
  }

  private define(name: string, parts: Definition[]): void {
    this.regions.delete(name);
    this.compositions.set(name, { name, parts, site: this.site });
  }

  private store(name: string, { network, value }: Operand): void {
    this.compositions.delete(name);
    this.regions.set(name, network);
    this.script.statements.push({ kind: 'assign', name, value, site: this.site });
  }

  private networkOf(composition: Composition): number {
    const { name, parts, site } = composition;
    if (composition.network === undefined) this.parameters.push(parts.flatMap(({ parameters }) => parameters));
    return (composition.network ??= this.script.networks.push(compose(name, parts, site)) - 1);
  }

  private composition(name: string, site: Site): Composition {
    const found = this.compositions.get(name);
    if (!found) throw new ReadError(site, `\`${name}\` is not an automaton.`, 'name');
    return found;
  }

  private region(name: string, site: Site): Operand {
    const network = this.regions.get(name);
    if (network === undefined)
      throw new ReadError(site, `\`${name}\` is neither an automaton nor a set of states.`, 'name');
    return { network, value: { kind: 'name', name, site } };
  }

  private parenthesised<T>(read: () => T): T {
    this.cursor.expect('(');
    const result = read();
    this.cursor.expect(')');
    return result;
  }

  private regionArgument(network: number): RegionExpression {
    return this.parenthesised(() => {
      const { site } = this.cursor;
      const operand = this.region(this.cursor.name(), site);
      if (operand.network !== network)
        throw new ReadError(site, 'Combining the states of two different automata is not supported.', 'unsupported');
      return operand.value;
    });
  }

  private assignment(name: string): void {
    const { cursor } = this;
    const { site } = cursor;
    if (TUNING.test(name) || name === 'PARSER_FIX_DPOST' || name === 'ELAPSE_TIME') {
      if (!this.compositions.has(cursor.word ?? '') && !this.regions.has(cursor.word ?? ''))
        this.settings.set(
          name,
          cursor.upTo(SEMICOLON, (text) => text.trim()),
        );
      if (/^(ELAPSE_TIME|REACH_USE_TIME_ELAPSE)$/.test(name) && !this.isSet(name))
        throw new ReadError(this.site, `\`${name} = false\` is not supported.`, 'unsupported');
      if (this.settings.has(name)) return;
    }
    if (/^(true|false)$/.test(cursor.word ?? 'true'))
      throw new ReadError(
        this.site,
        `\`${name}\` is not a setting that is supported. A constant is defined with \`:=\`.`,
        'unsupported',
      );
    const source = cursor.name();
    if (cursor.accept('.')) return this.store(name, this.query(this.composition(source, site)));
    if (!this.compositions.has(source)) return this.store(name, this.region(source, site));
    const first = this.composition(source, site);
    if (cursor.text[cursor.offset] !== '&') return this.copy(name, first);
    const parts = [...first.parts];
    while (cursor.accept('&')) {
      const { site: next } = cursor;
      for (const part of this.composition(cursor.name(), next).parts) {
        parts.push(
          parts.some(({ automaton }) => automaton.name === part.automaton.name)
            ? copyOf(part, `${part.automaton.name}#${parts.length}`)
            : part,
        );
      }
    }
    this.define(name, parts);
  }

  private copy(name: string, original: Composition): void {
    this.define(name, original.parts);
    if (original.network !== undefined) this.compositions.get(name)!.network = original.network;
  }

  /** What stands after `name = automaton.` */
  private query(composition: Composition): Operand {
    const { cursor } = this;
    const network = this.networkOf(composition);
    const { automata, variables } = this.script.networks[network];
    const formula = (holds: Term): RegionExpression => ({ kind: 'formula', network, holds });
    if (cursor.accept('{')) {
      const reader = formulaReader(
        this.constants,
        variables.map(({ name }) => name),
        false,
      );
      const holds = cursor.text[cursor.offset] === '}' ? FALSE : readStates(cursor, automata, reader);
      cursor.expect('}');
      return { network, value: formula(holds) };
    }
    const { site } = cursor;
    const start = formula(all(composition.parts.map((part) => part.start)));
    const byHulls = ['CONVEX_HULL', 'CONSTRAINT_HULL', 'BBOX'].some((kind) => this.isSet(`REACH_USE_${kind}`));
    const reach = (of: RegionExpression, steps?: number): Operand => ({
      network,
      value: { kind: 'reach', direction: 'forward', of, steps, byHulls, site },
    });
    const method = cursor.name('`{` or a command');
    switch (method) {
      case 'reachable':
        return reach(cursor.text[cursor.offset] === '(' ? this.regionArgument(network) : start);
      case 'reachable_forward_iter':
        return reach(start, Number(printTerm(this.parenthesised(() => floor(this.number(/\)\s*;/g))))));
      case 'is_reachable':
      case 'is_reachable_fb':
        return { network, value: { kind: 'hit', left: start, right: this.regionArgument(network), site } };
      case 'initial_states':
        return { network, value: start };
      case 'get_invariants':
        return {
          network,
          value: formula(
            all(
              automata.map((automaton) =>
                any(automaton.locations.map(({ name, invariant }) => and(isAt(automaton, name), invariant))),
              ),
            ),
          ),
        };
      default:
        throw new ReadError(site, `The command \`${method}\` is not supported.`, 'unsupported');
    }
  }

  /** What stands after `name.` */
  private command(name: string): void {
    const { cursor } = this;
    const { site } = cursor;
    const method = cursor.name('a command');
    const composition = this.compositions.get(name);
    const operand = composition ? undefined : this.region(name, this.site);
    if (/^(print|save)/.test(method) && (composition || cursor.text[cursor.offset] === '(')) {
      cursor.upTo(SEMICOLON, () => {});
      const message = `\`${method}\` is not supported ${composition ? 'for an automaton' : 'with a file'}, so nothing is written here.`;
      return void this.diagnostics.push({ severity: 'warning', code: 'unsupported', message, site });
    }
    if (!(composition ? this.changeAutomaton(composition, method) : this.useRegion(name, operand!, method)))
      throw new ReadError(
        site,
        `The command \`${method}\` is not supported for ${composition ? 'an automaton' : 'a set of states'}.`,
        'unsupported',
      );
  }

  private changeAutomaton({ name, parts }: Composition, method: string): boolean {
    if (method !== 'rename' && method !== 'add_label') return false;
    const names = this.parenthesised(() => this.cursor.names());
    if (names.length !== (method === 'rename' ? 2 : 1))
      throw new ReadError(this.site, `\`${method}\` takes ${method === 'rename' ? 'two names' : 'one name'}.`);
    const [first, ...others] = parts;
    if (method === 'rename')
      this.define(
        name,
        parts.map((part) => renamed(part, names[0], names[1])),
      );
    else if (!parts.some(({ automaton }) => automaton.labels.includes(names[0])))
      this.define(name, [
        { ...first, automaton: { ...first.automaton, labels: [...first.automaton.labels, names[0]] } },
        ...others,
      ]);
    return true;
  }

  private useRegion(name: string, { network, value }: Operand, method: string): boolean {
    const { cursor, site, script } = this;
    const { automata, variables } = script.networks[network];
    const allBut = (kept: readonly string[]): string[] =>
      variables.map((each) => each.name).filter((each) => !kept.includes(each));
    const change = (next: RegionExpression): void => this.store(name, { network, value: next });
    const print = (): void => void script.statements.push({ kind: 'print', name, value, omitted: [], site });
    const merged = (of: RegionExpression, isCommon: boolean): RegionExpression =>
      isCommon ? { kind: 'everywhere', of } : { kind: 'omit', automata: [...automata.keys()], of };
    const ask = (condition: ScriptCondition, yes: string, no: string): void =>
      void script.statements.push({ kind: 'if', condition, yes: [this.text(yes)], no: [this.text(no)], site });
    const other = (): RegionExpression & { kind: 'name' } =>
      this.regionArgument(network) as RegionExpression & { kind: 'name' };
    const listed = (): string[] => {
      const names = this.parenthesised(() => cursor.names());
      const stranger = names.find((each) => !allBut([]).includes(each));
      if (stranger) throw new ReadError(site, `\`${name}\` has no variable \`${stranger}\`.`, 'name');
      return names;
    };
    const commands: Record<string, () => void> = {
      print,
      is_empty: () => ask({ kind: 'empty', of: value }, 'empty', 'not empty'),
      intersection_assign: () => change({ kind: 'and', left: value, right: other() }),
      difference_assign: () => change({ kind: 'difference', left: value, right: other() }),
      union_assign: () => change({ kind: 'or', left: value, right: other() }),
      remove: () => change({ kind: 'hide', variables: listed(), of: value }),
      project_to: () => change({ kind: 'hide', variables: allBut(listed()), of: value }),
      loc_union: () => change(merged(value, false)),
      loc_intersection: () => change(merged(value, true)),
      is_intersecting() {
        const right = other();
        ask(
          { kind: 'empty', of: { kind: 'and', left: value, right } },
          `${name} and ${right.name} are disjoint`,
          `${name} is intersecting ${right.name}`,
        );
      },
      contains() {
        const left = other();
        ask(
          { kind: 'subset', left, right: value },
          `${name} contains ${left.name}`,
          `${name} does not contain ${left.name}`,
        );
      },
      get_parameters: () => {
        const isCommon = this.parenthesised(
          () => !cursor.accept('true') && (cursor.accept('false') || cursor.unexpected('`true` or `false`')),
        );
        this.say(isCommon ? 'Parameters common to all locations:' : 'Parameters in any of the locations:');
        change(merged({ kind: 'hide', variables: allBut(this.parameters[network]), of: value }, isCommon));
        print();
      },
    };
    if (Object.hasOwn(commands, method)) commands[method]();
    return Object.hasOwn(commands, method);
  }
}

/** The files are read as one text, in this order. */
export const readPhaver = (sources: readonly TextFile[]): Reading<Script> =>
  attemptReading((diagnostics) => {
    const reader = new ScriptReader(diagnostics);
    for (const source of sources) reader.read(source);
    if (reader.script.statements.length === 0) {
      const message = 'There is no command, so nothing is checked. Name the file with the commands after the model.';
      diagnostics.push({ severity: 'warning', code: 'syntax', message, site: locatorOf(sources[0])(0, 0) });
    }
    return reader.script;
  });
