// `hioa check`.
import type { Setting } from '../../language/hioa/generated/ast.js';
import { declaresParameter, lower } from '../../language/hioa/lower.js';
import { parseSetting } from '../../language/hioa/syntax/parse.js';
import { Workspace, type Spec } from '../../language/hioa/workspace.js';
import { WELL_DEFINED } from '../../language/model/problem.js';
import { isError, siteKey, type Diagnostic } from '../../language/model/source.js';
import { identify, readSpec, reasonOf } from '../jobs/files.js';
import { Plan } from '../jobs/plan.js';
import type { Runner } from '../jobs/runner.js';
import { Verifier, type ClaimStatus } from '../jobs/verifier.js';
import { exitStatusOf } from './exit-status.js';
import { callError, findFiles } from './inputs.js';
import { jsonOf } from './json-output.js';
import { Paths, type Report } from './report.js';
import { SmtFolder } from './smt-folder.js';
import { Progress } from './terminal.js';
import { TextOutput } from './text-output.js';

export interface CheckOptions {
  json?: boolean;
  only?: string[];
  set?: string[];
  /** In seconds. */
  timeout: number;
  smt?: string;
  verbose?: boolean;
}

class Check {
  readonly report: Report = { diagnostics: [], claims: [] };
  readonly paths = new Paths();
  readonly progress = new Progress();
  readonly text: TextOutput;
  private readonly texts = new Map<string, string>();
  private readonly reported = new Set<string>();
  private readonly verifier: Verifier;
  private smt?: SmtFolder;

  constructor(
    private readonly options: CheckOptions,
    runner: Runner,
  ) {
    this.verifier = new Verifier(runner);
    this.text = new TextOutput(this.paths, (file) => this.texts.get(file), !!options.verbose);
  }

  print(lines: readonly string[]): void {
    this.progress.clear();
    if (!this.options.json) process.stdout.write(`${lines.join('\n')}\n`);
  }

  /** Returns the number of files. */
  async run(given: readonly string[]): Promise<number> {
    const { files, errors } = findFiles(given, this.paths);
    this.add(errors);
    const workspace = new Workspace(readSpec, identify);
    const specs = files.flatMap((file) => {
      try {
        return [workspace.load(file)];
      } catch (error) {
        this.add([callError(file, `Cannot read it: ${(error as Error).message}.`)]);
        return [];
      }
    });
    for (const { file, text } of specs.flatMap((spec) => spec.files)) this.texts.set(file, text);
    const before = this.report.diagnostics.length;
    const settings = this.readSettings(specs);
    const plans = specs.map((spec) => ({ spec, plan: new Plan(lower(spec, settings)) }));
    this.checkOptions(
      plans.map(({ plan }) => plan),
      specs,
    );
    if (this.report.diagnostics.length === before) for (const { spec, plan } of plans) await this.verify(spec, plan);
    return files.length;
  }

  private add(diagnostics: readonly Diagnostic[]): void {
    for (const diagnostic of diagnostics) {
      const key = `${siteKey(diagnostic.site)} ${diagnostic.code} ${diagnostic.code === 'call' ? diagnostic.message : diagnostic.severity}`;
      if (this.reported.has(key)) continue;
      this.reported.add(key);
      this.report.diagnostics.push(diagnostic);
      this.print(this.text.diagnostic(diagnostic));
    }
  }

  /** A name that is missing may be in text that could not be read, and then that error says more. */
  private readSettings(specs: readonly Spec[]): Setting[] {
    const isReadable = specs.length > 0 && !specs.some(({ diagnostics }) => diagnostics.some(isError));
    return (this.options.set ?? []).flatMap((text) => {
      const name = `--set ${text}`;
      this.texts.set(name, text);
      const setting = parseSetting(name, text);
      if (!('$type' in setting)) this.add([callError(name, setting.message)]);
      else if (specs.some((spec) => declaresParameter(spec, setting.target.name))) return [setting];
      else if (isReadable) this.add([callError(name, `No file declares a parameter \`${setting.target.name}\`.`)]);
      return [];
    });
  }

  private checkOptions(plans: readonly Plan[], specs: readonly Spec[]): void {
    const { only = [], smt } = this.options;
    const names = new Set([
      WELL_DEFINED,
      ...plans.flatMap(({ lowered }) => lowered.blocks.flatMap(({ headings }) => headings.map(({ name }) => name))),
    ]);
    const isReadable = specs.length > 0 && !specs.some(({ diagnostics }) => diagnostics.some(isError));
    for (const name of only)
      if (isReadable && !names.has(name.normalize('NFC')))
        this.add([callError(`--only ${name}`, `No claim is named \`${name}\`.`)]);
    try {
      if (smt !== undefined) this.smt = new SmtFolder(smt);
    } catch (error) {
      this.add([callError(`--smt ${smt}`, `Cannot make this folder: ${reasonOf(error)}.`)]);
    }
  }

  private async verify({ root }: Spec, plan: Plan): Promise<void> {
    const only = this.options.only?.map((name) => name.normalize('NFC'));
    const isListed = ({ heading }: Pick<ClaimStatus, 'heading'>): boolean => !only || only.includes(heading.name);
    const printed = new Set<string>();
    // Claims are printed in the order of the text, each as soon as all before it are known.
    const flush = (): void => {
      const { diagnostics, claims } = this.verifier.statusOf(plan);
      this.add(diagnostics);
      const listed = claims.filter(
        (claim) =>
          isListed(claim) ||
          (claim.heading.kind === 'wellDefined' &&
            claim.result &&
            claim.result.verdict !== 'proved' &&
            claim.block.headings.some((heading) => isListed({ heading }))),
      );
      for (const { block, heading, result } of listed) {
        if (!result)
          return this.progress.set(
            `${this.paths.show(root.file)}: ${listed
              .filter((each) => each.block === block && !each.result)
              .map((each) => each.heading.name)
              .join(', ')}`,
          );
        if (printed.size === printed.add(siteKey(heading.site)).size) continue;
        this.report.claims.push({ block, heading, result });
        this.print(this.text.claim({ block, heading, result }));
      }
    };
    flush();
    await this.verifier.verify(plan, {
      timeout: this.options.timeout * 1000,
      exportsObligations: !!this.smt,
      signal: new AbortController().signal,
      isWanted: only && ((heading) => isListed({ heading }) || only.includes(WELL_DEFINED)),
      onProgress: flush,
      onObligation: (_, title, script) => this.export(root.file, title, script),
    });
    flush();
  }

  private export(file: string, title: string, script: string): void {
    try {
      this.smt?.write(file, title, script);
    } catch (error) {
      this.add([callError(`--smt ${this.options.smt}`, `Cannot write there: ${reasonOf(error)}.`)]);
    }
  }
}

/** Returns the exit status. */
export async function check(given: readonly string[], options: CheckOptions, runner: Runner): Promise<number> {
  const run = new Check(options, runner);
  const files = await run.run(given);
  run.progress.stop();
  if (options.json) process.stdout.write(`${jsonOf(run.report, run.paths)}\n`);
  else run.print(run.text.summary(run.report, files, process.uptime()));
  return exitStatusOf(run.report);
}
