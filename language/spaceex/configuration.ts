// A SpaceEx configuration: lines of `key = value`, where a value in quotes may span lines.
import type { Site } from '../model/source.js';
import { locatorOf, ReadError, type Locate, type TextFile } from '../text/source-text.js';
import { describeFound, withPlainSigns } from '../text/typography.js';

export interface ConfiguredValue {
  text: string;
  /** For offsets in the text. */
  locate: Locate;
  /** Of its key. */
  site: Site;
}

export function readConfiguration(source: TextFile): Map<string, ConfiguredValue> {
  const [text, locate] = [withPlainSigns(source.text), locatorOf(source)];
  const values = new Map<string, ConfiguredValue>();
  const entry = /\s+|#[^\r\n]*|([\w.-]+)[^\S\r\n]*=[^\S\r\n]*(?:"([^"]*)"|([^"#\r\n]*))/dy;
  for (let offset = 0; offset < text.length; offset = entry.lastIndex) {
    const found = entry.exec(text);
    if (!found) {
      const message =
        text[offset] === '"'
          ? 'This quote has no partner.'
          : `Expected \`key = value\`, but found ${describeFound(text, offset)}`;
      throw new ReadError(locate(offset, offset + 1), message);
    }
    const key = found[1] as string | undefined;
    if (key === undefined) continue;
    const [start, end] = found.indices![2] ?? found.indices![3];
    const site = locate(offset, offset + key.length);
    if (values.has(key) && /^(system|initially|forbidden)$/.test(key))
      throw new ReadError(site, `\`${key}\` is given twice.`, 'duplicate');
    values.set(key, { text: text.slice(start, end), locate: (from, to) => locate(start + from, start + to), site });
  }
  return values;
}
