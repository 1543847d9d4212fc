// Builds hioa.vsix from dist/.
import { join } from 'node:path';
import vsce from '@vscode/vsce';
import { root } from './root.js';

await vsce.createVSIX({
  cwd: root,
  packagePath: join(root, 'hioa.vsix'),
  dependencies: false,
  allowMissingRepository: true,
  rewriteRelativeLinks: false,
});
