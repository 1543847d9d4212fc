// The walkthrough's sample. It opens as a new document, so that the user's edits harm no file.
import { Uri, ViewColumn, window, workspace } from 'vscode';

export async function openTour(extension: Uri): Promise<void> {
  const content = Buffer.from(
    await workspace.fs.readFile(Uri.joinPath(extension, 'samples/introduction/tour.hioa')),
  ).toString();
  await window.showTextDocument(await workspace.openTextDocument({ language: 'hioa', content }), ViewColumn.Beside);
}
