// Group windows, spelt as in Flink: Tumble.over(lit(5).minutes()).on($('ts')).as('w').
import type { Expression } from './expressions.js';

export interface GroupWindow {
  readonly shape: 'TUMBLE' | 'HOP';
  /** As the SQL function takes them. */
  readonly intervals: readonly Expression[];
  readonly time: Expression;
  readonly alias: string;
}

interface SizedWindow {
  on(time: Expression): { as(alias: string): GroupWindow };
}

function sized(shape: GroupWindow['shape'], intervals: readonly Expression[]): SizedWindow {
  return { on: (time) => ({ as: (alias) => ({ shape, intervals, time, alias }) }) };
}

export const Tumble = {
  over: (size: Expression): SizedWindow => sized('TUMBLE', [size]),
};

export const Slide = {
  over: (size: Expression): { every(slide: Expression): SizedWindow } => ({
    every: (slide) => sized('HOP', [slide, size]),
  }),
};
