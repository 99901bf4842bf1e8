import { groupBy, sumOf } from '../collections.js';
import type { ManifestFile } from '../iceberg/manifest-list.js';
import type { Properties } from '../options/registry.js';
import { tableProperties } from '../options/table-properties.js';

export function liveFileCount({ files }: ManifestFile): number {
  return files ? files.added + files.existing : Infinity;
}

/**
 * Groups of manifests that should each become one. A manifest joins smaller ones only when they outweigh it, so a file's
 * entry is rewritten a logarithmic number of times, and a commit stays cheap however many files the table has.
 */
export function manifestsToMerge(manifests: readonly ManifestFile[], properties: Properties): ManifestFile[][] {
  const minCount = tableProperties.read(properties, 'commit.manifest.min-count-to-merge');
  if (manifests.length < minCount || !tableProperties.read(properties, 'commit.manifest-merge.enabled')) return [];
  const targetSize = tableProperties.read(properties, 'commit.manifest.target-size-bytes');

  const small = manifests.filter((manifest) => manifest.length! < targetSize / 2);
  const kinds = groupBy(small, (manifest) => `${manifest.specId}/${manifest.holdsDeletes}`);
  return [...kinds.values()]
    .filter((kind) => kind.length >= minCount)
    .map((kind) => {
      const bySize = kind.sort((a, b) => liveFileCount(a) - liveFileCount(b));
      const merged = bySize.splice(0, 1);
      let [files, bytes] = [sumOf(merged, liveFileCount), merged[0]!.length!];
      for (const next of bySize) {
        const isOutweighed = merged.length < minCount / 2 || liveFileCount(next) <= files;
        if (!isOutweighed || bytes + next.length! > targetSize) break;
        merged.push(next);
        files += liveFileCount(next);
        bytes += next.length!;
      }
      return merged;
    });
}
