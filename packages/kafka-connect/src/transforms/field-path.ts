import { ArcticError, optionTypes } from '@arctic-lake/core';
import type { ConnectField, ConnectSchema } from '@arctic-lake/log-store';
import { fieldOf, isStruct, mismatch } from '../converters/values.js';
import { requireField } from './structs.js';

export const FIELD_SYNTAX = {
  'field.syntax.version': {
    type: optionTypes.oneOf('V1', 'V2'),
    default: 'V1',
    doc: 'In V2 a dot leads into a nested field, and backticks go around a name that has dots.',
  },
} as const;

export class FieldPath {
  readonly steps: readonly string[];

  constructor(
    readonly text: string,
    version: 'V1' | 'V2',
  ) {
    this.steps = version === 'V1' ? [text] : stepsOf(text);
  }

  /** It is optional if any struct on the way is. */
  fieldIn(schema: ConnectSchema): ConnectField {
    let field = requireField(schema, this.steps[0]!, this.text);
    for (const step of this.steps.slice(1)) {
      const child = requireField(field, step, this.text);
      field = field.optional ? { ...child, optional: true } : child;
    }
    return field;
  }

  valueIn(root: unknown): unknown {
    let value = root;
    for (let index = 0; index < this.steps.length && value !== null; index++) {
      if (!isStruct(value)) {
        return mismatch(
          this.steps.slice(0, index).join('.'),
          value,
          `a struct or a JSON object to have '${this.text}'`,
        );
      }
      value = fieldOf(value, this.steps[index]!);
    }
    return value;
  }
}

/** A backtick closes a name only before a dot or the end, and not after a backslash. */
function stepsOf(text: string): string[] {
  const step = /(?:`([^]*?)(?<!\\)`|(?!`)([^.]*))(\.|$)/y;
  const steps: string[] = [];
  for (;;) {
    const match = step.exec(text);
    if (!match) throw new ArcticError('INVALID_OPTION', `A backtick in '${text}' is never closed.`);
    steps.push(match[1]?.replaceAll('\\`.', '`.') ?? match[2]!);
    if (match[3] === '') return steps;
  }
}
