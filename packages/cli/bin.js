#!/usr/bin/env node
// Both this workspace and the all-in-one package ship this file, and each maps #cli to its own build.
import { main } from '#cli';

await main(process.argv.slice(2));
