// `npm run bench`, or `npm run bench -- editor` for one part.
import { cpus } from 'node:os';
import { benchEditor } from './editor.js';
import { benchThesis } from './thesis.js';

const PARTS = { editor: benchEditor, thesis: benchThesis };
const asked = process.argv.slice(2);

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}`);
for (const [name, bench] of Object.entries(PARTS)) if (asked.length === 0 || asked.includes(name)) await bench();
