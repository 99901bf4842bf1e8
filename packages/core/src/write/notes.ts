// A note is in the summary of the commit that made it, and in a property until a later commit replaces it.
import type { Draft } from '../commit/draft.js';
import { withProperties } from '../iceberg/metadata.js';
import type { Properties } from '../options/registry.js';

const PREFIX = 'arctic-lake.note.';

export function applyNotes(draft: Draft, notes: Properties): void {
  draft.summary = Object.fromEntries(Object.entries(notes).map(([key, text]) => [PREFIX + key, text]));
  draft.metadata = withProperties(draft.metadata, draft.summary);
}

export function notesIn(stored: Properties = {}): Properties {
  const own = Object.entries(stored).filter(([key]) => key.startsWith(PREFIX));
  return Object.fromEntries(own.map(([key, text]) => [key.slice(PREFIX.length), text]));
}
