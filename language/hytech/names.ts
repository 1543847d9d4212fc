// What the names of a HyTech file mean, and where each is used.
import type { AstNode } from 'langium';
import { getOrCreate } from '../model/collections.js';
import type { Diagnostic, Site } from '../model/source.js';
import type * as ast from './generated/ast.js';

export interface Declared {
  name: string;
  /** A variable's type, or `automaton`, `location`, `label` or `macro`. */
  kind: string;
  /** One line that describes it. */
  text: string;
  site: Site;
}

/** A declaration counts as a use too. */
export interface Use {
  site: Site;
  declared: Declared;
}

export class Names {
  readonly uses: Use[] = [];
  private readonly tables = new Map<string, Map<string, Declared>>();

  constructor(
    private readonly file: string,
    private readonly diagnostics: Diagnostic[],
  ) {}

  siteOf(node: AstNode): Site {
    const { start, end } = node.$cstNode!.range;
    return { file: this.file, start, end };
  }

  /** Gives `fallback`, so that lowering goes on and finds the other errors too. */
  error<T>(node: AstNode, code: string, message: string, fallback: T): T {
    this.diagnostics.push({ severity: 'error', code, message, site: this.siteOf(node) });
    return fallback;
  }

  warnOnce(node: AstNode, message: string): void {
    if (!this.diagnostics.some((each) => each.message === message))
      this.diagnostics.push({ severity: 'warning', code: 'reading', message, site: this.siteOf(node) });
  }

  /** The one location that differs from the name at most in its capitals. Published models have such slips. */
  location(automaton: string, node: ast.Name): Declared | undefined {
    const table = locationsOf(automaton);
    const alike = this.all(table).filter(({ name }) => name.toLowerCase() === node.name.toLowerCase());
    const name = alike.length === 1 ? alike[0].name : node.name;
    if (name !== node.name)
      this.warnOnce(node, `\`${automaton}\` has no location \`${node.name}\`, so this is read as \`${name}\`.`);
    return this.use(table, node, `a location of \`${automaton}\``, name);
  }

  /** `table` is `variable`, `automaton`, `label`, or the locations of one automaton. */
  declare(table: string, node: ast.Name, kind: string, text: string): void {
    const declared = { name: node.name, kind, text, site: this.siteOf(node) };
    if (this.find(table, node.name))
      return this.error(node, 'duplicate', `\`${node.name}\` is declared twice.`, undefined);
    getOrCreate(this.tables, table, () => new Map()).set(node.name, declared);
    this.uses.push({ site: declared.site, declared });
  }

  find(table: string, name: string): Declared | undefined {
    return this.tables.get(table)?.get(name);
  }

  all(table: string): Declared[] {
    return [...(this.tables.get(table)?.values() ?? [])];
  }

  /** `name` is the part of the node that names something, which is its end. */
  use(table: string, node: ast.Name | ast.Reference, what: string, name = node.name): Declared | undefined {
    const declared = this.find(table, name);
    if (!declared) return this.error(node, 'name', `\`${node.name}\` is not ${what}.`, undefined);
    const { file, start } = this.siteOf(node);
    const [from, to] = [node.name.length - name.length, node.name.length].map((shift) => ({
      line: start.line,
      character: start.character + shift,
    }));
    this.uses.push({ site: { file, start: from, end: to }, declared });
    return declared;
  }
}

export const locationsOf = (automaton: string): string => `locations of ${automaton}`;
