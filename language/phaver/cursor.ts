// A position in a PHAVer file, whose comments have been blanked.
import type { Site } from '../model/source.js';
import { locatorOf, ReadError, type Locate, type TextFile } from '../text/source-text.js';
import { describeFound, withPlainSigns } from '../text/typography.js';

const NAME = /[\p{L}_$?][\p{L}\p{M}\p{N}_$?~]*/uy;

export class Cursor {
  readonly text: string;
  readonly locate: Locate;
  offset = 0;

  constructor(source: TextFile) {
    this.locate = locatorOf(source);
    const plain = withPlainSigns(source.text);
    this.text = !/\/\/|--|\/\*/.test(plain)
      ? plain
      : plain.replace(/"[^"\r\n]*"|(?:\/\/|--)[^\r\n]*|\/\*[^]*?(?:\*\/|$)/g, (found, at: number) => {
          if (found.startsWith('/*') && !/^....*(?<=\*\/)$/s.test(found))
            throw new ReadError(this.locate(at, at + 2), 'This comment has no closing `*/`.');
          return found[0] === '"' ? found : ' '.repeat(found.length);
        });
    this.moveTo(0);
  }

  get isAtEnd(): boolean {
    return this.offset >= this.text.length;
  }

  /** The place of the next word. */
  get site(): Site {
    return this.locate(this.offset, this.offset + (this.word?.length ?? 1));
  }

  get word(): string | undefined {
    NAME.lastIndex = this.offset;
    return NAME.exec(this.text)?.[0];
  }

  /** Takes a word or a sign, if it comes next. */
  accept(token: string): boolean {
    if (!this.text.startsWith(token, this.offset)) return false;
    const endsPlainly = this.text.charCodeAt(this.offset + token.length) <= 32;
    if (token >= 'A' && token < '{' && !endsPlainly && this.word !== token) return false;
    this.moveTo(this.offset + token.length);
    return true;
  }

  expect(token: string): void {
    if (!this.accept(token)) this.unexpected(`\`${token}\``);
  }

  name(what = 'a name'): string {
    const word = this.word ?? this.unexpected(what);
    this.moveTo(this.offset + word.length);
    return word.normalize('NFC');
  }

  /** Perhaps none. */
  names(): string[] {
    const names = this.word === undefined ? [] : [this.name()];
    while (names.length > 0 && this.accept(',')) names.push(this.name());
    return names;
  }

  string(): string {
    const found =
      /^"([^"\r\n]*)"/.exec(this.text.slice(this.offset)) ?? this.unexpected('a text in double quotes, on one line');
    this.moveTo(this.offset + found[0].length);
    return found[1];
  }

  /** Reads the text before the next match of a global pattern. */
  upTo<T>(end: RegExp, read: (text: string, locate: Locate) => T): T {
    const { offset } = this;
    end.lastIndex = offset;
    const stop = end.exec(this.text)?.index ?? this.text.length;
    const result = read(this.text.slice(offset, stop), (from, to) => this.locate(offset + from, offset + to));
    this.offset = stop;
    return result;
  }

  unexpected(expected: string): never {
    throw new ReadError(this.site, `Expected ${expected}, but found ${describeFound(this.text, this.offset)}`);
  }

  private moveTo(offset: number): void {
    let code = this.text.charCodeAt(offset);
    while (code === 32 || code === 10 || ((code < 32 || code > 126) && /\s/.test(this.text[offset])))
      code = this.text.charCodeAt(++offset);
    this.offset = offset;
  }
}
