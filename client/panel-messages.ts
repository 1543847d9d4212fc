// What the extension and the page in a panel say to each other.
import type { Scene, SceneRequest, Site } from '../server/lsp/protocol.js';

export interface ToPanel {
  scene: Scene;
  options: SceneRequest['options'];
  /** Why the last change was not taken. */
  complaint?: string;
}

export type FromPanel =
  | { kind: 'ready' }
  | { kind: 'ask'; options: SceneRequest['options'] }
  | { kind: 'reveal'; site: Site }
  | { kind: 'save'; name: string; text: string };
